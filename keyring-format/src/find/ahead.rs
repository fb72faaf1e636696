//! Other threads that read the later parts of a long text while the first is being read.
//!
//! They only save time. An attempt depends on nothing but its anchor and the budget, so one that
//! was made ahead is the one that would have been made, as long as no budget came near its end.

use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{Builder, Scope, ScopedJoinHandle};

use super::scanner::{Attempt, Hit, Scanner};

/// Less text than this is read sooner than a thread starts.
const LEAST_SHARE: usize = 32 << 10;

/// Threads claim the hits in runs of this many.
const RUN: usize = 64;

/// What a thread may spend for each byte of its share. Sound text takes less than 1.
const BUDGET_PER_BYTE: usize = 4;

/// The caller claims runs from the front and the other threads from the back, until they meet.
pub(super) struct Ahead<'scope> {
    unclaimed: Unclaimed,
    /// The caller has claimed the runs before this one.
    own_end: usize,
    threads: Vec<ScopedJoinHandle<'scope, Runs>>,
    ready: Runs,
    /// A budget of at least the text's length cuts no attempt short.
    ample: usize,
}

#[derive(Clone)]
struct Unclaimed(Arc<Mutex<Range<usize>>>);

/// By their numbers.
type Runs = BTreeMap<usize, VecDeque<Success>>;

struct Success {
    index: usize,
    cost: usize,
    attempt: Attempt,
}

/// How many of `threads` are worth starting for `text`, the caller's among them.
pub(super) fn shares_of(text: &str, threads: NonZeroUsize) -> usize {
    threads.get().min(text.len() / LEAST_SHARE).max(1)
}

impl<'scope> Ahead<'scope> {
    pub(super) fn start(
        scope: &'scope Scope<'scope, '_>,
        scanner: &'scope Scanner,
        text: &'scope str,
        hits: &'scope [Hit],
        threads: NonZeroUsize,
    ) -> Self {
        let unclaimed = Unclaimed(Arc::new(Mutex::new(0..hits.len().div_ceil(RUN))));
        let shares = shares_of(text, threads);
        let budget = BUDGET_PER_BYTE.saturating_mul(text.len().div_ceil(shares));
        let spawn = |_| {
            let unclaimed = unclaimed.clone();
            let read = move || read(scanner, text, hits, &unclaimed, budget);
            Builder::new().spawn_scoped(scope, read).ok()
        };
        let threads = (1..shares).filter_map(spawn).collect();
        Self { unclaimed, own_end: 0, threads, ready: Runs::new(), ample: text.len() }
    }

    /// The attempt at a hit, paid for from `budget`, if a thread has made it and it succeeded.
    /// Hits must be asked for in order.
    pub(super) fn take(&mut self, index: usize, budget: &Cell<usize>) -> Option<Attempt> {
        let run = index / RUN;
        if run < self.own_end {
            return None;
        }
        if self.unclaimed.claim(|runs| runs.find(|&next| next == run)).is_some() {
            self.own_end = run + 1;
            return None;
        }
        for thread in self.threads.drain(..) {
            self.ready.extend(thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
        }
        let ready = self.ready.get_mut(&run)?;
        while ready.pop_front_if(|success| success.index < index).is_some() {}
        let success = ready.pop_front_if(|success| success.index == index)?;
        budget.set(budget.get().checked_sub(success.cost).filter(|&left| left >= self.ample)?);
        Some(success.attempt)
    }
}

impl Unclaimed {
    fn claim(&self, pick: impl FnOnce(&mut Range<usize>) -> Option<usize>) -> Option<usize> {
        pick(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Failures are not kept: hostile input makes millions.
fn read(scanner: &Scanner, text: &str, hits: &[Hit], unclaimed: &Unclaimed, budget: usize) -> Runs {
    let (budget, mut runs) = (Cell::new(budget.saturating_add(text.len())), Runs::new());
    while let Some(run) = unclaimed.claim(Range::next_back) {
        let mut read_until = 0;
        for index in run * RUN..hits.len().min((run + 1) * RUN) {
            if (hits[index].0 as usize) < read_until {
                continue;
            }
            let before = budget.get();
            let attempt = scanner.attempt(text, &hits[index..], &budget);
            if budget.get() < text.len() {
                return runs;
            }
            if let Some(attempt) = attempt.filter(|attempt| attempt.reading.outcome.is_ok()) {
                read_until = attempt.reading.end;
                let success = Success { index, cost: before - budget.get(), attempt };
                runs.entry(run).or_default().push_back(success);
            }
        }
    }
    runs
}
