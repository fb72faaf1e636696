//! The record of the rules that were overridden at the user's request.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use keyring_format::{SafeText, SignatureId};

/// A rule that would have refused an operation. A text is the label of the entry
/// concerned, unless the variant says otherwise.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Override {
    Distrusted(SafeText),
    Revoked(SafeText),
    AgainstAdvice(SignatureId, SafeText),
    AnonymousChain(SafeText),
    AnonymousRotation(SafeText),
    /// The filters that name a tag or a person that the keyring has never had.
    UnknownFilter(SafeText),
}

/// Collects each override once. Its clones share one record.
#[derive(Clone, Default)]
pub struct Overrides(Arc<Mutex<BTreeSet<Override>>>);

impl Overrides {
    pub(super) fn record(&self, overridden: impl IntoIterator<Item = Override>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(overridden);
    }

    /// Returns what was recorded since the last call.
    pub fn take(&self) -> BTreeSet<Override> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Override {
    /// The name of the rule in JSON.
    pub fn rule(&self) -> &'static str {
        match self {
            Self::Distrusted(_) => "distrusted",
            Self::Revoked(_) => "revoked",
            Self::AgainstAdvice(..) => "advice",
            Self::AnonymousChain(_) | Self::AnonymousRotation(_) => "anonymous",
            Self::UnknownFilter(_) => "unknown-filter",
        }
    }
}

/// Completes the sentence "It overrode …".
impl fmt::Display for Override {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Distrusted(label) => {
                write!(f, "the rule against using a distrusted key, for {}", label.cut(60))
            }
            Self::Revoked(label) => {
                write!(f, "the rule against using a revoked key, for {}", label.cut(60))
            }
            Self::AgainstAdvice(signature, label) => {
                write!(f, "the advice to reject the signature {signature} on {}", label.cut(60))
            }
            Self::UnknownFilter(filters) => {
                write!(f, "the check for a mistyped filter: this keyring has never had {filters}")
            }
            Self::AnonymousChain(label) => {
                write!(f, "the anonymous policy of {}, to export its signers", label.cut(60))
            }
            Self::AnonymousRotation(label) => {
                write!(f, "the anonymous policy of {}, to link it to a new key", label.cut(60))
            }
        }
    }
}
