//! The terminal user interface.
//!
//! `runtime` waits for an event and passes it to `update`, which maps it to an action and runs that
//! action's handler in `actions`. A handler changes the state in `app` and queues tasks. Worker
//! threads run the tasks against the keyring, and their replies come back as events. `view` draws
//! the state without changing it. `content` turns what the keyring returns into styled text, and
//! `dialog` and `widget` hold the reusable parts.

mod actions;
mod app;
mod burst;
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
use crate::keyring::{DEMO_PASSPHRASE, ImportInput, Keyring};
use crate::settings::Settings;
use app::{App, Mode};
pub use runtime::require_terminal;

/// Shows the keyring until the user quits. If there is an `input`, its preview opens first.
pub fn run(
    keyring: Keyring,
    settings: Settings,
    input: Option<ImportInput>,
) -> Result<(), Problem> {
    let mut app = App::new(&keyring, settings, Mode::Manage);
    app.discovery.home = Keyring::home_folder();
    if let Some(input) = input {
        actions::preview_input(&mut app, input);
    }
    runtime::run(keyring, &mut app)
}

/// Like [`run`], with an opening message that explains the sample keyring.
pub fn demo(keyring: Keyring, settings: Settings) -> Result<(), Problem> {
    let mut app = App::new(&keyring, settings, Mode::Manage);
    app.show_message(format!(
        "These samples are thrown away when you quit. Their passphrase is \"{DEMO_PASSPHRASE}\"."
    ));
    runtime::run(keyring, &mut app)
}

/// Lets the user choose an entry, starting with the search `query`. Writes nothing to stdout.
pub fn pick(keyring: Keyring, settings: Settings, query: &str) -> Result<Option<EntryId>, Problem> {
    let mut app = App::new(&keyring, settings, Mode::Pick);
    app.list_mut().query.set(query);
    runtime::run(keyring, &mut app)?;
    Ok(app.picked)
}
