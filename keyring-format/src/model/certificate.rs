//! A subject with its signatures.

use super::{Signature, Signer, Subject};
use crate::time::{Time, WindowState};

/// A subject with its signatures. It never contains a secret.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificate {
    /// The keys and the text that the signatures cover.
    pub subject: Subject,
    /// The signatures on the subject.
    pub signatures: Vec<Signature>,
}

impl Certificate {
    /// Joins a subject with signatures that were made on it.
    pub fn new(subject: Subject, signatures: Vec<Signature>) -> Self {
        Self { subject, signatures }
    }

    /// Picks the signature to export when only one fits. It prefers current ones, then those that
    /// are not self-signed, then the newest.
    pub(crate) fn best_signature(&self, now: Time) -> Option<&Signature> {
        self.signatures.iter().max_by_key(|signature| {
            let by_itself = matches!(signature.signer, Signer::Named(locator, _) if Some(locator) == self.subject.locator);
            let window = signature.window;
            (window.at(now) == WindowState::Current, !by_itself, window.from, window.to.unwrap_or(Time::MAX))
        })
    }
}

impl From<Subject> for Certificate {
    fn from(subject: Subject) -> Self {
        Self::new(subject, Vec::new())
    }
}
