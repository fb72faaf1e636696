//! The little that is needed of an entry to relate it to others and to list it.

use keyring_format::{
    EntryId, Fingerprint, ForeignText, Format, Locator, PublicKey, SafeText, SignatureId, Signer,
    Time, Verdict, Window,
};
use serde::{Deserialize, Serialize};

use super::link::{Kind, Link, TextDigest};
use super::warning::{Warning, Warnings};
use crate::keyring::entry::{Entry, Place, State};
use crate::store::Mark;

/// Search looks this far into an entry's text.
const LONGEST_TEXT: usize = 1000;

/// Depends on nothing but the entry's own files, and holds nothing secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::keyring) struct Summary {
    pub id: EntryId,
    pub format: Format,
    pub place: Place,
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
    pub mark: Mark,
    pub signatures: Box<[Signed]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::keyring) struct NdnName {
    pub locator: Locator,
    pub identity: String,
}

/// A signature in a [`Summary`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::keyring) struct Signed {
    pub id: SignatureId,
    pub state: State,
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
        let mut skeletons: Vec<_> =
            own_names().filter_map(|name| TextDigest::of_look(subject.format(), name)).collect();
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
        let text: Vec<_> = algorithms.chain(texts).map(|text| lower(&text)).collect();
        let text = text.join("\t");
        let warnings = [
            (Warning::HiddenText, subject.has_hidden_text()),
            (Warning::WeakKey, subject.keys().iter().any(PublicKey::is_weak)),
            (Warning::NonstandardSize, subject.has_nonstandard_size()),
        ];
        let signatures = entry.signatures.iter().map(|(&id, held)| Signed {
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
            place: entry.place(),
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
            mark: entry.notes.mark(),
            signatures: signatures.collect(),
        }
    }

    /// Its keys and names: what another entry may have too.
    pub fn shared(&self) -> impl Iterator<Item = Link> {
        let keys = self.keys.iter().map(|&key| Link::key(key));
        let skeletons = self.skeletons.iter().map(|&skeleton| Link::look(skeleton));
        keys.chain(skeletons).chain(self.ndn.as_ref().map(|ndn| Link::locator(ndn.locator)))
    }

    /// What leads to the entries of its signers.
    pub fn signers(&self) -> impl Iterator<Item = Link> {
        self.signatures.iter().filter_map(Signed::signer)
    }

    /// What leads to the entries that it has signed.
    pub fn signees(&self) -> impl Iterator<Item = Link> {
        let by_name = self.ndn.as_ref().map(|ndn| Link::issued_by(ndn.locator));
        self.keys.iter().map(|&key| Link::signed_by(key)).chain(by_name)
    }

    /// Every link that leads to this entry.
    pub fn links(&self) -> impl Iterator<Item = Link> {
        let names = self
            .names
            .split_terminator('\t')
            .chain([&*self.native].into_iter().filter(|native| !native.is_empty()));
        let signatures =
            self.signatures.iter().map(|signed| Link::new(Kind::Signature, signed.id.bytes()));
        let undecided = self.signatures.iter().any(|signed| signed.state == State::Waiting);
        let flags = [(Kind::Waiting, undecided), (Kind::Secret, self.has_secret)];
        let accepted = self.signatures.iter().filter(|signed| signed.state == State::Accepted);
        self.shared()
            .chain(self.endorsements())
            .chain(accepted.filter_map(|signed| signed.named.map(Link::issued_by)))
            .chain([Link::new(Kind::Id, self.id.bytes())])
            .chain(names.map(Link::called))
            .chain(signatures)
            .chain(flags.into_iter().filter(|&(_, set)| set).map(|(kind, _)| Link::flag(kind)))
    }

    /// The signers of its accepted, good signatures, and the ids that they claimed.
    pub fn endorsements(&self) -> impl Iterator<Item = Link> {
        let counts = |signed: &&Signed| {
            self.place == Place::Keyring
                && signed.state == State::Accepted
                && signed.named.is_none()
        };
        self.signatures
            .iter()
            .filter(counts)
            .filter_map(|signed| Some((signed.verdict.good_signer()?, signed.claimed_id)))
            .flat_map(|(signer, claimed)| {
                [Link::signed_by(signer)].into_iter().chain(claimed.map(Link::claim))
            })
    }
}

impl Signed {
    /// What leads to the entries of its signer.
    pub fn signer(&self) -> Option<Link> {
        self.named.map(Link::locator).or(self.verdict.signer().map(Link::key))
    }
}

fn lower(text: &SafeText) -> String {
    let text = text.as_str();
    text[..text.floor_char_boundary(LONGEST_TEXT)].to_lowercase()
}
