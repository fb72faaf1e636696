//! How checking a signature can come out.

use serde::{Deserialize, Serialize};

/// The outcome of checking a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    /// It verifies.
    Good,
    /// It does not verify with the key that it must have been made with.
    Bad,
    /// The key to check it with is not at hand.
    UnknownSigner,
    /// Its algorithm is not implemented.
    Unsupported,
}

impl Check {
    /// The name, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::UnknownSigner => "unknown-signer",
            Self::Unsupported => "unsupported",
        }
    }
}
