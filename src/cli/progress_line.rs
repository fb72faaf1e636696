//! A line on the terminal that shows the progress of a long operation.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::sys::progress::Progress;

const INTERVAL: Duration = Duration::from_millis(200);

/// Redraws the line from a thread of its own until it is dropped.
pub struct ProgressLine(Option<(Sender<()>, JoinHandle<()>)>);

impl ProgressLine {
    pub fn start(progress: Progress) -> Self {
        if !io::stderr().is_terminal() {
            return Self(None);
        }
        let (stop, stopped) = mpsc::channel();
        let draw = move || {
            let mut drawn = 0;
            loop {
                let running = stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout);
                let position = progress
                    .position()
                    .filter(|position| running && position.done < position.total);
                let line = position.map_or(String::new(), |at| {
                    format!("{} {} of {} (Ctrl-C stops)", at.stage.name(), at.done, at.total)
                });
                if drawn > 0 || !line.is_empty() {
                    let _ = write!(io::stderr(), "\r{line:drawn$}\r");
                }
                drawn = line.len();
                if !running {
                    return;
                }
            }
        };
        Self(thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread)))
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
