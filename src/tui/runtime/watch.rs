//! Noticing that another process has changed some files.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

/// A change is reported once its events have paused for this long,
const DEBOUNCE: Duration = Duration::from_millis(60);
/// or have gone on for this long.
const MAX_DEBOUNCE: Duration = Duration::from_secs(1);
/// How often to look at a folder that cannot be watched, or is not there yet.
const POLL: Duration = Duration::from_secs(1);
/// How often to look even so: a network disk accepts a watch and then sends nothing.
const FALLBACK_POLL: Duration = Duration::from_secs(10);

pub(super) struct Watch {
    /// The first must exist for events to be relied on.
    pub(super) folders: Vec<PathBuf>,
    pub(super) mode: RecursiveMode,
    /// Whether an event at this path may matter.
    pub(super) is_relevant: Box<dyn Fn(&std::path::Path) -> bool + Send>,
}

/// Why it is time to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Events,
    Timer,
}

impl Watch {
    /// Calls `check` on a thread of its own until it returns false.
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
