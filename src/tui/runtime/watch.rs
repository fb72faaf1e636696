//! Watching folders for changes made by other processes.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

/// A change is reported once no event has arrived for this long.
const DEBOUNCE: Duration = Duration::from_millis(60);
/// A change is reported after this long even if events keep arriving.
const MAX_DEBOUNCE: Duration = Duration::from_secs(1);
/// How often to poll a folder that cannot be watched or does not exist yet.
const POLL: Duration = Duration::from_secs(1);
/// How often to poll a watched folder. A network disk may accept a watch but send no events.
const FALLBACK_POLL: Duration = Duration::from_secs(10);

pub(super) struct Watch {
    /// The folders to watch. While the first cannot be watched, frequent polling is used.
    pub(super) folders: Vec<PathBuf>,
    pub(super) mode: RecursiveMode,
    /// Whether an event at this path may matter.
    pub(super) is_relevant: Box<dyn Fn(&std::path::Path) -> bool + Send>,
}

/// What triggered a check.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Events,
    Timer,
}

impl Watch {
    /// Starts a thread that calls `check` after each change or poll, until it returns false.
    pub(super) fn start(self, mut check: impl FnMut(Cause) -> bool + Send + 'static) {
        thread::spawn(move || {
            let (sender, events) = mpsc::channel();
            let (notifier, is_relevant) = (sender.clone(), self.is_relevant);
            let handler = move |event: notify::Result<Event>| {
                // An error, or an event without a path, means that events were lost.
                if event.map_or(true, |event| {
                    event.paths.is_empty() || event.paths.iter().any(|path| is_relevant(path))
                }) {
                    let _ = notifier.send(());
                }
            };
            // CORE leaves out reads, which our own reloading would cause.
            let config =
                Config::default().with_event_kinds(EventKindMask::CORE).with_follow_symlinks(false);
            let mut watcher = RecommendedWatcher::new(handler, config).ok();
            let mut watched = vec![false; self.folders.len()];
            let mut cause = Cause::Timer;
            loop {
                for (folder, watched) in self.folders.iter().zip(&mut watched) {
                    *watched = folder.is_dir()
                        && (*watched
                            || watcher
                                .as_mut()
                                .is_some_and(|watcher| watcher.watch(folder, self.mode).is_ok()));
                }
                if !check(cause) {
                    return;
                }
                cause = wait(
                    &events,
                    if watched.first() == Some(&true) { FALLBACK_POLL } else { POLL },
                );
            }
        });
    }
}

fn wait(events: &Receiver<()>, poll: Duration) -> Cause {
    if events.recv_timeout(poll).is_err() {
        return Cause::Timer;
    }
    let first = Instant::now();
    while events.recv_timeout(DEBOUNCE).is_ok() && first.elapsed() < MAX_DEBOUNCE {}
    Cause::Events
}
