//! The trust state that is shown for an entry, and the authority that decisions rely on.

use serde::{Deserialize, Serialize};

/// The trust state that is shown for an entry. A security decision asks for its [`Authority`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trust {
    Own,
    Introducer,
    Verified,
    Vouched,
    Seen,
    Distrusted,
}

/// How far an entry may be relied on.
///
/// It differs from [`Trust`] for an entry whose secret was imported. Anyone can send a secret, so
/// such an entry is shown as the user's own, but has no authority until the user has verified it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Authority {
    Own,
    Introducer,
    Verified,
    Vouched,
    Unverified,
    Distrusted,
}

/// The authority that the user requires of a signer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MinTrust {
    Vouched,
    Verified,
}

impl Trust {
    pub const ALL: [Self; 6] =
        [Self::Own, Self::Introducer, Self::Verified, Self::Vouched, Self::Seen, Self::Distrusted];

    /// Whether the entry is shown as the user's own, as an introducer or as verified.
    pub fn is_verified(self) -> bool {
        matches!(self, Self::Own | Self::Introducer | Self::Verified)
    }

    /// Sorts the most trusted state first.
    pub fn sort_key(self) -> u8 {
        self as u8
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Own => "own",
            Self::Introducer => "introducer",
            Self::Verified => "verified",
            Self::Vouched => "vouched",
            Self::Seen => "seen",
            Self::Distrusted => "distrusted",
        }
    }
}

impl Authority {
    /// Whether the user has generated the key, or has compared its fingerprint.
    pub fn is_verified(self) -> bool {
        matches!(self, Self::Own | Self::Introducer | Self::Verified)
    }

    /// Whether it is verified or vouched for.
    pub fn is_trusted(self) -> bool {
        self.is_verified() || self == Self::Vouched
    }

    pub fn meets(self, required: MinTrust) -> bool {
        match required {
            MinTrust::Vouched => self.is_trusted(),
            MinTrust::Verified => self.is_verified(),
        }
    }

    pub fn is_at_least(self, other: Self) -> bool {
        self.sort_key() <= other.sort_key()
    }

    /// Sorts the highest authority first, for choosing among entries.
    pub fn sort_key(self) -> u8 {
        self as u8
    }

    /// Like [`Authority::sort_key`], but makes no difference among the verified ones.
    pub fn coarse_sort_key(self) -> u8 {
        if self.is_verified() { Self::Verified } else { self }.sort_key()
    }
}

impl MinTrust {
    pub const ALL: [Self; 2] = [Self::Vouched, Self::Verified];

    pub fn name(self) -> &'static str {
        match self {
            Self::Vouched => "vouched",
            Self::Verified => "verified",
        }
    }
}
