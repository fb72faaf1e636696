//! The states of a revoked entry and of a void signature.

use std::cmp::Reverse;

use keyring_format::{RevocationReason, Time};
use serde::{Deserialize, Serialize};

/// Why an entry must no longer be used, and since when this keyring has known that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Revocation {
    pub reason: Revoked,
    pub since: Time,
}

/// The reason for a [`Revocation`]. If several apply, the one that is listed last here is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Revoked {
    Retired,
    /// It was retired by a rotation.
    Superseded,
    Compromised,
}

/// Why a good signature is void, and since when this keyring has known that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Void {
    Withdrawn(Time),
    SignerCompromised(Time),
}

impl Revocation {
    pub fn is_compromised(self) -> bool {
        self.reason == Revoked::Compromised
    }

    /// Returns the revocation with the most serious reason, or the earliest if several have that
    /// reason.
    pub fn most_serious(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        all.into_iter().max_by_key(|it| (it.reason, Reverse(it.since)))
    }
}

impl Revoked {
    pub fn name(self) -> &'static str {
        match self {
            Self::Retired => "retired",
            Self::Superseded => "superseded",
            Self::Compromised => "compromised",
        }
    }
}

impl From<RevocationReason> for Revoked {
    fn from(reason: RevocationReason) -> Self {
        match reason {
            RevocationReason::Retired => Self::Retired,
            RevocationReason::Compromised => Self::Compromised,
        }
    }
}

impl Void {
    pub fn since(self) -> Time {
        let (Self::Withdrawn(since) | Self::SignerCompromised(since)) = self;
        since
    }
}
