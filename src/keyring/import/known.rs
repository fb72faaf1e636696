//! What the keyring and the earlier items of an import already have: keys, names and secrets.

use std::collections::{HashMap, HashSet};

use keyring_format::{
    Certificate, EntryId, Fingerprint, ForeignText, Format, Secret, Subject, Time,
};
use rand_core::Rng;

use crate::error::Result;
use crate::index::Index;
use crate::keyring::Keyring;
use crate::keyring::unlock::Unlocked;
use crate::model::{Entry, IndexKey, IndexKeyKind, Loader, Location, SourceName, TextDigest};
use crate::store::Source;
use crate::sys::os;

pub(super) struct Known<'a> {
    pub(super) keyring: &'a Keyring,
    index: &'a Index<'a>,
    pub(super) loader: &'a Loader<'a>,
    unlocked: Option<&'a Unlocked>,
    /// The keys that this import has added so far.
    added: HashSet<(Fingerprint, Holding)>,
    /// Caches since when the keyring has had a key in a format, or its secret.
    held: HashMap<(Fingerprint, Format), Option<Time>>,
    /// Caches when each name was first seen before this import.
    names: HashMap<TextDigest, Option<Time>>,
    /// The secrets of this import that have no public key.
    keyless: Vec<(EntryId, &'a Secret)>,
}

/// The form in which a key is held.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Holding {
    Public(Format),
    Secret,
}

impl<'a> Known<'a> {
    pub(super) fn new(
        keyring: &'a Keyring,
        index: &'a Index<'a>,
        loader: &'a Loader<'a>,
        unlocked: Option<&'a Unlocked>,
    ) -> Self {
        let (added, held, names, keyless) = Default::default();
        Self { keyring, index, loader, unlocked, added, held, names, keyless }
    }

    pub(super) fn add(&mut self, subject: &Subject, holding: Holding) {
        self.added.extend(subject.keys().iter().map(|key| (key.fingerprint(), holding)));
    }

    /// Returns the id of the entry that an item belongs to.
    pub(super) fn entry_id(
        &mut self,
        certificate: &Certificate,
        secret: Option<&'a Secret>,
    ) -> Result<EntryId> {
        let subject = &certificate.subject;
        match (secret, subject.locator()) {
            (Some(secret), _) if subject.keys().is_empty() => self.keyless_entry(secret),
            // An NDN secret without a certificate belongs to the entry with the same key and key
            // name, even if that entry encodes the public key differently.
            (Some(_), Some(locator)) if certificate.signatures.is_empty() => {
                let same = self.stored(IndexKey::locator(locator))?.into_iter().find(|entry| {
                    entry.subject.keys() == subject.keys()
                        && entry.subject.locator() == Some(locator)
                });
                Ok(same.map_or(subject.id(), |entry| entry.id()))
            }
            _ => Ok(subject.id()),
        }
    }

    /// Returns the id for a secret that has no public key. Such an id is random, so only decrypting
    /// the stored secrets shows whether the keyring already has it.
    fn keyless_entry(&mut self, secret: &'a Secret) -> Result<EntryId> {
        if let Some(&(id, _)) = self.keyless.iter().find(|(_, other)| other.same_keys(secret)) {
            return Ok(id);
        }
        let mut id = [0; 16];
        os::random().fill_bytes(&mut id);
        let mut id = EntryId::from(id);
        if let Some(unlocked) = self.unlocked {
            let alike = self
                .loader
                .entries(&self.index.find(IndexKey::flag(IndexKeyKind::Secret))?)?
                .into_iter()
                .filter(|entry| {
                    entry.subject.secret_only() == secret.certificate().subject.secret_only()
                });
            let mut same = alike.filter(|entry| {
                self.keyring.secret_of(entry, unlocked).is_ok_and(|held| held.same_keys(secret))
            });
            id = same.next().map_or(id, |entry| entry.id());
        }
        self.keyless.push((id, secret));
        Ok(id)
    }

    /// Whether the keyring or its trash holds one of its keys in the same format, or that key's secret.
    pub(super) fn holds_a_key_of(&mut self, subject: &Subject) -> Result<bool> {
        let format = subject.format();
        for key in subject.keys().iter().map(|key| key.fingerprint()) {
            if [Holding::Public(format), Holding::Secret]
                .iter()
                .any(|&it| self.added.contains(&(key, it)))
            {
                return Ok(true);
            }
            if !self.held.contains_key(&(key, format)) {
                let trashed = self.loader.entries(&self.index.find(IndexKey::trashed(key))?)?;
                let holders = self.stored(IndexKey::key(key))?.into_iter().chain(trashed);
                let holders = holders.filter(|entry| {
                    (entry.format() == format || entry.has_secret)
                        && entry.subject.keys().iter().any(|held| held.fingerprint() == key)
                });
                self.held.insert((key, format), holders.filter_map(|entry| entry.since).min());
            }
            if self.held[&(key, format)].is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether senders cannot change the entry's text. That is so if the user has verified
    /// the entry, or holds the secret of one of its keys.
    pub(super) fn is_closed(&self, entry: &Entry) -> Result<bool> {
        let keys = || entry.subject.keys().iter().map(|key| key.fingerprint());
        let ids: Vec<_> = self.index.find_all(keys().map(IndexKey::key))?.into_iter().collect();
        Ok(entry.notes.owner_trust().is_verified()
            || keys().any(|key| self.added.contains(&(key, Holding::Secret)))
            || self.loader.entries(&ids)?.iter().any(|holder| holder.has_secret))
    }

    /// Returns the time to record for a new entry. It is later than that of the first entry with
    /// the same name or key, so that their order is known even within one second or after a clock
    /// change.
    pub(super) fn arrival(&mut self, subject: &Subject, sources: &[Source]) -> Result<Time> {
        let source_name =
            subject.name().is_empty().then(|| SourceName::of(sources.iter())).flatten();
        let source_name =
            source_name.and_then(|name| Some(ForeignText::from(name.specific()?.as_str())));
        let skeletons: Vec<_> = [source_name.as_ref().unwrap_or(subject.name())]
            .into_iter()
            .chain(subject.subject_id())
            .filter_map(|name| TextDigest::of_skeleton(subject.format(), name))
            .collect();
        let mut since = self.keyring.now();
        for skeleton in skeletons {
            if !self.names.contains_key(&skeleton) {
                let first = self
                    .stored(IndexKey::skeleton(skeleton))?
                    .iter()
                    .filter_map(|entry| entry.since)
                    .min();
                self.names.insert(skeleton, first);
            }
            since = self.names[&skeleton].map_or(since, |first| since.max(first.plus_seconds(1)));
        }
        let keys = subject.keys().iter().map(|key| (key.fingerprint(), subject.format()));
        for first in keys.filter_map(|key| *self.held.get(&key)?) {
            since = since.max(first.plus_seconds(1));
        }
        Ok(since)
    }

    fn stored(&self, key: IndexKey) -> Result<Vec<Entry>> {
        let ids = self.index.find(key)?;
        let mut entries = if ids.is_empty() { Vec::new() } else { self.loader.entries(&ids)? };
        entries.retain(|entry| entry.location() == Location::Keyring);
        Ok(entries)
    }
}
