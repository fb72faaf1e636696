//! Finds the keys that other programs keep in their usual places, and that the keyring lacks.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{ImportInput, InputItem, Keyring, Outcome, PlannedItem};
use crate::error::Result;

/// The folders, in the home folder, of OpenSSH, of ndn-cxx and python-ndn, and of czmq.
pub const USUAL_FOLDERS: [&str; 3] = [".ssh", ".ndn", ".curve"];

impl Keyring {
    /// Returns the user's home folder, if there is one.
    pub fn home_folder() -> Option<PathBuf> {
        directories::BaseDirs::new().map(|folders| folders.home_dir().to_owned())
    }

    /// Reads the usual folders in `home`, and keeps the items whose key or secret the keyring
    /// lacks. What the user has put in the trash is not offered again. Nothing is written.
    pub fn discover(&self, home: &Path) -> Result<ImportInput> {
        let mut input = ImportInput::default();
        for folder in USUAL_FOLDERS.map(|name| home.join(name)).iter().filter(|it| it.is_dir()) {
            input.add_folder(folder, &self.progress);
        }
        self.progress.check_cancelled()?;
        let plan = self.plan(&input)?;
        let entries_with = |predicate: fn(&PlannedItem) -> bool| -> HashSet<_> {
            plan.items.iter().filter(|item| predicate(item)).map(|item| item.entry).collect()
        };
        let removed = entries_with(|item| item.outcome == Outcome::Restored);
        let lacking = entries_with(|item| item.outcome == Outcome::Added || item.adds_secret);
        let wanted: HashSet<_> = (plan.items.iter())
            .filter(|item| lacking.contains(&item.entry) && !removed.contains(&item.entry))
            .map(|item| item.item)
            .collect();

        // An encrypted key can be recognised only by its path, or by the public key beside it.
        let own = self.own_entries()?;
        let mut known_files: Vec<_> =
            own.iter().flat_map(|it| &it.sources).filter_map(|it| it.source.file.clone()).collect();
        for item in &plan.items {
            let secret_file =
                input.items[item.item].own_file().and_then(|it| it.strip_suffix(".pub"));
            let is_known =
                removed.contains(&item.entry) || own.iter().any(|it| it.id() == item.entry);
            known_files.extend(secret_file.filter(|_| is_known).map(str::to_owned));
        }
        let is_known = |item: &InputItem| {
            item.own_file().is_some_and(|file| known_files.iter().any(|it| it == file))
        };

        let items = input.items.into_iter().enumerate();
        let items =
            items.filter(|(at, item)| wanted.contains(at) || (item.is_locked() && !is_known(item)));
        input.items = items.map(|(_, item)| item).collect();
        Ok(input)
    }
}
