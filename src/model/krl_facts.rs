//! What the records of [`KrlFact`] say together. The order of reading them does not matter.

use std::collections::{BTreeMap, HashMap};

use keyring_format::{Fingerprint, SignatureId, Time};

use crate::store::{FileName, KrlFact, RecordId};

/// The facts about each key, by the hashes of their files.
#[derive(Clone, Default)]
pub struct KrlFacts(HashMap<Fingerprint, BTreeMap<RecordId, KrlFact>>);

impl KrlFacts {
    pub(super) fn add(&mut self, key: Fingerprint, file: RecordId, fact: KrlFact) {
        self.0.entry(key).or_default().insert(file, fact);
    }

    /// Returns every fact with its key, in no particular order.
    pub fn all(&self) -> impl Iterator<Item = (Fingerprint, &KrlFact)> {
        self.0.iter().flat_map(|(&key, facts)| facts.values().map(move |fact| (key, fact)))
    }

    pub fn has(&self, key: Fingerprint, fact: &KrlFact) -> bool {
        self.about(key).any(|(_, other)| other == fact)
    }

    pub fn has_file(&self, name: &FileName) -> bool {
        let FileName::Notice { about, hash } = *name else { return false };
        self.0.get(&about.into()).is_some_and(|facts| facts.contains_key(&hash.into()))
    }

    /// Returns the certificates by `key` when it was revoked or replaced. The lists add up,
    /// and a notice of format 2 has none.
    pub fn issued(&self, key: Fingerprint) -> impl Iterator<Item = &BTreeMap<SignatureId, Time>> {
        self.about(key).filter_map(|(_, fact)| match fact {
            KrlFact::Issued(certificates) => Some(certificates),
            _ => None,
        })
    }

    /// Whether the distrust of a purged entry applies to `key`. If merged copies disagree, it does.
    pub fn is_distrusted(&self, key: Fingerprint) -> bool {
        self.current_decisions(key).any(|(_, fact)| matches!(fact, KrlFact::Distrusted { .. }))
    }

    /// Returns the records that a new `Distrusted` or `Trusted` of `key` replaces.
    pub fn decisions_to_replace(&self, key: Fingerprint) -> Vec<RecordId> {
        self.current_decisions(key).map(|(file, _)| file).collect()
    }

    fn current_decisions(&self, key: Fingerprint) -> impl Iterator<Item = (RecordId, &KrlFact)> {
        self.about(key).filter(move |(file, fact)| {
            replaced_by(fact).is_some()
                && !self.about(key).filter_map(|it| replaced_by(it.1)).any(|it| it.contains(file))
        })
    }

    fn about(&self, key: Fingerprint) -> impl Iterator<Item = (RecordId, &KrlFact)> {
        self.0.get(&key).into_iter().flatten().map(|(&file, fact)| (file, fact))
    }
}

/// Returns `None` for a fact that is no decision on trust.
fn replaced_by(fact: &KrlFact) -> Option<&[RecordId]> {
    match fact {
        KrlFact::Distrusted { replaces } | KrlFact::Trusted { replaces } => Some(replaces),
        _ => None,
    }
}
