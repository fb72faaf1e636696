//! The keys under which entries are looked up.

use keyring_format::{Fingerprint, ForeignText, Format, Locator};
use serde::{Deserialize, Serialize};

use crate::store::ContentHash;

/// The digests are numbers, because comparing those takes a fraction of the time of comparing bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LookupKey(u64, u64, Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Key,
    TrashedKey,
    Skeleton,
    Locator,
    SignedBy,
    Claim,
}

/// The hash of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TextDigest([u8; 16]);

impl LookupKey {
    /// A public key of an entry in the keyring.
    pub fn key(key: Fingerprint) -> Self {
        Self::new(Kind::Key, key.bytes())
    }

    /// A public key of an entry in the trash.
    pub fn trashed(key: Fingerprint) -> Self {
        Self::new(Kind::TrashedKey, key.bytes())
    }

    /// A name, in a form that is equal for all names that look alike.
    pub fn skeleton(skeleton: TextDigest) -> Self {
        Self::new(Kind::Skeleton, skeleton.0)
    }

    /// An NDN key name.
    pub fn locator(locator: Locator) -> Self {
        Self::new(Kind::Locator, locator.bytes())
    }

    /// The key that made one of the entry's accepted signatures.
    pub fn signed_by(key: Fingerprint) -> Self {
        Self::new(Kind::SignedBy, key.bytes())
    }

    /// The id that the signer gave for itself in one of the entry's accepted signatures.
    pub fn claim(id: TextDigest) -> Self {
        Self::new(Kind::Claim, id.0)
    }

    /// The first bits of its digest.
    pub fn leading_bits(self) -> u64 {
        self.0
    }

    /// Whether it describes an entry's signer, and not the entry itself.
    pub fn is_of_signer(self) -> bool {
        matches!(self.2, Kind::SignedBy | Kind::Claim)
    }

    fn new(kind: Kind, digest: [u8; 16]) -> Self {
        let number = u128::from_be_bytes(digest);
        Self((number >> 64) as u64, number as u64, kind)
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
