//! The lock that admits one writer at a time, and consistent reading without it.

use std::fs::{File, TryLockError};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use super::{Store, Writer, layout, version};
use crate::error::{Problem, Result};
use crate::sys::os;

/// How often a wait for the lock checks whether it has been cancelled.
const CANCEL_INTERVAL: Duration = Duration::from_millis(50);

/// A reader starts again when a change is committed while it reads. After this many attempts it
/// takes a shared lock, which makes the writers wait.
const ATTEMPTS_WITHOUT_LOCK: usize = 3;

impl Store {
    /// Waits for other writers, sets up the folder if it is new, and applies any batch that a crash
    /// interrupted. The wait is reported to the store's progress, which can cancel it.
    pub fn lock(&self) -> Result<Writer<'_>> {
        self.require_keyring()?;
        let failed = |error| Problem::io("write to", &self.root, &error);
        os::make_own_folder(&self.root).map_err(failed)?;
        let file = self.open_lock_file().map_err(failed)?;
        let lock = self.acquire(file, File::try_lock, File::lock)?;
        version::read(&self.root)?;
        layout::set_up(&self.root).map_err(failed)?;
        let writer = Writer::new(self, lock);
        writer.recover()?;
        Ok(writer)
    }

    /// Calls `read`, and calls it again if a batch was committed in the meantime. The result
    /// therefore reflects all of each change or none of it. `read` must not change the keyring.
    pub fn read_consistently<T>(&self, mut read: impl FnMut() -> Result<T>) -> Result<T> {
        let (mut attempts, mut lock) = (0, None);
        loop {
            let before = self.last_change();
            let result = read();
            if self.last_change() == before {
                return result;
            }
            self.progress.check_cancelled()?;
            attempts += 1;
            if attempts >= ATTEMPTS_WITHOUT_LOCK
                && lock.is_none()
                && let Ok(file) = File::open(self.root.join(layout::LOCK))
            {
                lock = Some(self.acquire(file, File::try_lock_shared, File::lock_shared)?);
            }
        }
    }

    /// Applies a batch that a crash interrupted, if that is possible without waiting. A failure is
    /// ignored, because readers see the whole batch in any case and the next writer tries again.
    pub(super) fn try_recover(&self) {
        if self.has_committed_batch() {
            drop(self.try_lock());
        }
    }

    /// Like [`Store::lock`], but never waits and sets nothing up. Returns `None` on any failure.
    pub(super) fn try_lock(&self) -> Option<Writer<'_>> {
        let lock = layout::exists(&self.root).then(|| self.open_lock_file())?.ok()?;
        lock.try_lock().ok()?;
        let writer = Writer::new(self, lock);
        writer.recover().ok().map(|()| writer)
    }

    fn acquire(
        &self,
        file: File,
        try_lock: fn(&File) -> Result<(), TryLockError>,
        lock: fn(&File) -> io::Result<()>,
    ) -> Result<File> {
        let failed = |error| Problem::io("lock", &self.root, &error);
        match try_lock(&file) {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(failed(error)),
            Err(TryLockError::WouldBlock) => {}
        }
        // The system call cannot be cancelled, so another thread makes it. If this thread has given
        // up by the time it returns, sending fails and the lock is released at once.
        let (sender, locked) = mpsc::channel();
        let wait = move || drop(sender.send(lock(&file).map(|()| file)));
        thread::Builder::new().spawn(wait).map_err(failed)?;
        self.progress.while_waiting_for_lock(|| {
            loop {
                match locked.recv_timeout(CANCEL_INTERVAL) {
                    Ok(result) => return result.map_err(failed),
                    Err(RecvTimeoutError::Timeout) => self.progress.check_cancelled()?,
                    Err(error) => return Err(failed(io::Error::other(error))),
                }
            }
        })
    }

    fn open_lock_file(&self) -> io::Result<File> {
        os::open_private_file(&self.root.join(layout::LOCK))
    }
}
