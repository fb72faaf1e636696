//! The little that is needed of an entry to relate it to others and to list it.

use keyring_format::{
    EntryId, Fingerprint, ForeignText, Format, Locator, PublicKey, SafeText, SignatureId, Signer,
    Time, Verdict, Window,
};
use serde::{Deserialize, Serialize};

use super::{
    Entry, IndexKey, IndexKeyKind, Location, SignatureState, TextDigest, Warning, Warnings,
};
use crate::store::{OwnerTrust, Tag};

/// Search looks this far into an entry's text.
const LONGEST_TEXT: usize = 1000;

/// Depends on nothing but the entry's own files, and holds nothing secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub id: EntryId,
    pub format: Format,
    pub location: Location,
    pub since: Time,
    pub label: SafeText,
    /// Each thing that it can be called, in lower case, with a tab after it.
    pub names: Box<str>,
    /// Its other text, in lower case, for searching.
    pub text: Box<str>,
    pub native: Box<str>,
    pub keys: Box<[Fingerprint]>,
    /// Of its name and id, blind to look-alikes.
    pub skeletons: Box<[TextDigest]>,
    pub ndn: Option<Box<NdnName>>,
    /// Those that need no other entry.
    pub warnings: Warnings,
    pub has_secret: bool,
    pub owner_trust: OwnerTrust,
    pub tags: Box<[Tag]>,
    /// The owner, as the user has stated it.
    pub person: Option<SafeText>,
    pub signatures: Box<[SignatureSummary]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NdnName {
    pub locator: Locator,
    pub identity: String,
}

/// A signature in a [`Summary`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignatureSummary {
    pub id: SignatureId,
    pub state: SignatureState,
    pub window: Window,
    pub verdict: Verdict,
    /// The signer's key name, where the signature does not carry the key.
    pub named: Option<Locator>,
    /// The verdicts with other keys of that name. They stay true whatever else changes.
    pub tried: Vec<Verdict>,
    pub claimed_id: Option<TextDigest>,
}

impl Summary {
    pub fn of(entry: &Entry) -> Self {
        let subject = &entry.subject;
        let label = entry.label();
        let own_names = || {
            [subject.name()].into_iter().chain(subject.subject_id()).filter(|name| !name.is_empty())
        };
        let mut names: Vec<_> = [label.clone()]
            .into_iter()
            .chain(own_names().map(ForeignText::safe))
            .map(|name| lower(&name))
            .collect();
        names.dedup();
        let mut skeletons: Vec<_> = own_names()
            .filter_map(|name| TextDigest::of_skeleton(subject.format(), name))
            .collect();
        skeletons.dedup();
        let algorithms = subject
            .keys()
            .iter()
            .map(PublicKey::algorithm)
            .chain(subject.secret_only())
            .map(|algorithm| algorithm.to_string().into());
        let texts = subject
            .role()
            .into_iter()
            .chain(subject.meta().iter().map(|meta| &meta.value))
            .map(ForeignText::safe);
        let annotations = entry.notes.annotations();
        // The user's words come first, so that long text in a certificate cannot push them out.
        let text: Vec<_> = annotations
            .words()
            .map(SafeText::new)
            .chain(algorithms)
            .chain(texts)
            .map(|text| lower(&text))
            .collect();
        let text = text.join("\t");
        let warnings = [
            (Warning::HiddenText, subject.has_hidden_text()),
            (Warning::WeakKey, subject.keys().iter().any(PublicKey::is_weak)),
            (Warning::NonstandardSize, subject.has_nonstandard_size()),
        ];
        let signatures = entry.signatures.iter().map(|(&id, held)| SignatureSummary {
            id,
            state: held.state,
            window: held.signature.window(),
            verdict: held.verdict,
            named: match held.signature.signer() {
                Signer::Named(locator, _) => Some(*locator),
                _ => None,
            },
            tried: Vec::new(),
            claimed_id: Some(held.signature.claims().id.raw())
                .filter(|id| !id.is_empty())
                .map(TextDigest::of),
        });
        Self {
            id: entry.id(),
            format: entry.format(),
            location: entry.location(),
            since: entry.since.unwrap_or(Time::MAX),
            label,
            names: names.iter().flat_map(|name| [name, "\t"]).collect::<String>().into(),
            text: text[..text.floor_char_boundary(LONGEST_TEXT)].into(),
            native: subject.native().unwrap_or_default().into(),
            keys: subject.keys().iter().map(PublicKey::fingerprint).collect(),
            skeletons: skeletons.into(),
            ndn: subject.locator().map(|locator| {
                Box::new(NdnName { locator, identity: subject.name().raw().to_owned() })
            }),
            warnings: warnings
                .into_iter()
                .filter_map(|(warning, raised)| raised.then_some(warning))
                .collect(),
            has_secret: entry.has_secret,
            owner_trust: entry.notes.owner_trust(),
            person: annotations.person.value().cloned(),
            tags: annotations.tags.into(),
            signatures: signatures.collect(),
        }
    }

    /// Its keys and names: what another entry may have too.
    pub fn shared(&self) -> impl Iterator<Item = IndexKey> {
        let keys = self.keys.iter().map(|&key| IndexKey::key(key));
        let skeletons = self.skeletons.iter().map(|&skeleton| IndexKey::skeleton(skeleton));
        keys.chain(skeletons).chain(self.ndn.as_ref().map(|ndn| IndexKey::locator(ndn.locator)))
    }

    /// What leads to the entries of its signers.
    pub fn signers(&self) -> impl Iterator<Item = IndexKey> {
        self.signatures.iter().filter_map(SignatureSummary::signer)
    }

    /// What leads to the entries that it has signed.
    pub fn certified_keys(&self) -> impl Iterator<Item = IndexKey> {
        let by_name = self.ndn.as_ref().map(|ndn| IndexKey::issued_by(ndn.locator));
        self.keys.iter().map(|&key| IndexKey::signed_by(key)).chain(by_name)
    }

    /// Every index key that leads to this entry.
    pub fn index_keys(&self) -> impl Iterator<Item = IndexKey> {
        let names = self
            .names
            .split_terminator('\t')
            .chain([&*self.native].into_iter().filter(|native| !native.is_empty()));
        let signatures = self
            .signatures
            .iter()
            .map(|signed| IndexKey::new(IndexKeyKind::Signature, signed.id.bytes()));
        let undecided =
            self.signatures.iter().any(|signed| signed.state == SignatureState::Waiting);
        let flags = [(IndexKeyKind::Waiting, undecided), (IndexKeyKind::Secret, self.has_secret)];
        let accepted =
            self.signatures.iter().filter(|signed| signed.state == SignatureState::Accepted);
        self.shared()
            .chain(self.certifier_keys())
            .chain(accepted.filter_map(|signed| signed.named.map(IndexKey::issued_by)))
            .chain([IndexKey::new(IndexKeyKind::Id, self.id.bytes())])
            .chain(names.map(IndexKey::name))
            .chain(signatures)
            .chain(flags.into_iter().filter(|&(_, set)| set).map(|(kind, _)| IndexKey::flag(kind)))
    }

    /// The signers of its accepted, good signatures, and the ids that they claimed.
    pub fn certifier_keys(&self) -> impl Iterator<Item = IndexKey> {
        let counts = |signed: &&SignatureSummary| {
            self.location == Location::Keyring
                && signed.state == SignatureState::Accepted
                && signed.named.is_none()
        };
        self.signatures
            .iter()
            .filter(counts)
            .filter_map(|signed| Some((signed.verdict.good_signer()?, signed.claimed_id)))
            .flat_map(|(signer, claimed)| {
                [IndexKey::signed_by(signer)].into_iter().chain(claimed.map(IndexKey::claim))
            })
    }
}

impl SignatureSummary {
    /// What leads to the entries of its signer.
    pub fn signer(&self) -> Option<IndexKey> {
        self.named.map(IndexKey::locator).or(self.verdict.signer().map(IndexKey::key))
    }
}

fn lower(text: &SafeText) -> String {
    let text = text.as_str();
    text[..text.floor_char_boundary(LONGEST_TEXT)].to_lowercase()
}
