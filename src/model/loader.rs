//! Reads entries from their files, and verifies their signatures.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use keyring_format::{EntryId, Notice, Subject};

use super::{Entry, Notices, Record};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::store::{FileName, NoticeRecord, Shard, ShardNames, Store, VerdictKey};
use crate::sys::parallel;

/// So few entries or files are read on the calling thread, because starting others takes longer.
const FEW_ENTRIES: usize = 3;
const FEW_FILES: usize = 8;

/// Reads entries for one operation. It lists each shard's folders only once, so it does not see
/// later changes and must not be kept.
pub struct Loader<'a> {
    store: &'a Store,
    shards: Vec<OnceLock<Result<ShardNames>>>,
    notices: Vec<OnceLock<Result<Vec<FileName>>>>,
}

impl<'a> Loader<'a> {
    pub fn new(store: &'a Store) -> Self {
        let notices = vec![OnceLock::new(); Shard::COUNT];
        Self { store, shards: (0..Shard::COUNT).map(|_| OnceLock::new()).collect(), notices }
    }

    pub fn files(&self, id: EntryId) -> Result<Vec<FileName>> {
        let shard = Shard::of(id);
        let names = self.shards[shard.number()].get_or_init(|| self.store.shard_names(shard));
        Ok(names.as_ref().map_err(Problem::clone)?.of(id))
    }

    pub fn entry(&self, id: EntryId) -> Result<Option<Entry>> {
        Ok(read_entry(self.store, &self.files(id)?).0)
    }

    /// Returns the entry of `subject`, which may have no certificate yet. It may still have other
    /// files: a purge keeps rejections, and a merge can leave the trash marker of a purged entry.
    pub fn entry_for(&self, subject: Subject) -> Result<Entry> {
        let files = self.files(subject.id())?;
        Ok(read_entry(self.store, &files).0.unwrap_or_else(|| {
            let mut entry = Entry::outside(subject);
            let markers = files.iter().filter(|name| name.hash().is_none());
            markers
                .filter_map(|name| Record::decode(name, &[], None).ok())
                .for_each(|it| entry.apply(it));
            entry
        }))
    }

    /// Fails if the entry is gone, as when another process purged it.
    pub fn existing(&self, id: EntryId) -> Result<Entry> {
        let (entry, damage) = read_entry(self.store, &self.files(id)?);
        entry.ok_or_else(|| {
            let gone = || {
                Problem::new(
                    ProblemKind::NotFound,
                    format!("The entry {id} is not in the keyring."),
                )
                .with_hint(Hint::ListEntries)
            };
            damage.into_iter().next().unwrap_or_else(gone)
        })
    }

    pub fn all_existing(&self, ids: &[EntryId]) -> Result<Vec<Entry>> {
        parallel::map(ids, FEW_ENTRIES + 1, |&id| self.existing(id))
    }

    /// Reads those of the entries `ids` that exist.
    pub fn entries(&self, ids: &[EntryId]) -> Result<Vec<Entry>> {
        let found: Result<Vec<_>> = parallel::map(ids, FEW_ENTRIES + 1, |&id| self.entry(id));
        Ok(found?.into_iter().flatten().collect())
    }

    /// Reads the notices that are filed under some fingerprints or entry ids.
    pub fn notices(&self, digests: impl IntoIterator<Item = [u8; 16]>) -> Result<Notices> {
        let (records, damage) = read_notices(self.store, &self.notice_files(digests)?);
        Ok(Notices::new(records, damage))
    }

    /// Reads the files of the notices that are about the same keys as `notices`, and skips damaged
    /// ones.
    pub fn notice_records<'n>(
        &self,
        notices: impl Iterator<Item = &'n Notice>,
    ) -> Result<Vec<(FileName, NoticeRecord)>> {
        let keys = notices.map(|it| it.statement().key().fingerprint().bytes());
        Ok(read_notices(self.store, &self.notice_files(keys)?).0)
    }

    fn notice_files(&self, digests: impl IntoIterator<Item = [u8; 16]>) -> Result<Vec<FileName>> {
        let mut files = BTreeSet::new();
        for digest in digests {
            let shard = Shard::of_digest(digest);
            let names = self.notices[shard.number()].get_or_init(|| self.store.notices([shard]));
            let is_about = |name: &&FileName| matches!(name, FileName::Notice { about, .. } if *about == digest);
            files.extend(names.as_ref().map_err(Problem::clone)?.iter().filter(is_about));
        }
        Ok(files.into_iter().collect())
    }
}

pub fn read_all_notices(store: &Store) -> Result<Notices> {
    let mut names = store.notices(Shard::all())?;
    names.sort_unstable();
    let (records, damage) = read_notices(store, &names);
    Ok(Notices::new(records, damage))
}

type NoticeFiles = (Vec<(FileName, NoticeRecord)>, Vec<([u8; 16], Problem)>);

/// Does not verify the signatures of the notices, because the import has done that.
fn read_notices(store: &Store, names: &[FileName]) -> NoticeFiles {
    let results: Vec<_> = parallel::map(names, FEW_FILES + 1, |name| read_record(store, name));
    let (mut records, mut damage) = (Vec::new(), Vec::new());
    for (&name, result) in names.iter().zip(results) {
        match (name, result) {
            (_, Ok(Some(Record::Notice(record)))) => records.push((name, *record)),
            (FileName::Notice { about, .. }, Err(problem)) => damage.push((about, problem)),
            _ => {}
        }
    }
    (records, damage)
}

/// Returns the entry that `files` describe, and the problems with those that could not be read.
pub fn read_entry(store: &Store, files: &[FileName]) -> (Option<Entry>, Vec<Problem>) {
    let read = if files.len() > FEW_FILES { read_among_many } else { read_record };
    let mut results: Vec<_> =
        parallel::map(files, FEW_FILES + 1, |name| (*name, read(store, name)));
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
