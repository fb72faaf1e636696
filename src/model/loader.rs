//! Reads entries from their files, and verifies their signatures.

use std::sync::OnceLock;

use keyring_format::{EntryId, Subject};

use super::{Entry, Notices, Record};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::store::{Area, FileName, Shard, ShardNames, Store, VerdictKey};
use crate::sys::parallel;

/// So few entries or files are read on the calling thread, because starting others takes longer.
const FEW_ENTRIES: usize = 3;
const FEW_FILES: usize = 8;

/// The files that could not be read, each with its problem.
type Damage = Vec<(FileName, Problem)>;

/// Reads entries for one operation. It lists each shard's folders only once, so it does not see
/// later changes and must not be kept.
pub struct Loader {
    store: Store,
    shards: Vec<OnceLock<Result<ShardNames>>>,
}

impl Loader {
    pub fn new(store: &Store) -> Self {
        Self { store: store.clone(), shards: (0..Shard::COUNT).map(|_| OnceLock::new()).collect() }
    }

    pub fn files(&self, id: EntryId) -> Result<Vec<FileName>> {
        let shard = Shard::of(id);
        let names = self.shards[shard.number()].get_or_init(|| self.store.shard_names(shard));
        Ok(names.as_ref().map_err(Problem::clone)?.of(id))
    }

    pub fn entry(&self, id: EntryId) -> Result<Option<Entry>> {
        Ok(read_entry(&self.store, &self.files(id)?).0)
    }

    /// Returns the entry of `subject`, which may have no certificate yet. It may still have other
    /// files: a purge keeps rejections, and a merge or damage can leave notes and a trash marker.
    pub fn entry_for(&self, subject: Subject) -> Result<Entry> {
        let (records, mut damage) = read_records(&self.store, &self.files(subject.id())?);
        Ok(match Entry::subject_in(&records) {
            Some(stored) => with_damage(Entry::of(stored, records), &damage),
            // The import may be about to replace a damaged certificate.
            None => {
                damage.retain(|(name, _)| name.area() == Area::Notes);
                with_damage(Entry::of(subject, records), &damage)
            }
        })
    }

    /// Fails if the entry is gone, as when another process purged it.
    pub fn existing(&self, id: EntryId) -> Result<Entry> {
        let (entry, damage) = read_entry(&self.store, &self.files(id)?);
        entry.ok_or_else(|| damage.into_iter().next().unwrap_or_else(|| no_entry(id)))
    }

    pub fn all_existing(&self, ids: &[EntryId]) -> Result<Vec<Entry>> {
        parallel::map(ids, FEW_ENTRIES + 1, |&id| self.existing(id))
    }

    /// Reads those of the entries `ids` that exist.
    pub fn entries(&self, ids: &[EntryId]) -> Result<Vec<Entry>> {
        let found: Result<Vec<_>> = parallel::map(ids, FEW_ENTRIES + 1, |&id| self.entry(id));
        Ok(found?.into_iter().flatten().collect())
    }
}

pub fn no_entry(id: EntryId) -> Problem {
    Problem::new(ProblemKind::NotFound, format!("The entry {id} is not in the keyring."))
        .with_hint(Hint::ListEntries)
}

/// Reads the notices of some shards. It does not verify their signatures, because the import has
/// done that.
pub fn read_notices(store: &Store, shards: impl Iterator<Item = Shard>) -> Result<Notices> {
    let mut names = store.notices(shards)?;
    names.sort_unstable();
    let results: Vec<_> = parallel::map(&names, FEW_FILES + 1, |name| read_record(store, name));
    let (mut records, mut damage) = (Vec::new(), Vec::new());
    for (&name, result) in names.iter().zip(results) {
        match (name, result) {
            (_, Ok(Some(Record::Notice(record)))) => records.push((name, *record)),
            (FileName::Notice { about, .. }, Err(problem)) => damage.push((about, problem)),
            _ => {}
        }
    }
    Ok(Notices::new(records, damage))
}

/// Returns the entry that `files` describe, and the problems with those that could not be read.
pub fn read_entry(store: &Store, files: &[FileName]) -> (Option<Entry>, Vec<Problem>) {
    let (records, damage) = read_records(store, files);
    let entry = Entry::subject_in(&records).map(|it| with_damage(Entry::of(it, records), &damage));
    (entry, damage.into_iter().map(|(_, problem)| problem).collect())
}

/// Returns the records in order of their names. That puts accepted files before waiting ones, and
/// then the oldest first, so an entry gets the text that arrived first.
fn read_records(store: &Store, files: &[FileName]) -> (Vec<(FileName, Record)>, Damage) {
    let read = if files.len() > FEW_FILES { read_among_many } else { read_record };
    let mut results: Vec<_> =
        parallel::map(files, FEW_FILES + 1, |name| (*name, read(store, name)));
    results.sort_by_key(|&(name, _)| name);
    let (mut records, mut damage) = (Vec::new(), Vec::new());
    for (name, result) in results {
        match result {
            Ok(record) => records.extend(record.map(|record| (name, record))),
            Err(problem) => damage.push((name, problem)),
        }
    }
    (records, damage)
}

fn with_damage(mut entry: Entry, damage: &Damage) -> Entry {
    entry.has_unreadable_note = damage.iter().any(|(name, _)| name.area() == Area::Notes);
    entry.damage = damage.iter().map(|(_, problem)| problem.clone()).collect();
    entry
}

pub fn read_record(store: &Store, name: &FileName) -> Result<Option<Record>> {
    // A rejection must hold even if its file cannot be opened.
    let bytes = if name.hash().is_some() { store.read(name)? } else { Some(Vec::new()) };
    bytes
        .map(|bytes| Record::decode(name, &bytes, None).map_err(|cause| store.damaged(name, cause)))
        .transpose()
}

/// Reads one of an entry's many files, and caches its verdict. Each decision on a signature reads
/// the whole entry, and would otherwise verify all its signatures again.
fn read_among_many(store: &Store, name: &FileName) -> Result<Option<Record>> {
    let FileName::Certificate { format, .. } = *name else { return read_record(store, name) };
    let Some(bytes) = store.read(name)? else { return Ok(None) };
    let what = VerdictKey::of(format, &bytes);
    let known = store.verdicts.get(what);
    let record = Record::decode(name, &bytes, known).map_err(|cause| store.damaged(name, cause))?;
    if let (None, Record::Certificate { signature: Some((_, verdict)), .. }) = (known, &record) {
        store.verdicts.insert(what, *verdict);
    }
    Ok(Some(record))
}
