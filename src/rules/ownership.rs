//! Decides which entries are the user's own, and which only imitate another entry.
//!
//! Anyone can put the user's public keys into a subject with other text. Holding the secrets of an
//! entry's keys therefore does not make the entry the user's own.

use keyring_format::Fingerprint;

use super::Catalog;
use crate::model::{Location, LookupKey, Summary};

impl Catalog {
    /// Returns whether the keyring holds the secret of every key in the entry, and the entry has
    /// no text that the user did not write or accept.
    pub fn is_own(&self, summary: &Summary) -> bool {
        let secrets = |&key| self.lookup(LookupKey::key(key)).filter(|holder| holder.has_secret);
        // Anyone can send a secret, and then pair its key with one that the user has verified.
        let is_verified = |key| secrets(key).any(|it| it.owner_trust.is_verified());
        let has_all_keys = |it: &Summary| summary.keys.iter().all(|key| it.keys.contains(key));
        let belong_together = || {
            summary.keys.windows(2).all(|pair| is_verified(&pair[0]) == is_verified(&pair[1]))
                || summary.keys.iter().flat_map(secrets).any(has_all_keys)
        };
        summary.has_secret
            || ((summary.is_adopted || (summary.is_bare && belong_together()))
                && summary.keys.iter().all(|key| secrets(key).next().is_some()))
    }

    /// Returns the entries that have `key`: first those in the keyring, then those in the trash.
    pub fn holders(&self, key: Fingerprint) -> impl Iterator<Item = &Summary> {
        self.lookup(LookupKey::key(key)).chain(self.lookup(LookupKey::trashed(key)))
    }

    /// Returns the entry that has the secret of one of this entry's keys, even in the trash.
    /// It is the entry itself if that has a secret, and otherwise preferably one of its format.
    pub fn secret_holder<'a>(&'a self, summary: &'a Summary) -> Option<&'a Summary> {
        let holders = [summary].into_iter().chain(self.other_holders(summary));
        holders.filter(|it| it.has_secret).min_by_key(|it| it.format != summary.format)
    }

    /// If the keyring already holds the entry's keys under another subject, returns the entry with
    /// that subject. Returns `None` once the user has accepted this entry's subject.
    pub fn original<'a>(&'a self, summary: &'a Summary) -> Option<&'a Summary> {
        let same_format = |other: &&Summary| other.format == summary.format;
        if summary.location == Location::Outside {
            return self
                .secret_holder(summary)
                .or_else(|| self.other_holders(summary).find(same_format));
        }
        let is_only_a_key = summary.is_bare && summary.keys.len() == 1;
        if summary.is_adopted || is_only_a_key || self.is_own(summary) {
            return None;
        }
        let comes_first = |other: &&Summary| {
            other.owner_trust.is_verified() || (other.since, other.id) < (summary.since, summary.id)
        };
        let older = || self.other_holders(summary).filter(same_format).find(comes_first);
        self.secret_holder(summary)
            .or_else(|| older().filter(|_| !summary.owner_trust.is_verified()))
    }

    /// Returns whether the entry has a key of the user's with text that the user has not accepted.
    pub fn imitates_own(&self, summary: &Summary) -> bool {
        self.original(summary).is_some_and(|original| original.has_secret)
    }

    /// Returns whether the user has shown that two entries belong to the same person. A shared key
    /// does not show that, because anyone can list another's public key.
    pub fn have_one_owner(&self, first: &Summary, second: &Summary) -> bool {
        let source = |summary: &Summary| summary.converted_from.unwrap_or(summary.id);
        let shares_a_key = first.keys.iter().any(|key| second.keys.contains(key));
        source(first) == source(second)
            || (first.person.is_some() && first.person == second.person)
            || (shares_a_key && self.is_own(first) && self.is_own(second))
    }

    fn other_holders<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        summary
            .keys
            .iter()
            .flat_map(|&key| self.holders(key))
            .filter(|other| other.id != summary.id)
    }
}
