//! The possible results of verifying a signature.

use serde::{Deserialize, Serialize};

/// The outcome of checking a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    /// The signature is valid.
    Good,
    /// The signature is not valid for the signer's key.
    Bad,
    /// The signer's key is not available.
    UnknownSigner,
    /// The signature's algorithm is not implemented.
    Unsupported,
}

impl Check {
    /// Returns the name that is used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::UnknownSigner => "unknown-signer",
            Self::Unsupported => "unsupported",
        }
    }
}
