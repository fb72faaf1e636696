//! Progress reports and cancellation for long operations.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::error::{Problem, ProblemKind, Result};

/// What both front ends show while [`Progress::is_waiting_for_lock`] is true.
pub const WAITING_FOR_LOCK: &str = "Waiting for another process that has locked the keyring";

/// The state of one operation. The worker updates it, and a front end shows it and may cancel it.
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    stage: Mutex<Option<(Stage, u64)>>,
    done: AtomicU64,
    cancelled: AtomicBool,
    waiting_for_lock: AtomicBool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Reading,
    /// Reading an input, counted in bytes.
    ReadingBytes,
    Decrypting,
    Verifying,
    Writing,
    Indexing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub stage: Stage,
    pub done: u64,
    /// It is 0 for an input whose size is not known.
    pub total: u64,
}

impl Progress {
    pub fn position(&self) -> Option<Position> {
        let (stage, total) = (*self.0.stage.lock().unwrap_or_else(PoisonError::into_inner))?;
        let most = if (stage, total) == (Stage::ReadingBytes, 0) { u64::MAX } else { total };
        Some(Position { stage, done: self.0.done.load(Relaxed).min(most), total })
    }

    pub fn is_waiting_for_lock(&self) -> bool {
        self.0.waiting_for_lock.load(Relaxed)
    }

    /// Stops the work at its next step, unless it is already past its commit point.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    pub(crate) fn start(&self, stage: Stage, total: usize) {
        self.set_stage(Some((stage, total as u64)));
    }

    /// Starts a stage that is counted in bytes, with [`Self::advance`].
    pub(crate) fn start_reading(&self, size: Option<u64>) {
        self.set_stage(Some((Stage::ReadingBytes, size.unwrap_or(0))));
    }

    /// Ends the stage, so that nothing is drawn over a question that follows it.
    pub(crate) fn finish(&self) {
        self.set_stage(None);
    }

    fn set_stage(&self, stage: Option<(Stage, u64)>) {
        self.0.done.store(0, Relaxed);
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage;
    }

    pub(crate) fn advance(&self, units: u64) {
        self.0.done.fetch_add(units, Relaxed);
    }

    pub(crate) fn while_waiting_for_lock<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.0.waiting_for_lock.store(true, Relaxed);
        let result = wait();
        self.0.waiting_for_lock.store(false, Relaxed);
        result
    }

    /// Counts one unit of work. Fails if the operation has been cancelled.
    pub(crate) fn step(&self) -> Result<()> {
        self.advance(1);
        self.check_cancelled()
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) {
            return Err(Problem::new(ProblemKind::Refused, "Cancelled. Nothing was changed."));
        }
        Ok(())
    }
}

impl Position {
    /// Returns how much is done, such as `3 of 10` or `120 of 1024 MiB`.
    pub fn amount(self) -> String {
        match (self.stage, self.total) {
            (Stage::ReadingBytes, 0) => format!("{} MiB", self.done >> 20),
            (Stage::ReadingBytes, total) => {
                format!("{} of {} MiB", self.done >> 20, total.div_ceil(1 << 20))
            }
            (_, total) => format!("{} of {total}", self.done),
        }
    }

    /// Returns how many of a bar's `cells` are filled, or `None` if the total is not known.
    pub fn filled(self, cells: usize) -> Option<usize> {
        (self.done * cells as u64).checked_div(self.total).map(|filled| filled as usize)
    }
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reading | Self::ReadingBytes => "Reading",
            Self::Decrypting => "Decrypting",
            Self::Verifying => "Verifying",
            Self::Writing => "Writing",
            Self::Indexing => "Indexing",
        }
    }
}
