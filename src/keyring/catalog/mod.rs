//! How entries relate: shared keys, clashing names, who signed whom, and trust.
//!
//! A catalog of the whole keyring and one of only the entries around a question give the
//! same answer to that question, which is why the index cannot change one.

mod crowd;
mod issuer;
mod letters;
mod link;
mod listing;
mod relations;
mod row;
mod summary;
mod trust;
mod validity;
mod warning;

use std::collections::HashMap;
use std::sync::OnceLock;

use keyring_format::{EntryId, Time};

pub(super) use crowd::{CROWD, Rank};
pub(super) use issuer::{Checked, IssuerKeys};
pub(super) use letters::Letters;
pub(super) use link::{Kind, Link, SAMPLE, TextDigest};
pub use listing::{Counts, Listing};
pub use row::Row;
pub(super) use row::{Heaps, Page, as_page};
pub(super) use summary::{Signed, Summary};
pub use trust::Trust;
pub(super) use validity::Span;
pub use validity::{EXPIRING_DAYS, Validity};
pub use warning::{Warning, Warnings};

use self::relations::Relations;
use super::entry::Entry;

pub(super) struct Catalog {
    /// In order of id.
    summaries: Vec<Summary>,
    shared: Relations,
    /// Only a review needs these.
    endorsed: OnceLock<Relations>,
    vouches: HashMap<EntryId, trust::Vouch>,
    now: Time,
}

impl Catalog {
    /// `load` gives an entry in full, for the signatures that no one has checked with their issuer yet.
    pub(super) fn new<E: AsRef<Entry> + Send + Sync>(
        summaries: Vec<Summary>,
        now: Time,
        load: impl Fn(EntryId) -> Option<E> + Sync,
    ) -> Self {
        Self::with_keys(summaries, now, &mut IssuerKeys::new(), load)
    }

    /// For one of several catalogs that have the same issuers.
    pub(super) fn with_keys<E: AsRef<Entry> + Send + Sync>(
        mut summaries: Vec<Summary>,
        now: Time,
        keys: &mut IssuerKeys,
        load: impl Fn(EntryId) -> Option<E> + Sync,
    ) -> Self {
        summaries.sort_unstable_by_key(|summary| summary.id);
        let (shared, endorsed) = (Relations::shared(&summaries), OnceLock::new());
        let mut catalog = Self { summaries, shared, endorsed, vouches: HashMap::new(), now };
        catalog.try_issuers(keys, load);
        catalog.vouches = catalog.spread_trust();
        catalog
    }

    pub(super) fn summaries(&self) -> &[Summary] {
        &self.summaries
    }

    pub(super) fn into_summaries(self) -> Vec<Summary> {
        self.summaries
    }

    pub(super) fn get(&self, id: EntryId) -> Option<&Summary> {
        self.summaries
            .binary_search_by_key(&id, |summary| summary.id)
            .ok()
            .map(|at| &self.summaries[at])
    }

    /// The entries in the keyring that `link` leads to. Of a crowd, those that stand for it.
    pub(super) fn behind(&self, link: Link) -> impl Iterator<Item = &Summary> {
        let relations = if link.is_sampled() {
            self.endorsed.get_or_init(|| Relations::endorsed(&self.summaries))
        } else {
            &self.shared
        };
        relations.behind(link).map(|at| &self.summaries[at])
    }

    /// Other entries, of any format, that have one of its keys. One may come more than once.
    pub(super) fn sharing<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        summary
            .keys
            .iter()
            .flat_map(|&key| self.behind(Link::key(key)))
            .filter(|other| other.id != summary.id)
    }

    /// Entries that had its name or id, or a look-alike, before it came with another key.
    pub(super) fn clashing<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a Summary> {
        let earlier = |&skeleton| {
            self.behind(Link::look(skeleton)).take_while(|other| other.since <= summary.since)
        };
        summary.skeletons.iter().flat_map(earlier).filter(|other| {
            other.id != summary.id && summary.keys.iter().any(|key| !other.keys.contains(key))
        })
    }

    pub(super) fn warnings(&self, summary: &Summary) -> Warnings {
        let shared = self
            .sharing(summary)
            .any(|other| other.format == summary.format)
            .then_some(Warning::SharedKey);
        let clash = self.clashing(summary).next().map(|_| Warning::NameClash);
        summary.warnings.iter().chain(shared).chain(clash).collect()
    }

    /// Whether the keyring holds the secret of every key in it, under this entry or another.
    pub(super) fn is_own(&self, summary: &Summary) -> bool {
        let held = |&key| self.behind(Link::key(key)).any(|holder| holder.has_secret);
        summary.has_secret || (!summary.keys.is_empty() && summary.keys.iter().all(held))
    }
}

impl AsRef<Self> for Entry {
    fn as_ref(&self) -> &Self {
        self
    }
}
