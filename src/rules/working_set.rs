//! The entries that an answer depends on, each read again from its files.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use keyring_format::{EntryId, SignatureId, Time};

use super::{Catalog, CheckResult, Policies};
use crate::model::{
    Entry, EntryRef, EntryView, Location, Notices, SignatureState, SignatureSummary, SignatureView,
    StoredSignature, Summary,
};

/// A view lists at most this many related entries, because nobody would read more.
const MAX_ENTRY_REFS: usize = 16;

pub struct WorkingSet {
    entries: HashMap<EntryId, Entry>,
    pub catalog: Catalog,
    pub(super) policies: Policies,
}

impl WorkingSet {
    /// `summaries` must be the summaries of `entries`.
    pub fn new(
        entries: HashMap<EntryId, Entry>,
        summaries: Vec<Summary>,
        notices: Notices,
        now: Time,
        policies: Policies,
    ) -> Self {
        let catalog = Catalog::new(summaries, notices, now, |id| entries.get(&id));
        Self { entries, catalog, policies }
    }

    /// Returns an entry that the set was gathered for, or one that its catalog has returned.
    pub fn entry(&self, id: EntryId) -> &Entry {
        &self.entries[&id]
    }

    pub fn summary(&self, id: EntryId) -> &Summary {
        self.catalog.get(id).expect("every entry of a working set is in its catalog")
    }

    pub fn check(&self, entry: EntryId, signature: SignatureId) -> Option<CheckResult> {
        self.signed(entry, signature).map(|signed| self.catalog.check(signed))
    }

    /// Returns the view of an entry with its accepted signatures.
    pub fn view(&self, id: EntryId) -> EntryView {
        self.view_with(id, |_, held| held.state == SignatureState::Accepted)
    }

    pub fn view_with(
        &self,
        id: EntryId,
        shown: impl Fn(SignatureId, &StoredSignature) -> bool,
    ) -> EntryView {
        let (entry, summary, catalog) = (self.entry(id), self.summary(id), &self.catalog);
        EntryView {
            subject: Arc::clone(&entry.subject),
            label: self.catalog.label(summary),
            secret: catalog.is_own(summary),
            trust: catalog.trust(summary),
            imitates_own: catalog.imitates_own(summary),
            owner_trust: summary.owner_trust,
            path: catalog.path(id).into_iter().map(|signer| self.entry_ref(signer)).collect(),
            validity: catalog.validity(summary),
            revoked: catalog.revocation(summary),
            succession: self.succession(summary),
            notices: self.notices_of(summary),
            warnings: catalog.warnings(summary),
            clashes: self.entry_refs(catalog.clashing(summary)),
            also_in: self.entry_refs(catalog.sharing(summary)),
            first_seen: entry.since,
            in_trash: entry.location() == Location::Trash,
            policy: entry.notes.policy(),
            annotations: entry.notes.annotations(),
            sources: entry.notes.sources(),
            proved: entry.notes.proofs().map(|(_, at)| at).max(),
            requests: self.open_requests(entry),
            signatures: self.reviews(id, shown),
            waiting: entry.waiting(),
            damage: entry.damage.iter().chain(catalog.damaged_notices(summary)).cloned().collect(),
        }
    }

    pub fn reviews(
        &self,
        id: EntryId,
        shown: impl Fn(SignatureId, &StoredSignature) -> bool,
    ) -> Vec<SignatureView> {
        let signatures =
            self.entry(id).signatures.iter().filter(|&(&signature, held)| shown(signature, held));
        let mut views: Vec<_> =
            signatures.filter_map(|(&signature, _)| self.review(id, signature)).collect();
        views.sort_by_key(|view| (view.signature.window().from, view.id()));
        views
    }

    pub fn entry_ref(&self, summary: &Summary) -> EntryRef {
        EntryRef {
            id: summary.id,
            label: self.catalog.label(summary),
            format: summary.format,
            keys: summary.keys.to_vec(),
            trust: self.catalog.trust(summary),
            revoked: self.catalog.revocation(summary),
        }
    }

    pub(super) fn entry_refs<'a>(
        &self,
        summaries: impl Iterator<Item = &'a Summary>,
    ) -> Vec<EntryRef> {
        let mut seen = HashSet::new();
        summaries
            .filter(|summary| seen.insert(summary.id))
            .take(MAX_ENTRY_REFS)
            .map(|summary| self.entry_ref(summary))
            .collect()
    }

    pub(super) fn signed(
        &self,
        entry: EntryId,
        signature: SignatureId,
    ) -> Option<&SignatureSummary> {
        let signatures = &self.summary(entry).signatures;
        signatures
            .binary_search_by_key(&signature, |signed| signed.id)
            .ok()
            .map(|at| &signatures[at])
    }
}
