//! Collects what the search turns up, and makes the answer of it.

use std::collections::{HashMap, HashSet};

use super::identity::{self, Identity};
use super::{Failure, Finds, Found, Place};
use crate::error::Error;
use crate::limits::Limit;
use crate::model::{Item, Signatures};
use crate::syntax::{Decoded, Part, Repair};

/// More than a person reads; the rest are counted.
const MOST_FAILURES: usize = 20;

#[derive(Default)]
pub(super) struct Harvest {
    entries: Vec<Entry>,
    seen: HashSet<Identity>,
    failures: Vec<Failure>,
    more_failures: usize,
    /// Worth saying only if there is nothing else to say.
    aside: Option<Failure>,
}

enum Entry {
    Item(Box<Found>),
    Part(Part, Place, Vec<Repair>),
}

impl Harvest {
    pub(super) fn add(&mut self, decoded: Decoded, place: &Place, mut repairs: Vec<Repair>) {
        repairs.sort_unstable();
        repairs.dedup();
        match decoded {
            Decoded::Items(items) => {
                for item in items {
                    self.push(Entry::Item(Box::new(Found {
                        item,
                        place: place.clone(),
                        repairs: repairs.clone(),
                    })));
                }
            }
            Decoded::Part(part) => self.push(Entry::Part(part, place.clone(), repairs)),
        }
    }

    pub(super) fn fail(&mut self, what: &str, place: &Place, error: Error) {
        if self.failures.len() < MOST_FAILURES {
            self.failures.push(Failure { what: what.into(), place: place.clone(), error });
        } else {
            self.more_failures += 1;
        }
    }

    pub(super) fn mention(&mut self, what: &str, place: &Place, error: Error) {
        self.aside.get_or_insert_with(|| Failure {
            what: what.into(),
            place: place.clone(),
            error,
        });
    }

    pub(super) fn has_items(&self) -> bool {
        !self.entries.is_empty()
    }

    pub(super) fn has_anything(&self) -> bool {
        self.has_items() || !self.failures.is_empty() || self.aside.is_some()
    }

    pub(super) fn absorb(&mut self, other: Self) {
        if self.seen.is_empty() && self.entries.is_empty() {
            (self.entries, self.seen) = (other.entries, other.seen);
        } else {
            other.entries.into_iter().for_each(|entry| self.push(entry));
        }
        for failure in other.failures {
            self.fail(failure.what.as_str(), &failure.place, failure.error);
        }
        self.more_failures += other.more_failures;
        self.aside = self.aside.take().or(other.aside);
    }

    /// Takes the fullest of several versions of one message, unless they contradict each other.
    pub(super) fn absorb_one_of(&mut self, mut versions: Vec<Self>, place: &Place) {
        let rank = |version: &Self| {
            (version.entries.len(), version.has_items() == version.failures.is_empty())
        };
        let Some(best) = (0..versions.len()).rev().max_by_key(|&at| rank(&versions[at])) else {
            return;
        };
        let best = versions.swap_remove(best);
        let keys: HashSet<_> = best.keys().collect();
        if versions.iter().flat_map(Self::keys).all(|key| keys.contains(&key)) {
            return self.absorb(best);
        }
        self.fail(
            "message",
            place,
            Error::damaged("its plain and its formatted version hold different keys"),
        );
    }

    pub(super) fn finish(mut self, signatures: Signatures) -> Finds {
        self.join_parts(signatures);
        let items = std::mem::take(&mut self.entries).into_iter();
        let mut found: Vec<_> = items
            .filter_map(|entry| if let Entry::Item(found) = entry { Some(*found) } else { None })
            .collect();
        let is_locked = |found: &Found| matches!(found.item, Item::Locked(_));
        if let Err(error) =
            Limit::EncryptedItems.check(found.iter().filter(|found| is_locked(found)).count())
        {
            found.retain(|found| !is_locked(found));
            self.fail("input", &Place::default(), error);
        }
        if found.is_empty() && self.failures.is_empty() {
            self.failures.extend(self.aside);
        }
        Finds { found, failures: self.failures, more_failures: self.more_failures }
    }

    fn push(&mut self, entry: Entry) {
        if let Entry::Item(found) = &entry
            && !self.seen.insert(identity::of_whole(&found.item))
        {
            return;
        }
        self.entries.push(entry);
    }

    fn keys(&self) -> impl Iterator<Item = Identity> {
        self.entries.iter().map(|entry| match entry {
            Entry::Item(found) => identity::of_keys(&found.item),
            Entry::Part(part, ..) => crate::digest::of_parts("part", &[part.whole.as_bytes()]),
        })
    }

    /// Puts each whole where its first part stood.
    fn join_parts(&mut self, signatures: Signatures) {
        let mut wholes: HashMap<_, Vec<_>> = HashMap::new();
        for entry in &self.entries {
            if let Entry::Part(part, ..) = entry {
                wholes.entry(part.whole.clone()).or_default().push(part.text.clone());
            }
        }
        for entry in std::mem::take(&mut self.entries) {
            let Entry::Part(part, place, mut repairs) = entry else {
                self.entries.push(entry);
                continue;
            };
            let Some(texts) = wholes.remove(&part.whole) else { continue };
            repairs.push(Repair::Parts);
            match (part.assemble)(
                &texts.iter().map(|text| text.as_str()).collect::<Vec<_>>(),
                signatures,
            ) {
                Ok(items) => self.add(Decoded::Items(items), &place, repairs),
                Err(error) => self.fail("multi-part UR", &place, error),
            }
        }
    }
}
