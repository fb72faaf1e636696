//! Moves entries to the trash, restores them, and purges them.

use keyring_format::EntryId;

use super::signing::outlives_purge;
use super::{ChangeReport, Keyring};
use crate::error::{Problem, ProblemKind, Result, counted};
use crate::model::{Entry, IndexKey, Loader, Location};
use crate::store::{Batch, FileName};

impl Keyring {
    /// Moves entries to the trash, with their signatures, notes and secrets.
    pub fn remove(&self, ids: &[EntryId]) -> Result<ChangeReport> {
        self.each(ids, "Moved to the trash:", |entry, batch| {
            if entry.location() == Location::Keyring {
                batch.add(FileName::Trash { entry: entry.id() }, Vec::new());
            }
        })
    }

    pub fn restore(&self, ids: &[EntryId]) -> Result<ChangeReport> {
        self.each(ids, "Restored", |entry, batch| {
            if entry.in_trash {
                batch.delete(FileName::Trash { entry: entry.id() });
            }
        })
    }

    /// Deletes entries in the trash for good, with their secrets. Their rejections are kept, so
    /// that a rejected signature does not return with the entry.
    pub fn purge(&self, ids: &[EntryId]) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let loader = Loader::new(&self.store);
        let entries = ids.iter().map(|&id| loader.existing(id)).collect::<Result<Vec<_>>>()?;
        let mut batch = Batch::default();
        for entry in &entries {
            if entry.location() != Location::Trash {
                return Err(Problem::new(
                    ProblemKind::Refused,
                    format!("{} is not in the trash. Remove it first.", entry.label()),
                ));
            }
            let files =
                entry.files.iter().filter(|name| !matches!(name, FileName::Rejection { .. }));
            let files = files.filter(|name| !outlives_purge(&self.store, name));
            files.for_each(|&name| batch.delete(name));
        }
        let what =
            format!("Deleted {} for good{}", named(&entries), self.remaining_secrets(&entries)?);
        // Older steps of the undo history may refer to the files that are now deleted.
        writer.clear_undo_history();
        let done = super::commit(writer.stage(&batch, &self.progress)?, Batch::default(), what)?;
        let cache = self.folder().join("cache");
        self.store
            .discard_index()
            .map_err(|error| Problem::io("clear", &cache, &error).and("The entry was deleted."))?;
        Ok(done)
    }

    /// Names the other entries that hold a secret of `purged`, as after a conversion.
    fn remaining_secrets(&self, purged: &[Entry]) -> Result<String> {
        let keys = purged.iter().filter(|it| it.has_secret).flat_map(|it| it.subject.keys());
        let mut ids = self.index()?.find_all(keys.map(|key| IndexKey::key(key.fingerprint())))?;
        ids.retain(|&id| purged.iter().all(|it| it.id() != id));
        let holders = Loader::new(&self.store).entries(&ids.into_iter().collect::<Vec<_>>())?;
        let name = |it: &Entry| {
            let place = if it.in_trash { ", in the trash" } else { "" };
            format!("{} ({} {}{place})", it.label().cut(60), it.format(), it.id())
        };
        let names: Vec<_> = holders.iter().filter(|it| it.has_secret).map(name).collect();
        Ok(if names.is_empty() {
            String::new()
        } else {
            format!(". The secret is still held by {}", names.join(", "))
        })
    }

    fn each(
        &self,
        ids: &[EntryId],
        verb: &str,
        change: impl Fn(&Entry, &mut Batch),
    ) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let loader = Loader::new(&self.store);
        let entries = ids.iter().map(|&id| loader.existing(id)).collect::<Result<Vec<_>>>()?;
        let mut batch = Batch::default();
        entries.iter().for_each(|entry| change(entry, &mut batch));
        self.change(&writer, &batch, format!("{verb} {}", named(&entries)))
    }
}

fn named(entries: &[Entry]) -> String {
    match entries {
        [only] => only.label().cut(60).to_string(),
        _ => counted(entries.len(), "entry", "entries"),
    }
}
