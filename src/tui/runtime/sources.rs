//! The threads that produce events. Each exits when the event channel closes.

use std::io;
use std::path::Path;
use std::sync::mpsc::Sender;
use std::thread;

use notify::RecursiveMode;

use super::keyboard::Keyboard;
use super::watch::{Cause, Watch};
use crate::keyring::Keyring;
use crate::settings::Settings;
use crate::tui::update::Event;

pub(super) fn keyboard(mut keyboard: Keyboard, events: Sender<Event>) {
    thread::spawn(move || {
        while let Ok(inputs) = keyboard.read() {
            if inputs.into_iter().any(|input| events.send(Event::Input(input)).is_err()) {
                return;
            }
        }
        let _ = events.send(Event::Terminate);
    });
}

#[cfg(unix)]
pub(super) fn signals(events: Sender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP])?;
    thread::spawn(move || {
        let event = |signal| if signal == SIGTSTP { Event::Suspend } else { Event::Terminate };
        signals.forever().all(|signal| events.send(event(signal)).is_ok())
    });
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn signals(_events: Sender<Event>) -> io::Result<()> {
    Ok(())
}

pub(super) fn keyring(keyring: Keyring, events: Sender<Event>) {
    let root =
        std::path::absolute(keyring.folder()).unwrap_or_else(|_| keyring.folder().to_owned());
    let root = root.canonicalize().unwrap_or(root);
    let folders = vec![root.clone()];
    // Reading the keyring writes to its cache, so watching that would cause endless reloads.
    let unwatched = ["cache", "tmp", "lock", ".git"].map(|name| root.join(name));
    let is_relevant =
        Box::new(move |path: &Path| unwatched.iter().all(|folder| !path.starts_with(folder)));
    let mut last = None;
    Watch { folders, mode: RecursiveMode::Recursive, is_relevant }.start(move |cause| {
        let stamp = Some((keyring.change_stamp().ok(), keyring.dropped()));
        // The first check always reports a change, in case one preceded the watch.
        let changed = stamp != last || cause == Cause::Events;
        last = stamp;
        !changed || events.send(Event::KeyringChanged).is_ok()
    });
}

pub(super) fn settings(mut last: Settings, events: Sender<Event>) {
    Watch {
        folders: last.folders(),
        mode: RecursiveMode::NonRecursive,
        is_relevant: Box::new(|_| true),
    }
    .start(move |_| {
        let settings = Settings::load();
        if settings == last {
            return true;
        }
        last = settings.clone();
        events.send(Event::Settings(Box::new(settings))).is_ok()
    });
}
