//! Loads the entries that an answer depends on, each from its files.

use std::collections::{HashMap, HashSet};

use keyring_format::{EntryId, Format};

use super::Keyring;
use crate::error::Result;
use crate::index::Index;
use crate::model::{Entry, IndexKey, Loader, Summary, TextDigest};
use crate::rules::WorkingSet;
use crate::sys::parallel;

impl Keyring {
    /// The scope of entries that are in the files.
    pub(crate) fn working_set(&self, ids: &[EntryId]) -> Result<WorkingSet> {
        let loader = Loader::new(&self.store);
        self.working_set_around(&self.index()?, &loader, loader.all_existing(ids)?)
    }

    /// The same without the entries that only a review compares with.
    pub(super) fn unreviewed_working_set(&self, ids: &[EntryId]) -> Result<WorkingSet> {
        let loader = Loader::new(&self.store);
        self.gather(&self.index()?, &loader, loader.all_existing(ids)?, |_, _| HashSet::new())
    }

    /// Gathers what is needed to view the `focus` entries, which stand in for their files.
    pub(super) fn working_set_around(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        focus: Vec<Entry>,
    ) -> Result<WorkingSet> {
        self.gather(index, loader, focus, compared)
    }

    fn gather(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        focus: Vec<Entry>,
        beside: fn(&[Entry], &[Summary]) -> HashSet<IndexKey>,
    ) -> Result<WorkingSet> {
        let summaries: Vec<_> = parallel::map(&focus, 32, Summary::of);
        let beside = beside(&focus, &summaries);
        let mut entries: HashMap<_, _> =
            focus.into_iter().map(|entry| (entry.id(), entry)).collect();
        let summaries = index.around(summaries, beside, |ids| {
            let read = loader.entries(ids)?;
            let summaries = read.iter().map(Summary::of).collect();
            entries.extend(read.into_iter().map(|entry| (entry.id(), entry)));
            Ok(summaries)
        })?;
        Ok(WorkingSet::new(entries, summaries, self.now(), self.policies))
    }
}

/// What leads to the entries that a review of the focus compares with.
fn compared(focus: &[Entry], summaries: &[Summary]) -> HashSet<IndexKey> {
    let signatures = focus.iter().flat_map(|entry| entry.signatures.values());
    let claimed: HashSet<_> = signatures.map(|held| &held.signature.claims().id).collect();
    let bearers = claimed.into_iter().filter_map(|id| TextDigest::of_skeleton(Format::Noise, id));
    let signatures = summaries.iter().flat_map(|summary| &summary.signatures);
    let peers = signatures.filter(|signed| signed.named.is_none()).flat_map(|signed| {
        let by_key = signed.verdict.signer().map(IndexKey::signed_by);
        by_key.into_iter().chain(signed.claimed_id.map(IndexKey::claim))
    });
    peers.chain(bearers.map(IndexKey::skeleton)).collect()
}
