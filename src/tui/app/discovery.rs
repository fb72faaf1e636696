//! Counts the keys in the usual places, so that an empty keyring can offer them.

use std::path::PathBuf;

use super::{App, Queue};
use crate::keyring::{Keyring, Outcome};

#[derive(Default)]
pub(in crate::tui) struct Discovery {
    /// The folder to look in. The demo has none, because it must not touch the user's keys.
    pub(in crate::tui) home: Option<PathBuf>,
    /// How many keys were found, once the search has been started.
    pub(in crate::tui) count: Option<usize>,
}

impl App {
    /// Starts the search, once, if the keyring is empty.
    pub(super) fn discover_if_empty(&mut self) {
        let is_due = self.listing.rows.is_empty() && self.discovery.count.is_none();
        let Some(home) = self.discovery.home.clone().filter(|_| is_due) else { return };
        self.discovery.count = Some(0);
        let count = move |keyring: &Keyring| {
            let input = keyring.discover(&home)?;
            let readable = keyring.plan(&input)?.entries(&[Outcome::Added]).len();
            // An encrypted key usually has its public key beside it, so the two are not added up.
            Ok(readable.max(input.items.iter().filter(|item| item.is_locked()).count()))
        };
        self.tasks.add(Queue::Folder, None, count, |app, count| {
            app.discovery.count = Some(count.unwrap_or(0));
        });
    }
}
