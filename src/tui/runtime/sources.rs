//! The threads that produce events. Each exits when the event channel closes.

use std::io;
use std::path::Path;
use std::sync::mpsc::Sender;

use notify::RecursiveMode;

use super::Message;
use super::watch::{Cause, Watch};
use crate::keyring::Keyring;
use crate::settings::Settings;
use crate::tui::update::Event;

#[cfg(unix)]
pub(super) fn signals(events: Sender<Message>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};

    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGWINCH])?;
    std::thread::spawn(move || {
        let event = |signal| match signal {
            SIGTSTP => Event::Suspend,
            SIGWINCH => Event::Input(crate::tui::input::Input::Resize),
            _ => Event::Terminate,
        };
        signals.forever().all(|signal| events.send(event(signal).into()).is_ok())
    });
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn signals(_events: Sender<Message>) -> io::Result<()> {
    Ok(())
}

pub(super) fn keyring(keyring: Keyring, events: Sender<Message>) {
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
        !changed || events.send(Event::KeyringChanged.into()).is_ok()
    });
}

pub(super) fn settings(mut last: Settings, events: Sender<Message>) {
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
        events.send(Event::Settings(Box::new(settings)).into()).is_ok()
    });
}
