//! Sharing work between the cores only when there is enough of it.

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use rayon::prelude::*;

pub fn cores() -> NonZeroUsize {
    static CORES: LazyLock<NonZeroUsize> =
        LazyLock::new(|| std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN));
    *CORES
}

/// `work` on each item, in order. With fewer than `least` it wakes no other thread: starting
/// the pool takes longer than most commands' work.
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
