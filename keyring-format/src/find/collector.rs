//! Collects items and failures during a search, removes duplicates and builds the result.

use std::collections::{HashMap, HashSet};

use super::identity::{self, Identity};
use super::{Failure, Finds, Found, Place};
use crate::error::Error;
use crate::limits::Limit;
use crate::model::{Item, Provenance, Signatures};
use crate::syntax::{Decoded, Fragment, Repair};

/// Failures beyond this number are only counted.
const MAX_FAILURES: usize = 20;

#[derive(Default)]
pub(super) struct Collector {
    entries: Vec<Collected>,
    /// The position of each item in `entries`.
    seen: HashMap<Identity, usize>,
    /// The contexts that are recorded for the item at each position.
    contexts: HashSet<(usize, Provenance)>,
    failures: Vec<Failure>,
    more_failures: usize,
    /// A failure that is reported only if there are no items and no other failures.
    fallback_failure: Option<Failure>,
}

enum Collected {
    Item(Box<Found>),
    Fragment(Fragment, Place, Vec<Repair>, Box<Provenance>),
}

impl Collector {
    pub(super) fn add(
        &mut self,
        decoded: Decoded,
        place: &Place,
        mut repairs: Vec<Repair>,
        provenance: Provenance,
    ) {
        repairs.sort_unstable();
        repairs.dedup();
        match decoded {
            Decoded::Items(items) => {
                for item in items {
                    self.push(Collected::Item(Box::new(Found {
                        item,
                        place: place.clone(),
                        repairs: repairs.clone(),
                        provenance: Vec::from_iter(
                            (provenance != Provenance::default()).then(|| provenance.clone()),
                        ),
                    })));
                }
            }
            Decoded::Fragment(part) => {
                self.push(Collected::Fragment(part, place.clone(), repairs, Box::new(provenance)))
            }
        }
    }

    pub(super) fn fail(&mut self, what: &str, place: &Place, error: Error) {
        if self.failures.len() < MAX_FAILURES {
            self.failures.push(Failure { what: what.into(), place: place.clone(), error });
        } else {
            self.more_failures += 1;
        }
    }

    pub(super) fn fail_if_empty(&mut self, what: &str, place: &Place, error: Error) {
        self.fallback_failure.get_or_insert_with(|| Failure {
            what: what.into(),
            place: place.clone(),
            error,
        });
    }

    pub(super) fn has_items(&self) -> bool {
        !self.entries.is_empty()
    }

    pub(super) fn has_anything(&self) -> bool {
        self.has_items() || !self.failures.is_empty() || self.fallback_failure.is_some()
    }

    pub(super) fn merge(&mut self, other: Self) {
        if self.seen.is_empty() && self.entries.is_empty() {
            (self.entries, self.seen, self.contexts) = (other.entries, other.seen, other.contexts);
        } else {
            other.entries.into_iter().for_each(|entry| self.push(entry));
        }
        for failure in other.failures {
            self.fail(failure.what.as_str(), &failure.place, failure.error);
        }
        self.more_failures += other.more_failures;
        self.fallback_failure = self.fallback_failure.take().or(other.fallback_failure);
    }

    /// Merges the `multipart/alternative` part with the most items. Fails if another has other
    /// keys.
    pub(super) fn merge_alternatives(&mut self, mut versions: Vec<Self>, place: &Place) {
        let rank = |version: &Self| {
            (version.entries.len(), version.has_items() == version.failures.is_empty())
        };
        let Some(best) = (0..versions.len()).rev().max_by_key(|&at| rank(&versions[at])) else {
            return;
        };
        let mut best = versions.swap_remove(best);
        let keys: HashSet<_> = best.keys().collect();
        if versions.iter().flat_map(Self::keys).all(|key| keys.contains(&key)) {
            versions.into_iter().for_each(|version| best.add_contexts_of(version));
            return self.merge(best);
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
            .filter_map(
                |entry| if let Collected::Item(found) = entry { Some(*found) } else { None },
            )
            .collect();
        let is_locked = |found: &Found| matches!(found.item, Item::Locked(_));
        if let Err(error) =
            Limit::EncryptedItems.check(found.iter().filter(|found| is_locked(found)).count())
        {
            found.retain(|found| !is_locked(found));
            self.fail("input", &Place::default(), error);
        }
        if found.is_empty() && self.failures.is_empty() {
            self.failures.extend(self.fallback_failure);
        }
        Finds { found, failures: self.failures, more_failures: self.more_failures }
    }

    /// Adds an entry. Of an item that is already there, only new contexts are kept.
    fn push(&mut self, entry: Collected) {
        let Collected::Item(mut found) = entry else { return self.entries.push(entry) };
        let mut contexts = std::mem::take(&mut found.provenance);
        let at = *self.seen.entry(identity::of_whole(&found.item)).or_insert(self.entries.len());
        if at == self.entries.len() {
            self.entries.push(Collected::Item(found));
        }
        contexts.retain(|context| self.contexts.insert((at, context.clone())));
        if let Some(Collected::Item(first)) = self.entries.get_mut(at) {
            first.provenance.extend(contexts);
        }
    }

    /// Adds the contexts that `other` has for the same keys, so that no version's options are lost.
    fn add_contexts_of(&mut self, other: Self) {
        let positions: HashMap<_, _> = self.keys().zip(0..).collect();
        for entry in other.entries {
            let Collected::Item(found) = entry else { continue };
            let Some(&at) = positions.get(&identity::of_keys(&found.item)) else { continue };
            let mut contexts = found.provenance;
            contexts.retain(|it| it.ssh.is_some() && self.contexts.insert((at, it.clone())));
            if let Some(Collected::Item(kept)) = self.entries.get_mut(at) {
                kept.provenance.extend(contexts);
            }
        }
    }

    fn keys(&self) -> impl Iterator<Item = Identity> {
        self.entries.iter().map(|entry| match entry {
            Collected::Item(found) => identity::of_keys(&found.item),
            Collected::Fragment(part, ..) => {
                crate::digest::of_parts("part", &[part.group.as_bytes()])
            }
        })
    }

    /// Reassembles each multi-part item and puts it at the position of its first part.
    fn join_parts(&mut self, signatures: Signatures) {
        let mut groups: HashMap<_, Vec<_>> = HashMap::new();
        for entry in &self.entries {
            if let Collected::Fragment(part, ..) = entry {
                groups.entry(part.group.clone()).or_default().push(part.text.clone());
            }
        }
        if groups.is_empty() {
            return;
        }
        // The positions change, so every item is added again.
        self.seen.clear();
        self.contexts.clear();
        for entry in std::mem::take(&mut self.entries) {
            let Collected::Fragment(part, place, mut repairs, provenance) = entry else {
                self.push(entry);
                continue;
            };
            let Some(texts) = groups.remove(&part.group) else { continue };
            repairs.push(Repair::Parts);
            match (part.assemble)(
                &texts.iter().map(|text| text.as_str()).collect::<Vec<_>>(),
                signatures,
            ) {
                Ok(items) => self.add(Decoded::Items(items), &place, repairs, *provenance),
                Err(error) => self.fail("multi-part UR", &place, error),
            }
        }
    }
}
