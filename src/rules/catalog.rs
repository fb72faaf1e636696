//! The whole keyring at one time, and how its entries relate to each other: shared keys, clashing
//! names, signers and trust.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use keyring_format::{EntryId, Fingerprint, SignatureId, Time};

use super::missing::{self, MissingRecords};
use super::{Summaries, trust};
use crate::error::Problem;
use crate::model::{EntryRef, HexPrefix, LookupKey, Notices, Summary, Warning, Warnings};

/// A view lists at most this many related entries, because nobody would read more.
const MAX_ENTRY_REFS: usize = 16;

/// Every entry's summary and every notice. Each rule asks this about other entries than its own.
pub struct Catalog {
    pub summaries: Arc<Summaries>,
    pub notices: Arc<Notices>,
    pub(super) missing: MissingRecords,
    pub(super) distrusted_keys: HashSet<Fingerprint>,
    pub(super) vouches: HashMap<EntryId, trust::Vouch>,
    pub(super) now: Time,
}

impl Catalog {
    pub fn new(summaries: Arc<Summaries>, notices: Arc<Notices>, now: Time) -> Self {
        let missing = missing::find(&summaries, &notices);
        let (distrusted_keys, vouches) = Default::default();
        let mut catalog = Self { summaries, notices, missing, distrusted_keys, vouches, now };
        catalog.distrusted_keys = catalog.find_distrusted_keys();
        catalog.find_changed_predecessors();
        catalog.update_vouches();
        catalog
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// Returns every entry, in order of id.
    pub fn iter(&self) -> impl Iterator<Item = &Summary> {
        self.summaries.all().iter().map(|summary| &**summary)
    }

    pub fn get(&self, id: EntryId) -> Option<&Summary> {
        self.summaries.position(id).map(|at| &*self.summaries.all()[at])
    }

    /// See [`Summaries::lookup`].
    pub fn lookup(&self, key: LookupKey) -> impl Iterator<Item = &Summary> {
        self.summaries.lookup(key)
    }

    /// Returns the entries that have the signature `id`.
    pub fn with_signature(&self, id: SignatureId) -> impl Iterator<Item = &Summary> {
        let whole = HexPrefix { digest: id.bytes(), digits: 2 * id.bytes().len() };
        self.summaries.signatures(whole).map(|(summary, _)| summary)
    }

    /// The problems with all the files that could not be read.
    pub fn damage(&self) -> impl Iterator<Item = &Problem> {
        self.summaries.damage().iter().chain(self.notices.damage.iter().map(|(_, it)| it))
    }

    pub fn entry_ref(&self, summary: &Summary) -> EntryRef {
        EntryRef {
            id: summary.id,
            label: self.label(summary),
            format: summary.format,
            keys: summary.keys.to_vec(),
            trust: self.trust(summary),
            secret: self.is_own(summary),
            revoked: self.revocation(summary),
        }
    }

    pub(super) fn entry_refs<'a>(&self, all: impl Iterator<Item = &'a Summary>) -> Vec<EntryRef> {
        let mut seen = HashSet::new();
        let distinct = all.filter(|summary| seen.insert(summary.id));
        distinct.take(MAX_ENTRY_REFS).map(|summary| self.entry_ref(summary)).collect()
    }

    /// Returns the other entries, of any format, that have one of its keys. An entry may be
    /// returned more than once.
    pub fn sharing<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        summary
            .keys
            .iter()
            .flat_map(|&key| self.lookup(LookupKey::key(key)))
            .filter(|other| other.id != summary.id)
    }

    /// Returns the entries that are no newer than this one and lack one of its keys, but whose name
    /// or id is the same or looks the same.
    pub fn clashing<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        let earlier = |&skeleton| {
            self.lookup(LookupKey::skeleton(skeleton))
                .take_while(|other| other.since <= summary.since)
        };
        summary.skeletons.iter().flat_map(earlier).filter(|other| {
            other.id != summary.id
                && summary.keys.iter().any(|key| !other.keys.contains(key))
                && (summary.named_in.is_none() || summary.named_in != other.named_in)
                && !self.replaces(summary, other.id)
                && !self.replaces(other, summary.id)
                && !self.may_share_name(summary, other)
        })
    }

    /// Returns whether two entries may have one name without a warning. The user's own entries may.
    /// Anyone can send a secret, though, so one that is not verified still clashes with a key that
    /// the user generated or verified.
    fn may_share_name(&self, later: &Summary, earlier: &Summary) -> bool {
        let is_verified = |summary: &Summary| summary.owner_trust.is_verified();
        self.is_own(later) && self.is_own(earlier) && (is_verified(later) || !is_verified(earlier))
    }

    pub fn warnings(&self, summary: &Summary) -> Warnings {
        let shared = self
            .sharing(summary)
            .any(|other| other.format == summary.format)
            .then_some(Warning::SharedKey);
        let clash = self.clashing(summary).next().map(|_| Warning::NameClash);
        summary.warnings.iter().chain(shared).chain(clash).collect()
    }
}
