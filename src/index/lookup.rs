//! Looks up the entries that may have a key, a name or an id.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use keyring_format::EntryId;

use super::postings::{self, KeyRange, Posting};
use super::snapshot::Snapshot;
use super::state::State;
use super::{IndexAccess, Indexer, index_damaged};
use crate::error::{Problem, Result};
use crate::model::{IndexKey, IndexKeyKind, Location, SAMPLE_SIZE, Summary};
use crate::rules::{MAX_RELATED, Rank};
use crate::store::{CacheFile, Shard};

/// The index as it was when it was opened.
///
/// The index is not authenticated, so a caller reads the entries that it finds from their files.
pub struct Index<'a> {
    indexer: Indexer<'a>,
    access: IndexAccess,
    tables: Tables,
    /// Replaces `tables` once a section of the snapshot turns out to be damaged.
    rebuilt: OnceLock<Result<Tables>>,
}

/// Answers lookups. Each method returns `None` if the snapshot is damaged.
struct Tables {
    state: State,
    /// The postings of the entries that have changed since the snapshot.
    changed: Vec<Posting>,
}

impl<'a> Index<'a> {
    pub(super) fn new(indexer: Indexer<'a>, state: State, access: IndexAccess) -> Self {
        Self { indexer, access, tables: Tables::new(state), rebuilt: OnceLock::new() }
    }

    /// The entries that may have `key`, in order of id.
    ///
    /// The result has the same limits as in a catalog. Of the entries that one key has signed, it
    /// has at most [`SAMPLE_SIZE`]. Of the entries that share a public key or a name, it has those
    /// that [`Rank::highest`] selects.
    pub fn find(&self, key: IndexKey) -> Result<Vec<EntryId>> {
        self.find_with_extra(key, 0)
    }

    /// Like [`Index::find`], with the limits raised by `extra`.
    pub fn find_with_extra(&self, key: IndexKey, extra: usize) -> Result<Vec<EntryId>> {
        let limit = if key.is_sampled() { SAMPLE_SIZE + extra } else { usize::MAX };
        self.query(|tables| {
            let ids = tables.find(&KeyRange::exact(key), limit)?;
            if key.is_shared() && ids.len() > MAX_RELATED + extra {
                return tables.highest_ranked(ids, MAX_RELATED + extra);
            }
            Some(ids)
        })
    }

    /// The entries that may have any of `keys`.
    pub fn find_all(&self, keys: impl Iterator<Item = IndexKey>) -> Result<BTreeSet<EntryId>> {
        let mut ids = BTreeSet::new();
        for key in keys {
            ids.extend(self.find(key)?);
        }
        Ok(ids)
    }

    /// The entries that may have a key that starts with the first `digits` hexadecimal digits of
    /// `digest`.
    pub fn find_prefix(
        &self,
        kind: IndexKeyKind,
        digest: &[u8; 16],
        digits: usize,
    ) -> Result<Vec<EntryId>> {
        self.query(|tables| tables.find(&KeyRange::prefix(kind, digest, digits), usize::MAX))
    }

    /// The entries that have `part`, which must be in lower case, somewhere in a name.
    pub fn find_in_names(&self, part: &str) -> Result<Vec<EntryId>> {
        self.query(|Tables { state, .. }| {
            let mut ids = state.snapshot().map_or(Some(Vec::new()), |it| it.find_in_names(part))?;
            ids.retain(|&id| state.change(id).is_none());
            ids.extend(
                state.changed_summaries().filter(|it| it.names.contains(part)).map(|it| it.id),
            );
            ids.sort_unstable();
            Some(ids)
        })
    }

    /// Calls `select` on the summary of every entry, and returns the results in no particular
    /// order.
    pub fn filter_map<T>(&self, select: impl Fn(&Summary) -> Option<T>) -> Result<Vec<T>> {
        self.query(|Tables { state, .. }| {
            let mut results: Vec<_> = state.changed_summaries().filter_map(&select).collect();
            for shard in Shard::all() {
                let saved = state.saved(shard)?;
                let unchanged = saved.iter().filter(|it| state.change(it.summary.id).is_none());
                results.extend(unchanged.filter_map(|it| select(&it.summary)));
            }
            Some(results)
        })
    }

    /// Runs `lookup`. If the snapshot is damaged, reads the keyring's files and runs it again.
    fn query<T>(&self, lookup: impl Fn(&Tables) -> Option<T>) -> Result<T> {
        if let Some(answer) = lookup(&self.tables) {
            return Ok(answer);
        }
        let rebuilt = self.rebuilt.get_or_init(|| {
            if self.access == IndexAccess::ReadWrite {
                self.indexer.store.discard_cache(CacheFile::Snapshot);
            }
            self.indexer.rebuild().map(Tables::new)
        });
        lookup(rebuilt.as_ref().map_err(Problem::clone)?).ok_or_else(index_damaged)
    }
}

impl Tables {
    fn new(state: State) -> Self {
        Self { changed: postings::of(state.changed_summaries()), state }
    }

    /// The entries that have one of `keys`, in order of id. For a single key, `limit` keeps those
    /// with the lowest ids.
    fn find(&self, keys: &KeyRange, limit: usize) -> Option<Vec<EntryId>> {
        let mut ids: Vec<_> = keys.entries(&self.changed).take(limit).collect();
        if let Some(snapshot) = self.state.snapshot() {
            for bucket in keys.buckets() {
                let saved = keys.entries(snapshot.postings(bucket)?);
                ids.extend(saved.filter(|&id| self.state.change(id).is_none()).take(limit));
            }
        }
        ids.sort_unstable();
        ids.dedup();
        ids.truncate(limit);
        Some(ids)
    }

    /// Those of `ids` that [`Rank::highest`] selects, in order of id.
    fn highest_ranked(&self, ids: Vec<EntryId>, limit: usize) -> Option<Vec<EntryId>> {
        let saved = self.state.snapshot().map_or(Some(&[][..]), Snapshot::ranks)?;
        let in_keyring = |summary: &&Summary| summary.location == Location::Keyring;
        let rank = |id| match self.state.change(id) {
            Some(change) => change.summary().filter(in_keyring).map(Rank::of),
            None => saved.binary_search_by_key(&id, |rank| rank.id).ok().map(|at| saved[at]),
        };
        let ranks = Rank::highest(ids.into_iter().filter_map(rank).collect(), limit, |&rank| rank);
        let mut ids: Vec<_> = ranks.into_iter().map(|rank| rank.id).collect();
        ids.sort_unstable();
        Some(ids)
    }
}
