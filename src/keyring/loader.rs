//! Reads entries from their files, verifying as it goes.

use std::collections::HashMap;
use std::sync::OnceLock;

use keyring_format::EntryId;
use rayon::prelude::*;

use super::entry::{Entry, Record};
use crate::problem::{Code, Problem, Result};
use crate::store::{FileName, Shard, Store};

/// Lists each shard's folders at most once, so it serves one operation and no longer.
pub(super) struct Loader<'a> {
    store: &'a Store,
    shards: Vec<OnceLock<Result<Files>>>,
}

type Files = HashMap<EntryId, Vec<FileName>>;

impl<'a> Loader<'a> {
    pub(super) fn new(store: &'a Store) -> Self {
        Self { store, shards: vec![OnceLock::new(); Shard::COUNT] }
    }

    pub(super) fn files(&self, id: EntryId) -> Result<&[FileName]> {
        let shard = Shard::of(id);
        let files =
            self.shards[shard.number()].get_or_init(|| Ok(by_entry(self.store.names(shard)?)));
        Ok(files.as_ref().map_err(Problem::clone)?.get(&id).map_or(&[], Vec::as_slice))
    }

    pub(super) fn entry(&self, id: EntryId) -> Result<Option<Entry>> {
        Ok(read_entry(self.store, self.files(id)?).0)
    }

    /// Fails if the entry is gone, as when another process purged it.
    pub(super) fn existing(&self, id: EntryId) -> Result<Entry> {
        let (entry, damage) = read_entry(self.store, self.files(id)?);
        entry.ok_or_else(|| {
            let gone = || {
                Problem::new(
                    Code::NotFound,
                    format!("The entry {id} is not in the keyring. `keyloft list` shows what is."),
                )
            };
            damage.into_iter().next().unwrap_or_else(gone)
        })
    }

    /// Those of `ids` that exist.
    pub(super) fn entries(&self, ids: &[EntryId]) -> Result<Vec<Entry>> {
        if let [id] = ids {
            return Ok(self.entry(*id)?.into_iter().collect());
        }
        ids.par_iter().filter_map(|&id| self.entry(id).transpose()).collect()
    }
}

pub(super) fn by_entry(names: impl IntoIterator<Item = FileName>) -> Files {
    let mut files = Files::new();
    for name in names {
        if let Some(id) = name.entry() {
            files.entry(id).or_default().push(name);
        }
    }
    files
}

/// The entry that `files` make, and the problems with those that could not be read.
pub(super) fn read_entry(store: &Store, files: &[FileName]) -> (Option<Entry>, Vec<Problem>) {
    let read = |name: &FileName| (*name, read_record(store, name));
    let mut results: Vec<_> = if files.len() > 8 {
        files.par_iter().map(read).collect()
    } else {
        files.iter().map(read).collect()
    };
    results.sort_by_key(|&(name, _)| name);
    let (mut records, mut damage) = (Vec::new(), Vec::new());
    for (name, result) in results {
        match result {
            Ok(record) => records.extend(record.map(|record| (name, record))),
            Err(problem) => damage.push(problem),
        }
    }
    let mut entry = Entry::of(records);
    if let Some(entry) = &mut entry {
        entry.damage.clone_from(&damage);
    }
    (entry, damage)
}

pub(super) fn read_record(store: &Store, name: &FileName) -> Result<Option<Record>> {
    // A rejection must hold even if its file cannot be opened.
    let bytes = if name.hash().is_some() { store.read(name)? } else { Some(Vec::new()) };
    bytes
        .map(|bytes| Record::decode(name, &bytes, None).map_err(|cause| store.damaged(name, cause)))
        .transpose()
}
