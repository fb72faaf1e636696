//! The screen.
//!
//! `runtime` waits for an event and hands it to `update`, which turns it into an action and runs
//! that action's `actions`. A flow changes the `app` and queues tasks, which workers run against the
//! keyring; their tagged replies come back as events. `view` only reads. `page` words what the
//! keyring returns, and `dialog` and `widget` are the parts that it is all drawn with.

mod actions;
mod app;
mod content;
mod dialog;
mod hint;
mod input;
mod runtime;
#[cfg(test)]
mod tests;
mod update;
mod view;
mod widget;

use keyring_format::EntryId;

use crate::error::Problem;
use crate::keyring::{DEMO_PASSPHRASE, Keyring};
use crate::settings::Settings;
use app::{App, Mode};

/// Shows the keyring until the user quits.
pub fn run(keyring: Keyring, settings: Settings) -> Result<(), Problem> {
    let mut app = App::new(&keyring, settings, Mode::Manage);
    runtime::run(keyring, &mut app)
}

/// The same, on the keyring of samples.
pub fn demo(keyring: Keyring, settings: Settings) -> Result<(), Problem> {
    let mut app = App::new(&keyring, settings, Mode::Manage);
    app.show_message(format!(
        "These samples are thrown away when you quit. Their passphrase is \"{DEMO_PASSPHRASE}\"."
    ));
    runtime::run(keyring, &mut app)
}

/// Lets the user choose an entry, starting from the search `query`. Standard output is left alone.
pub fn pick(keyring: Keyring, settings: Settings, query: &str) -> Result<Option<EntryId>, Problem> {
    let mut app = App::new(&keyring, settings, Mode::Pick);
    app.list_mut().query.set(query);
    runtime::run(keyring, &mut app)?;
    Ok(app.picked)
}
