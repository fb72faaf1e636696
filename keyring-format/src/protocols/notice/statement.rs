//! What a notice says.

use std::num::NonZeroU64;

use crate::digest::{EntryId, SignatureId};
use crate::key::PublicKey;

/// The content of a [`Notice`](super::Notice). It has no free text and no time.
///
/// Anyone can name any entry, so an entry counts only if it holds the key that is named with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// A key must no longer be used.
    Revocation {
        /// The key, which also signs the notice.
        key: PublicKey,
        /// The entry for which the owner made the notice.
        entry: EntryId,
        /// Why the key is revoked.
        reason: RevocationReason,
    },
    /// A signer ends one of its certifications.
    Withdrawal {
        /// The key that made the certification, which also signs the notice.
        key: PublicKey,
        /// The certification.
        signature: SignatureId,
        /// The serial of an SSH certificate, by which a KRL can list it without having it.
        serial: Option<NonZeroU64>,
    },
    /// The owner of an entry has replaced it with another. Both keys sign the notice.
    Rotation {
        /// A key of the old entry.
        key: PublicKey,
        /// The old entry.
        entry: EntryId,
        /// A key of the new entry.
        successor_key: PublicKey,
        /// The new entry.
        successor: EntryId,
    },
}

/// Why a key is revoked. The graver reason compares as greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RevocationReason {
    /// The key is no longer in use. What it signed before stays valid.
    Retired,
    /// Someone else may have the secret. Nothing that the key signed can be relied on.
    Compromised,
}

impl Statement {
    /// Returns the key that is revoked, that withdraws, or that is replaced.
    pub fn key(&self) -> &PublicKey {
        let (Self::Revocation { key, .. }
        | Self::Withdrawal { key, .. }
        | Self::Rotation { key, .. }) = self;
        key
    }

    /// Returns the keys that sign the statement, in the order of their signatures.
    pub fn signers(&self) -> Vec<&PublicKey> {
        match self {
            Self::Rotation { key, successor_key, .. } => vec![key, successor_key],
            Self::Revocation { key, .. } | Self::Withdrawal { key, .. } => vec![key],
        }
    }
}

impl RevocationReason {
    /// Returns the name that is used in notices and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Retired => "retired",
            Self::Compromised => "compromised",
        }
    }
}
