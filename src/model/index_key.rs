//! The keys under which entries are looked up.

use std::cmp::Ordering;

use keyring_format::{Fingerprint, ForeignText, Format, Locator};
use serde::{Deserialize, Serialize};

use crate::store::ContentHash;

/// How many of a signer's entries a signature is compared with. The entries with the lowest ids are
/// used. Ids are hashes, so that sample is unbiased, and it is the same with or without an index.
pub const SAMPLE_SIZE: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IndexKey {
    pub digest: [u8; 16],
    pub kind: IndexKeyKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum IndexKeyKind {
    Id,
    Key,
    Signature,
    /// A name as the user would type it.
    Name,
    /// A name in a form that is equal for all names that look alike.
    Skeleton,
    Locator,
    /// The NDN key name of the signer of one of the entry's accepted signatures.
    IssuedBy,
    SignedBy,
    /// The id that the signer gave for itself in one of the entry's signatures.
    Claim,
    /// The entry has a signature in the inbox.
    Waiting,
    /// The entry has a secret.
    Secret,
    /// A public key of an entry in the trash.
    TrashedKey,
    /// The format's own name for a key.
    Native,
}

/// The hash of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TextDigest([u8; 16]);

impl IndexKeyKind {
    pub const SHARED: [Self; 3] = [Self::Key, Self::Skeleton, Self::Locator];
}

impl IndexKey {
    pub fn new(kind: IndexKeyKind, digest: [u8; 16]) -> Self {
        Self { digest, kind }
    }

    pub fn key(key: Fingerprint) -> Self {
        Self::new(IndexKeyKind::Key, key.bytes())
    }

    pub fn trashed(key: Fingerprint) -> Self {
        Self::new(IndexKeyKind::TrashedKey, key.bytes())
    }

    pub fn name(name: &str) -> Self {
        Self::new(IndexKeyKind::Name, TextDigest::of(name).0)
    }

    pub fn native(name: &str) -> Self {
        Self::new(IndexKeyKind::Native, TextDigest::of(name).0)
    }

    pub fn skeleton(skeleton: TextDigest) -> Self {
        Self::new(IndexKeyKind::Skeleton, skeleton.0)
    }

    pub fn locator(locator: Locator) -> Self {
        Self::new(IndexKeyKind::Locator, locator.bytes())
    }

    pub fn issued_by(locator: Locator) -> Self {
        Self::new(IndexKeyKind::IssuedBy, locator.bytes())
    }

    pub fn signed_by(key: Fingerprint) -> Self {
        Self::new(IndexKeyKind::SignedBy, key.bytes())
    }

    pub fn claim(id: TextDigest) -> Self {
        Self::new(IndexKeyKind::Claim, id.0)
    }

    pub fn flag(kind: IndexKeyKind) -> Self {
        Self::new(kind, [kind as u8; 16])
    }

    /// Whether a lookup of this key needs only the first [`SAMPLE_SIZE`] entries.
    pub fn is_sampled(self) -> bool {
        matches!(self.kind, IndexKeyKind::SignedBy | IndexKeyKind::Claim)
    }

    /// Whether this is a public key or a name, which several entries may have in common.
    pub fn is_shared(self) -> bool {
        IndexKeyKind::SHARED.contains(&self.kind)
    }
}

// Comparing numbers takes a fraction of the time of comparing bytes.
impl Ord for IndexKey {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |index_key: &Self| (u128::from_be_bytes(index_key.digest), index_key.kind);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for IndexKey {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl TextDigest {
    pub fn of(text: &str) -> Self {
        Self(ContentHash::of(text.as_bytes()).bytes())
    }

    /// Returns a digest that is equal for names in one format that look alike, or `None` if the
    /// name has no visible character.
    pub fn of_skeleton(format: Format, name: &ForeignText) -> Option<Self> {
        let skeleton = name.skeleton();
        (!skeleton.is_empty()).then(|| Self::of(&[format.name(), " ", &skeleton].concat()))
    }
}
