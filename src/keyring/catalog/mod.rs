//! How entries relate: shared keys, clashing names, who signed whom, and trust.
//!
//! A catalog of the whole keyring and one of only the entries around a question give the
//! same answer to that question, which is why the index cannot change one.

mod issuer;
mod link;
mod row;
mod summary;
mod trust;
mod warning;

use std::collections::HashMap;

use keyring_format::{EntryId, Time};
use rayon::prelude::*;

pub(super) use issuer::Checked;
pub(super) use link::{Kind, Link, SAMPLE, TextDigest};
pub(super) use row::Span;
pub use row::{Counts, EXPIRING_DAYS, Listing, Row, Validity};
pub(super) use summary::{Signed, Summary};
pub use trust::Trust;
pub use warning::{Warning, Warnings};

use super::entry::{Entry, Place};

pub(super) struct Catalog {
    /// In order of id.
    summaries: Vec<Summary>,
    /// The entries in the keyring behind each link, by position, oldest first.
    relations: Vec<(Link, u32)>,
    vouches: HashMap<EntryId, trust::Vouch>,
    now: Time,
}

impl Catalog {
    /// `load` gives an entry in full, for the signatures that no one has checked with their issuer yet.
    pub(super) fn new<E: AsRef<Entry> + Send + Sync>(
        mut summaries: Vec<Summary>,
        now: Time,
        load: impl Fn(EntryId) -> Option<E> + Sync,
    ) -> Self {
        summaries.sort_unstable_by_key(|summary| summary.id);
        let in_keyring =
            (0..).zip(&summaries).filter(|(_, summary)| summary.place == Place::Keyring);
        let mut relations: Vec<_> = in_keyring
            .flat_map(|(at, summary)| summary.relations().map(move |link| (link, at)))
            .collect();
        // A sample must not depend on age; a clash must find the oldest first.
        let age = |link: Link, at: u32| {
            if link.is_sampled() { Time::MIN } else { summaries[at as usize].since }
        };
        let order = |&(a, at): &(Link, u32), &(b, bt): &(Link, u32)| {
            a.cmp(&b).then_with(|| (age(a, at), at).cmp(&(age(b, bt), bt)))
        };
        if relations.len() > 4096 {
            relations.par_sort_unstable_by(order)
        } else {
            relations.sort_unstable_by(order)
        }
        relations.dedup();
        let mut catalog = Self { summaries, relations, vouches: HashMap::new(), now };
        catalog.try_issuers(load);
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

    /// The entries in the keyring that `link` leads to.
    pub(super) fn behind(&self, link: Link) -> impl Iterator<Item = &Summary> {
        let first = self.relations.partition_point(|&(other, _)| other < link);
        self.relations[first..]
            .iter()
            .take_while(move |&&(other, _)| other == link)
            .map(|&(_, at)| &self.summaries[at as usize])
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
