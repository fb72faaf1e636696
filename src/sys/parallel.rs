//! Sharing work between the cores only when there is enough of it.

use rayon::prelude::*;

/// Calls `work` on each item and collects the results in order. With fewer than `least` items it
/// uses no other thread, because starting the pool takes longer than most commands run.
pub fn map<'a, T: Sync, U: Send, C>(
    items: &'a [T],
    least: usize,
    work: impl Fn(&'a T) -> U + Send + Sync,
) -> C
where
    C: FromIterator<U> + FromParallelIterator<U>,
{
    if items.len() < least {
        items.iter().map(work).collect()
    } else {
        items.par_iter().map(work).collect()
    }
}
