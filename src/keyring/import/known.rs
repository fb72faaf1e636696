//! What the keyring and the earlier items of an import already have: keys, names and secrets.

use std::collections::HashSet;

use keyring_format::{
    Certificate, EntryId, Fingerprint, ForeignText, Format, Secret, Subject, Time,
};
use rand_core::Rng;

use crate::error::Result;
use crate::keyring::Keyring;
use crate::keyring::unlock::Unlocked;
use crate::model::{Entry, Loader, LookupKey, SourceName, Summary, TextDigest};
use crate::rules::Catalog;
use crate::rules::subject_text::TextFacts;
use crate::store::Source;
use crate::sys::os;

pub(super) struct Known<'a> {
    keyring: &'a Keyring,
    pub(super) catalog: &'a Catalog,
    pub(super) loader: &'a Loader,
    unlocked: Option<&'a Unlocked>,
    /// The keys that this import has added so far.
    added: HashSet<(Fingerprint, KeyForm)>,
    /// The secrets of this import that have no public key.
    keyless: Vec<(EntryId, &'a Secret)>,
}

/// The form in which the keyring has a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum KeyForm {
    Public(Format),
    Secret,
}

impl<'a> Known<'a> {
    pub(super) fn new(
        keyring: &'a Keyring,
        catalog: &'a Catalog,
        loader: &'a Loader,
        unlocked: Option<&'a Unlocked>,
    ) -> Self {
        let (added, keyless) = Default::default();
        Self { keyring, catalog, loader, unlocked, added, keyless }
    }

    pub(super) fn add(&mut self, subject: &Subject, form: KeyForm) {
        self.added.extend(subject.keys().iter().map(|key| (key.fingerprint(), form)));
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
                let keys: Vec<_> = fingerprints(subject).collect();
                let named = self.catalog.lookup(LookupKey::locator(locator));
                let same = named.filter(|it| *it.keys == keys).map(|it| it.id).min();
                Ok(same.unwrap_or(subject.id()))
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
            let keyless =
                self.catalog.iter().filter(|it| it.custody.is_readable() && it.keys.is_empty());
            let alike = self
                .loader
                .entries(&keyless.map(|it| it.id).collect::<Vec<_>>())?
                .into_iter()
                .filter(|entry| {
                    entry.subject.secret_only() == secret.certificate().subject.secret_only()
                });
            let mut same = alike.filter(|entry| {
                self.keyring.secret_of(entry, unlocked).is_ok_and(|stored| stored.same_keys(secret))
            });
            id = same.next().map_or(id, |entry| entry.id());
        }
        self.keyless.push((id, secret));
        Ok(id)
    }

    /// Whether the keyring or its trash has one of its keys in the same format, or that key's secret.
    pub(super) fn has_a_key_of(&self, subject: &Subject) -> bool {
        let forms = [KeyForm::Public(subject.format()), KeyForm::Secret];
        self.first_with_a_key_of(subject).is_some()
            || fingerprints(subject)
                .any(|key| forms.iter().any(|&it| self.added.contains(&(key, it))))
    }

    /// Collects what decides whether a copy of its subject may change the entry's text.
    pub(super) fn text_facts(&self, entry: &Entry, copy: &Certificate) -> TextFacts {
        let has_secret = |key| {
            self.added.contains(&(key, KeyForm::Secret))
                || self.catalog.holders(key).any(|holder| holder.custody.is_users())
        };
        TextFacts {
            owner_trust: entry.owner_trust(),
            has_users_key: fingerprints(&entry.subject).any(has_secret),
            is_copy_signed: !copy.signatures.is_empty(),
        }
    }

    /// Returns the time to record for a new entry. It is later than that of the first entry with
    /// the same name or key, so that their order is known even within one second or after a clock
    /// change.
    pub(super) fn arrival(&self, subject: &Subject, sources: &[Source]) -> Time {
        let source_name =
            subject.name().is_empty().then(|| SourceName::of(sources.iter())).flatten();
        let source_name =
            source_name.and_then(|name| Some(ForeignText::from(name.specific()?.as_str())));
        let names = [source_name.as_ref().unwrap_or(subject.name())].into_iter();
        let first_with_name = |name| {
            let skeleton = TextDigest::of_skeleton(subject.format(), name)?;
            Some(self.catalog.lookup(LookupKey::skeleton(skeleton)).next()?.since)
        };
        let firsts = names.chain(subject.subject_id()).filter_map(first_with_name);
        let firsts = firsts.chain(self.first_with_a_key_of(subject));
        firsts.map(|first| first.plus_seconds(1)).fold(self.catalog.now(), Time::max)
    }

    /// For each of its keys, finds when the keyring first had it in the same format or with its
    /// secret. Returns the latest of those times.
    fn first_with_a_key_of(&self, subject: &Subject) -> Option<Time> {
        let counts = |it: &&Summary| it.format == subject.format() || it.custody.is_users();
        let first = |key| self.catalog.holders(key).filter(counts).map(|it| it.since).min();
        fingerprints(subject).filter_map(first).max()
    }
}

fn fingerprints(subject: &Subject) -> impl Iterator<Item = Fingerprint> {
    subject.keys().iter().map(|key| key.fingerprint())
}
