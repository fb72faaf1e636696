//! Parallel iteration that uses the thread pool only when there is enough work.

use rayon::prelude::*;

/// Calls `work` on each item and collects the results in order. With fewer than `min_items` it
/// uses no other thread, because starting the pool takes longer than most commands run.
pub fn map<'a, T: Sync, U: Send, C>(
    items: &'a [T],
    min_items: usize,
    work: impl Fn(&'a T) -> U + Send + Sync,
) -> C
where
    C: FromIterator<U> + FromParallelIterator<U>,
{
    if items.len() < min_items {
        items.iter().map(work).collect()
    } else {
        items.par_iter().map(work).collect()
    }
}
