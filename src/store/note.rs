//! The files of `notes/`. Each records one fact about an entry, such as its name or owner trust.

use std::fmt;
use std::mem::discriminant;

use keyring_format::{
    Certificate, ChallengeId, EntryId, Fingerprint, Format, NoticeId, Policy, SignatureId, Subject,
    Time,
};
use serde::{Deserialize, Serialize};

use super::{
    AccessRecord, Annotation, Arrival, ContentHash, FileName, HexBytes, Proposal, RequestNote,
    Source,
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    pub entry: EntryId,
    pub at: Time,
    /// The hashes of the notes that this one replaces. The time cannot decide that, because the
    /// clocks of two synced machines may differ.
    replaces: Vec<String>,
    /// The sources that the entry had when the user verified it, as the hashes of their notes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    confirms: Vec<String>,
    /// What a decision on trust applies to. Notes of formats 1 and 2 lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covers: Option<Coverage>,
    pub change: Change,
}

/// What the user saw when setting an entry's trust. Nothing that arrives later inherits the decision.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Coverage {
    pub format: Format,
    /// The subject, with its keys and its name. It is `None` if the entry has no public key.
    pub subject: Option<HexBytes>,
    pub owner: Owner,
    /// The keys that distrust does not apply to, because they were verified in another entry.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spared_keys: Vec<Fingerprint>,
    /// The lost files that the user decided without.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lost: Vec<RecordId>,
}

/// Whose entry it was when the user decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Owner {
    User,
    Other,
}

/// The hash of a file, or the id of a notice, as another record names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RecordId(NoticeId);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Change {
    Name(Option<String>),
    Trust(OwnerTrust),
    Policy(Option<Policy>),
    /// The record of a challenge that the user sent, in hexadecimal. A proof is checked against it.
    Challenge(String),
    Proved(ChallengeId),
    Request(RequestNote),
    /// The subject that the user wrote or accepted, in hexadecimal. No other copy changes its text.
    Subject(String),
    /// The signature was stored without a review, and needs one once the entry has a secret.
    Unreviewed(SignatureId),
    /// The user made or accepted the signature, although the inbox has no copy that shows this.
    Reviewed(SignatureId),
    /// The user converted the entry from this one, directly or through other entries.
    ConvertedFrom(EntryId),
    /// The user accepted a rotation from that entry to this one.
    Succeeds(EntryId),
    Edit(Annotation),
    /// Where an import found the entry. It is never replaced.
    Source(Arrival, Source),
    /// The rotation from that entry was accepted, or left to stand, knowing these records of it.
    SawPredecessor(EntryId, Vec<RecordId>),
    /// An import brought the entry back from the trash. It replaces every note that grants something.
    Returned,
    /// The signature vouched for the entry before it was removed, and waits until it is accepted again.
    Suspended(SignatureId),
    /// A repair set this note of the entry aside, because it was damaged.
    Lost(RecordId),
    Access(AccessRecord),
    /// A proposal has arrived, or the user has decided on it.
    Proposal(Proposal),
}

/// The trust that the user has set, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OwnerTrust {
    Distrusted,
    #[default]
    Seen,
    Verified,
    Introducer(Depth),
}

/// The longest chain of signatures through which an introducer can vouch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Depth(u8);

impl Note {
    pub fn new(entry: EntryId, at: Time, replaces: &[ContentHash], change: Change) -> Self {
        let replaces = replaces.iter().map(ContentHash::to_string).collect();
        Self { entry, at, replaces, confirms: Vec::new(), covers: None, change }
    }

    pub fn confirming(self, sources: &[ContentHash]) -> Self {
        Self { confirms: sources.iter().map(ContentHash::to_string).collect(), ..self }
    }

    pub fn covering(self, coverage: Coverage) -> Self {
        Self { covers: Some(coverage), ..self }
    }

    /// Makes it replace the notes `more` as well.
    pub fn also_replacing(mut self, more: &[ContentHash]) -> Self {
        for hash in more.iter().map(ContentHash::to_string) {
            if !self.replaces.contains(&hash) {
                self.replaces.push(hash);
            }
        }
        self
    }

    pub fn confirms(&self) -> impl Iterator<Item = ContentHash> {
        self.confirms.iter().filter_map(|hash| ContentHash::parse(hash))
    }

    pub fn replaces(&self) -> impl Iterator<Item = ContentHash> {
        self.replaces.iter().filter_map(|hash| ContentHash::parse(hash))
    }

    pub fn to_file(&self) -> (FileName, Vec<u8>) {
        let bytes = format!("{}\n", serde_json::json!(self)).into_bytes();
        (FileName::Note { entry: self.entry, hash: ContentHash::of(&bytes) }, bytes)
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok()
    }
}

impl Change {
    /// Whether a later change `other` replaces this one, as it does if both set a field that has only
    /// one value. Other changes add up.
    pub fn is_replaced_by(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Edit(first), Self::Edit(second)) => first.has_same_field(second),
            (Self::Proposal(first), Self::Proposal(second)) => first.id == second.id,
            (
                Self::Name(_)
                | Self::Trust(_)
                | Self::Policy(_)
                | Self::Subject(_)
                | Self::Access(_),
                _,
            ) => discriminant(self) == discriminant(other),
            (Self::Returned, Self::Trust(_))
            | (Self::Lost(_), Self::Edit(Annotation::SshOptions(_))) => true,
            (Self::Reviewed(id), Self::Suspended(other))
            | (Self::Suspended(other), Self::Reviewed(id)) => id == other,
            _ => false,
        }
    }

    /// Returns `None` for a subject without a public key, which no sender can have a copy of.
    pub fn subject(subject: &Subject) -> Option<Self> {
        let bytes = subject.to_stored(None).ok().filter(|_| !subject.keys().is_empty())?;
        Some(Self::Subject(hex::encode(bytes)))
    }
}

impl Coverage {
    pub fn new(subject: &Subject, owner: Owner) -> Self {
        let stored = subject.to_stored(None).ok().filter(|_| !subject.keys().is_empty());
        let (format, subject) = (subject.format(), stored.map(HexBytes));
        Self { format, subject, owner, spared_keys: Vec::new(), lost: Vec::new() }
    }

    pub fn subject(&self) -> Option<Subject> {
        Some(Certificate::from_stored(self.format, &self.subject.as_ref()?.0).ok()?.subject)
    }
}

impl From<ContentHash> for RecordId {
    fn from(hash: ContentHash) -> Self {
        Self(hash.bytes().into())
    }
}

impl From<NoticeId> for RecordId {
    fn from(id: NoticeId) -> Self {
        Self(id)
    }
}

impl OwnerTrust {
    /// Whether the user has compared the fingerprint. An introducer is verified too.
    pub fn is_verified(self) -> bool {
        matches!(self, Self::Verified | Self::Introducer(_))
    }

    /// Whether setting it verifies an entry that was `before`. Moving between the levels of a
    /// verified entry does not.
    pub fn is_verification_after(self, before: Self) -> bool {
        self.is_verified() && (!before.is_verified() || self == before)
    }

    pub fn is_lower_than(self, other: Self) -> bool {
        self.level() < other.level()
    }

    pub fn lower(self, other: Self) -> Self {
        if other.is_lower_than(self) { other } else { self }
    }

    fn level(self) -> u8 {
        match self {
            Self::Distrusted => 0,
            Self::Seen => 1,
            Self::Verified => 2,
            Self::Introducer(depth) => 2 + depth.hops(),
        }
    }
}

impl Depth {
    pub const ONE: Self = Self(1);
    /// The largest depth that can be set. No chain of signatures is followed further than this.
    pub const MAX: Self = Self(32);

    pub fn hops(self) -> u8 {
        self.0
    }
}

impl TryFrom<u8> for Depth {
    type Error = String;

    fn try_from(hops: u8) -> Result<Self, String> {
        let is_in_range = (Self::ONE.0..=Self::MAX.0).contains(&hops);
        is_in_range
            .then_some(Self(hops))
            .ok_or_else(|| format!("the depth must be from 1 to {}", Self::MAX))
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for OwnerTrust {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Distrusted => f.write_str("distrusted"),
            Self::Seen => f.write_str("seen"),
            Self::Verified => f.write_str("verified"),
            Self::Introducer(Depth::ONE) => f.write_str("introducer"),
            Self::Introducer(depth) => write!(f, "introducer, depth {depth}"),
        }
    }
}
