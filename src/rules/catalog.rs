//! How entries relate to each other: shared keys, clashing names, signers and trust.
//!
//! A catalog of the whole keyring gives the same answer about an entry as a catalog of only the
//! entries that are related to it. Using the index to choose those entries therefore changes no
//! answer.

use std::collections::HashMap;
use std::sync::OnceLock;

use keyring_format::{EntryId, Time};

use super::relations::Relations;
use super::trust;
use crate::model::{Entry, IndexKey, Notices, Summary, Warning, Warnings};
use crate::store::{FileName, NoticeRecord};

pub struct Catalog {
    /// They are sorted by id.
    pub(super) summaries: Vec<Summary>,
    /// This has at least the notices about the keys, the ids and the signers of `summaries`.
    pub(super) notices: Notices,
    shared: Relations,
    /// This is built on first use, because only a review needs it.
    by_certifier: OnceLock<Relations>,
    pub(super) vouches: HashMap<EntryId, trust::Vouch>,
    pub(super) now: Time,
}

impl Catalog {
    /// `load` reads an entry in full. It is called to verify the signatures that have not yet been
    /// checked with their issuer's key.
    pub fn new<E: AsRef<Entry> + Send + Sync>(
        mut summaries: Vec<Summary>,
        notices: Notices,
        now: Time,
        load: impl Fn(EntryId) -> Option<E> + Sync,
    ) -> Self {
        summaries.sort_unstable_by_key(|summary| summary.id);
        let (shared, by_certifier) = (Relations::shared(&summaries), OnceLock::new());
        let mut catalog =
            Self { summaries, notices, shared, by_certifier, vouches: HashMap::new(), now };
        catalog.try_issuers(load);
        catalog.update_vouches();
        catalog
    }

    /// Adds notices that are about other keys, or that are not stored yet.
    pub fn add_notices(&mut self, records: Vec<(FileName, NoticeRecord)>) {
        if !records.is_empty() {
            records.iter().for_each(|(name, record)| self.notices.add(*name, record));
            self.update_vouches();
        }
    }

    pub fn notices(&self) -> &Notices {
        &self.notices
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn summaries(&self) -> &[Summary] {
        &self.summaries
    }

    pub fn into_summaries(self) -> Vec<Summary> {
        self.summaries
    }

    pub fn get(&self, id: EntryId) -> Option<&Summary> {
        self.summaries
            .binary_search_by_key(&id, |summary| summary.id)
            .ok()
            .map(|at| &self.summaries[at])
    }

    /// Returns the entries in the keyring that have `index_key`, within the limits of [`Rank::highest`](super::Rank::highest).
    pub fn lookup(&self, index_key: IndexKey) -> impl Iterator<Item = &Summary> {
        let relations = if index_key.is_sampled() {
            self.by_certifier.get_or_init(|| Relations::by_certifier(&self.summaries))
        } else {
            &self.shared
        };
        relations.lookup(index_key).map(|at| &self.summaries[at])
    }

    /// Returns the other entries, of any format, that have one of its keys. An entry may be
    /// returned more than once.
    pub fn sharing<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        summary
            .keys
            .iter()
            .flat_map(|&key| self.lookup(IndexKey::key(key)))
            .filter(|other| other.id != summary.id)
    }

    /// Returns the entries that are no newer than this one and lack one of its keys, but whose name
    /// or id is the same or looks the same.
    pub fn clashing<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        let earlier = |&skeleton| {
            self.lookup(IndexKey::skeleton(skeleton))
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

impl AsRef<Self> for Entry {
    fn as_ref(&self) -> &Self {
        self
    }
}
