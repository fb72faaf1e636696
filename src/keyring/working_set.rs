//! Gathers the entries that an answer depends on, and reads each from its files.
//!
//! The rules must give the same answer about an entry from a working set as from the whole
//! keyring. A rule that looks at further entries therefore needs them added in [`gather`].

use std::collections::{HashMap, HashSet};

use keyring_format::{EntryId, Format};

use super::Keyring;
use crate::error::Result;
use crate::index::Index;
use crate::model::{
    Entry, IndexKey, IndexKeyKind, Loader, Location, SAMPLE_SIZE, StoredNotice, Summary, TextDigest,
};
use crate::rules::{MAX_RELATED, WorkingSet};
use crate::store::Depth;
use crate::sys::parallel;

/// Fewer entries than this are summarised faster than the thread pool starts.
const MIN_PARALLEL_ENTRIES: usize = 32;

impl Keyring {
    /// Returns the working set for showing and reviewing the stored entries `ids`.
    pub(super) fn working_set(&self, ids: &[EntryId]) -> Result<WorkingSet> {
        self.store.read_consistently(|| {
            let loader = Loader::new(&self.store);
            self.working_set_around(&self.index()?, &loader, loader.all_existing(ids)?)
        })
    }

    /// Like [`Keyring::working_set`], without the entries that only a review needs.
    pub(super) fn unreviewed_working_set(&self, ids: &[EntryId]) -> Result<WorkingSet> {
        self.store.read_consistently(|| {
            let (index, loader) = (self.index()?, Loader::new(&self.store));
            self.unreviewed_working_set_around(&index, &loader, loader.all_existing(ids)?)
        })
    }

    pub(super) fn unreviewed_working_set_around(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        focus: Vec<Entry>,
    ) -> Result<WorkingSet> {
        let mut gathered = Gathered::new(index, loader);
        gathered.add(focus);
        gather(&mut gathered, HashSet::new())?;
        self.finish_working_set(gathered)
    }

    /// Returns the working set for the `focus` entries, which are used in place of their files.
    pub(super) fn working_set_around(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        focus: Vec<Entry>,
    ) -> Result<WorkingSet> {
        let mut gathered = Gathered::new(index, loader);
        gathered.add(focus);
        let for_review = review_keys(&gathered);
        gather(&mut gathered, for_review)?;
        self.finish_working_set(gathered)
    }

    fn finish_working_set(&self, gathered: Gathered<'_, '_>) -> Result<WorkingSet> {
        let digests = gathered.summaries.values().flat_map(|summary| {
            let signers = summary.signatures.iter().filter_map(|it| it.verdict.signer());
            summary
                .keys
                .iter()
                .copied()
                .chain(signers)
                .map(|key| key.bytes())
                .chain([summary.id.bytes()])
        });
        let notices = gathered.loader.notices(digests)?;
        let summaries = gathered.summaries.into_values().collect();
        Ok(WorkingSet::new(gathered.entries, summaries, notices, self.now(), self.policies))
    }
}

/// Adds the entries that share a key or a name with those gathered so far, and their successors. It
/// also adds the chains of signers and predecessors of all these, and the entries that have one of
/// the `leaf_keys`.
///
/// An entry that is found by a leaf key is loaded, but its own signers are not.
fn gather(gathered: &mut Gathered<'_, '_>, mut leaf_keys: HashSet<IndexKey>) -> Result<()> {
    let mut chain_keys: HashSet<_> =
        gathered.summaries.values().flat_map(|it| it.shared().chain(it.signers())).collect();
    leaf_keys.extend(
        gathered.summaries.values().flat_map(|it| it.keys.iter().copied()).map(IndexKey::trashed),
    );
    chain_keys.extend(gathered.rotation_keys()?);
    let asked = gathered.entries.values().flat_map(|entry| entry.notes.request_signers());
    leaf_keys.extend(asked.map(IndexKey::key));
    let mut visited: HashSet<_> = gathered.summaries.keys().copied().collect();
    for _ in 0..=Depth::MAX.hops() + 1 {
        gathered.load(leaf_keys.drain())?;
        let mut found = gathered.load(chain_keys.drain())?;
        gathered.add_predecessors(&mut found)?;
        let unvisited = found.into_iter().filter(|&id| visited.insert(id));
        for summary in unvisited.filter_map(|id| gathered.summaries.get(&id)) {
            leaf_keys.extend(
                summary.keys.iter().flat_map(|&key| [IndexKey::key(key), IndexKey::trashed(key)]),
            );
            chain_keys.extend(summary.signers());
        }
    }
    Ok(())
}

/// The keys of the entries that a review compares the gathered signatures with: other entries
/// with the same signer or the same claimed id, and entries that have that id as their own.
fn review_keys(gathered: &Gathered<'_, '_>) -> HashSet<IndexKey> {
    let signatures = gathered.entries.values().flat_map(|entry| entry.signatures.values());
    let claimed: HashSet<_> = signatures.map(|stored| &stored.signature.claims().id).collect();
    let owners = claimed.into_iter().filter_map(|id| TextDigest::of_skeleton(Format::Noise, id));
    let signatures = gathered.summaries.values().flat_map(|summary| &summary.signatures);
    let peers = signatures.filter(|it| it.named.is_none()).flat_map(|signature| {
        let by_key = signature.verdict.signer().map(IndexKey::signed_by);
        by_key.into_iter().chain(signature.claimed_id.map(IndexKey::claim))
    });
    peers.chain(owners.map(IndexKey::skeleton)).collect()
}

/// The entries that have been read so far.
struct Gathered<'a, 'k> {
    index: &'a Index<'k>,
    loader: &'a Loader<'a>,
    entries: HashMap<EntryId, Entry>,
    summaries: HashMap<EntryId, Summary>,
    /// Every entry that was added or looked for, including those that turned out not to exist.
    requested: HashSet<EntryId>,
}

impl<'a, 'k> Gathered<'a, 'k> {
    fn new(index: &'a Index<'k>, loader: &'a Loader<'a>) -> Self {
        let (entries, summaries, requested) = Default::default();
        Self { index, loader, entries, summaries, requested }
    }

    fn add(&mut self, entries: Vec<Entry>) {
        let summaries: Vec<_> = parallel::map(&entries, MIN_PARALLEL_ENTRIES, Summary::of);
        self.requested.extend(entries.iter().map(Entry::id));
        self.summaries.extend(summaries.into_iter().map(|summary| (summary.id, summary)));
        self.entries.extend(entries.into_iter().map(|entry| (entry.id(), entry)));
    }

    /// Reads the entries that have one of `keys`, and returns their ids.
    fn load(&mut self, keys: impl Iterator<Item = IndexKey>) -> Result<Vec<EntryId>> {
        let mut lookups: Vec<_> = keys.map(|key| (key, 0)).collect();
        let mut found = Vec::new();
        while !lookups.is_empty() {
            let (mut unread, mut at_limit) = (Vec::new(), Vec::new());
            for (key, extra) in lookups.drain(..) {
                let ids = self.index.find_with_extra(key, extra)?;
                unread.extend(ids.iter().filter(|&&id| self.requested.insert(id)));
                found.extend(&ids);
                if ids.len() >= MAX_RELATED.min(SAMPLE_SIZE)
                    && (key.is_shared() || key.is_sampled())
                {
                    at_limit.push((key, extra, ids));
                }
            }
            self.add(self.loader.entries(&unread)?);
            // A lookup returns a limited number of entries. If some of them have lost the key,
            // because a file was damaged in place, it is repeated with a higher limit.
            for (key, extra, ids) in at_limit {
                let lost = ids.into_iter().filter(|&id| !self.has_key(id, key)).count();
                if lost > extra {
                    lookups.push((key, lost));
                }
            }
        }
        Ok(found)
    }

    /// Returns the keys of the predecessors and the possible successors of the entries.
    fn rotation_keys(&self) -> Result<Vec<IndexKey>> {
        let keys = self.summaries.values().flat_map(|it| it.keys.iter().map(|key| key.bytes()));
        let notices = self.loader.notices(keys)?;
        let predecessors = self.summaries.values().flat_map(|it| it.predecessors.iter().copied());
        Ok(predecessors
            .chain(notices.all().filter_map(StoredNotice::successor))
            .map(id_key)
            .collect())
    }

    /// Reads the predecessors of the entries `ids`, and theirs, and adds them to `ids`.
    fn add_predecessors(&mut self, ids: &mut Vec<EntryId>) -> Result<()> {
        let (mut seen, mut next) = (HashSet::new(), 0);
        while next < ids.len() {
            let summaries = ids[next..].iter().filter_map(|id| self.summaries.get(id));
            let older: Vec<_> = summaries
                .flat_map(|it| it.predecessors.iter().copied())
                .filter(|&id| seen.insert(id))
                .collect();
            next = ids.len();
            ids.extend(self.load(older.into_iter().map(id_key))?);
        }
        Ok(())
    }

    fn has_key(&self, id: EntryId, key: IndexKey) -> bool {
        self.summaries.get(&id).is_some_and(|summary| {
            summary.location == Location::Keyring
                && summary.shared().chain(summary.certifier_keys()).any(|other| other == key)
        })
    }
}

fn id_key(id: EntryId) -> IndexKey {
    IndexKey::new(IndexKeyKind::Id, id.bytes())
}
