//! Progress reports and cancellation for long operations.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::error::{Problem, ProblemKind, Result};

/// What both front ends show while [`Progress::is_waiting_for_lock`] is true.
pub const WAITING_FOR_LOCK: &str = "Waiting for another process that has locked the keyring";

/// The state of one operation. The worker updates it, and a front end shows it and may cancel it.
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    stage: Mutex<Option<(Stage, usize)>>,
    done: AtomicUsize,
    cancelled: AtomicBool,
    waiting_for_lock: AtomicBool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Reading,
    Decrypting,
    Verifying,
    Writing,
    Indexing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub stage: Stage,
    pub done: usize,
    pub total: usize,
}

impl Progress {
    pub fn position(&self) -> Option<Position> {
        let (stage, total) = (*self.0.stage.lock().unwrap_or_else(PoisonError::into_inner))?;
        Some(Position { stage, done: self.0.done.load(Relaxed).min(total), total })
    }

    pub fn is_waiting_for_lock(&self) -> bool {
        self.0.waiting_for_lock.load(Relaxed)
    }

    /// Stops the work at its next step, unless it is already past its commit point.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    pub(crate) fn start(&self, stage: Stage, total: usize) {
        self.0.done.store(0, Relaxed);
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = Some((stage, total));
    }

    pub(crate) fn while_waiting_for_lock<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.0.waiting_for_lock.store(true, Relaxed);
        let result = wait();
        self.0.waiting_for_lock.store(false, Relaxed);
        result
    }

    /// Counts one unit of work. Fails if the operation has been cancelled.
    pub(crate) fn step(&self) -> Result<()> {
        self.0.done.fetch_add(1, Relaxed);
        self.check_cancelled()
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) {
            return Err(Problem::new(ProblemKind::Refused, "Cancelled. Nothing was changed."));
        }
        Ok(())
    }
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reading => "Reading",
            Self::Decrypting => "Decrypting",
            Self::Verifying => "Verifying",
            Self::Writing => "Writing",
            Self::Indexing => "Indexing",
        }
    }
}
