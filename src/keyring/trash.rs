//! Moves entries to the trash, restores them, and purges them.

use std::collections::BTreeMap;

use keyring_format::EntryId;

use super::signing::outlives_purge;
use super::{ChangeReport, Keyring};
use crate::error::{Problem, ProblemKind, Result, counted};
use crate::model::{Entry, Loader, Location, Summary};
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
    /// that a rejected signature does not return with the entry. So is what the KRL needs.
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
            if entry.lacks_notes() {
                let message = format!(
                    "A note of {} is damaged or lost, and may distrust its key.",
                    entry.label()
                );
                let hint = "Restore the entry and set its trust again first.";
                return Err(Problem::new(ProblemKind::Damaged, message).with_hint(hint));
            }
            let files =
                entry.files.iter().filter(|name| !matches!(name, FileName::Rejection { .. }));
            let files = files.filter(|name| !outlives_purge(&self.store, name));
            files.for_each(|&name| batch.delete(name));
        }
        let mut notes = Batch::default();
        let reader = self.read_existing(ids)?;
        self.record_krl_facts_at_purge(&reader, &entries, &mut batch);
        ids.iter().for_each(|&id| self.note_purge_of_predecessor(&reader.catalog, id, &mut notes));
        for (name, bytes) in
            notes.files().filter(|(name, _)| name.entry().is_some_and(|id| !ids.contains(&id)))
        {
            batch.add(*name, bytes.clone());
        }
        let what =
            format!("Deleted {} for good{}", named(&entries), self.remaining_secrets(&entries)?);
        // Older steps of the undo history may refer to the files that are now deleted.
        writer.clear_undo_history();
        let done = super::commit(writer.stage(&batch, &self.progress)?, Batch::default(), what)?;
        let cache = self.folder().join("cache");
        self.index
            .discard(&self.store)
            .map_err(|error| Problem::io("clear", &cache, &error).and("The entry was deleted."))?;
        Ok(done)
    }

    /// Names the other entries that hold a secret of `purged`, as after a conversion.
    fn remaining_secrets(&self, purged: &[Entry]) -> Result<String> {
        let keys =
            purged.iter().filter(|it| it.custody.is_readable()).flat_map(|it| it.subject.keys());
        let catalog = self.catalog()?;
        let holders = keys.flat_map(|key| catalog.holders(key.fingerprint()));
        let others = holders
            .filter(|it| it.custody.is_readable() && purged.iter().all(|old| old.id() != it.id));
        let name = |it: &Summary| {
            let place = if it.location == Location::Trash { ", in the trash" } else { "" };
            (it.id, format!("{} ({} {}{place})", it.label.cut(60), it.format, it.id))
        };
        let names = Vec::from_iter(BTreeMap::from_iter(others.map(name)).into_values());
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
        self.note_changes_to_predecessors(&*self.catalog()?, &mut batch);
        self.change(&writer, &batch, format!("{verb} {}", named(&entries)))
    }
}

fn named(entries: &[Entry]) -> String {
    match entries {
        [only] => only.label().cut(60).to_string(),
        _ => counted(entries.len(), "entry", "entries"),
    }
}
