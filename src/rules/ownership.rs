//! Decides which entries are the user's own, and which only imitate another entry.
//!
//! Anyone can put the user's public keys into a subject with other text. Holding the secrets of an
//! entry's keys therefore does not make the entry the user's own.

use keyring_format::Fingerprint;

use super::Catalog;
use crate::model::{Location, LookupKey, Summary};

impl Catalog {
    /// Returns whether the user has the secret of every key in the entry, and the entry has no text
    /// that the user did not write or accept.
    pub fn is_own(&self, summary: &Summary) -> bool {
        let has_secret = |&key| self.secret_holders(key).next().is_some();
        summary.custody.is_users()
            || (self.has_only_users_text(summary) && summary.keys.iter().all(has_secret))
    }

    /// Returns the entries that have `key`: first those in the keyring, then those in the trash.
    pub fn holders(&self, key: Fingerprint) -> impl Iterator<Item = &Summary> {
        self.lookup(LookupKey::key(key)).chain(self.lookup(LookupKey::trashed(key)))
    }

    /// Returns the entry that has the secret of one of this entry's keys, even in the trash.
    /// It is the entry itself if that has a secret, and otherwise preferably one of its format.
    pub fn secret_holder<'a>(&'a self, summary: &'a Summary) -> Option<&'a Summary> {
        let holders = [summary].into_iter().chain(self.other_holders(summary));
        holders.filter(|it| it.custody.is_users()).min_by_key(|it| it.format != summary.format)
    }

    /// If the keyring already has the entry's keys under another subject, returns the entry with
    /// that subject. Returns `None` once the user has accepted this entry's subject.
    pub fn original<'a>(&'a self, summary: &'a Summary) -> Option<&'a Summary> {
        let is_outside = summary.location == Location::Outside;
        let is_only_a_key = summary.is_bare && summary.keys.len() == 1;
        if !is_outside && (summary.has_accepted_subject || is_only_a_key || self.is_own(summary)) {
            return None;
        }
        let mut same_format = self.other_holders(summary).filter(|it| it.format == summary.format);
        self.secret_holder(summary)
            .or_else(|| same_format.find(|other| is_outside || takes_precedence(other, summary)))
    }

    /// Returns whether the entry has a key of the user's with text that the user has not accepted.
    pub fn imitates_own(&self, summary: &Summary) -> bool {
        self.original(summary).is_some_and(|original| original.custody.is_users())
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

    /// A subject without text needs no acceptance, unless a sender may have paired its keys.
    fn has_only_users_text(&self, summary: &Summary) -> bool {
        summary.has_accepted_subject || (summary.is_bare && !self.may_be_senders_pair(summary))
    }

    /// Anyone can send a secret, and then pair its key with one that the user has verified. A pair
    /// that came with its secrets in one entry is not such a pair.
    fn may_be_senders_pair(&self, summary: &Summary) -> bool {
        let is_verified = |key| self.secret_holders(key).any(|it| it.owner_trust.is_verified());
        let has_all_keys = |it: &Summary| summary.keys.iter().all(|key| it.keys.contains(key));
        summary.keys.windows(2).any(|pair| is_verified(pair[0]) != is_verified(pair[1]))
            && !summary.keys.iter().flat_map(|&key| self.secret_holders(key)).any(has_all_keys)
    }

    /// Returns the entries in the keyring that have `key` with its secret.
    fn secret_holders(&self, key: Fingerprint) -> impl Iterator<Item = &Summary> {
        self.lookup(LookupKey::key(key)).filter(|holder| holder.custody.is_users())
    }

    fn other_holders<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        summary
            .keys
            .iter()
            .flat_map(|&key| self.holders(key))
            .filter(|other| other.id != summary.id)
    }
}

/// Of two subjects with one key, returns whether `first` is the original of `second`. A verified
/// subject has no original. For any other, it is a verified or an older one.
fn takes_precedence(first: &Summary, second: &Summary) -> bool {
    let is_older = (first.since, first.id) < (second.since, second.id);
    !second.owner_trust.is_verified() && (first.owner_trust.is_verified() || is_older)
}
