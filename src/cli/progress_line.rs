//! A line on the terminal that shows the progress of a long operation.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::sys::progress::{Progress, WAITING_FOR_LOCK};

const INTERVAL: Duration = Duration::from_millis(200);
const BAR_CELLS: usize = 20;

/// The length of the line that is on the terminal. It is global, as standard error is.
static DRAWN: Mutex<usize> = Mutex::new(0);

/// Redraws the line from a thread of its own until it is dropped.
pub struct ProgressLine(Option<(Sender<()>, JoinHandle<()>)>);

impl ProgressLine {
    /// If standard error is not a terminal, only a wait for the lock is reported, and with JSON
    /// output not even that.
    pub fn start(progress: Progress, is_json: bool) -> Self {
        let is_terminal = io::stderr().is_terminal();
        if is_json && !is_terminal {
            return Self(None);
        }
        let (stop, stopped) = mpsc::channel();
        let draw = move || {
            let mut has_reported_wait = false;
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if is_terminal {
                    redraw(&mut drawn(), &describe(&progress));
                } else if progress.is_waiting_for_lock() && !has_reported_wait {
                    let _ = writeln!(io::stderr(), "{WAITING_FOR_LOCK}.");
                    has_reported_wait = true;
                }
            }
            redraw(&mut drawn(), "");
        };
        Self(thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread)))
    }
}

/// Erases the line and keeps it away while `write` runs, so that it cannot overwrite a prompt.
pub fn hide_during<T>(write: impl FnOnce() -> T) -> T {
    let mut drawn = drawn();
    redraw(&mut drawn, "");
    write()
}

fn describe(progress: &Progress) -> String {
    if progress.is_waiting_for_lock() {
        return format!("{WAITING_FOR_LOCK} (Ctrl-C stops)");
    }
    let position = progress.position().filter(|position| position.done != position.total);
    position.map_or(String::new(), |at| {
        let bar = at.filled(BAR_CELLS).map(|cells| format!("[{:BAR_CELLS$}] ", "#".repeat(cells)));
        format!("{} {}{} (Ctrl-C stops)", at.stage.name(), bar.unwrap_or_default(), at.amount())
    })
}

/// Overwrites a line of `drawn` characters, and records the length of the new one.
fn redraw(drawn: &mut usize, line: &str) {
    let width = std::mem::replace(drawn, line.len());
    if width > 0 || !line.is_empty() {
        let _ = write!(io::stderr(), "\r{line:width$}\r");
    }
}

fn drawn() -> MutexGuard<'static, usize> {
    DRAWN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
