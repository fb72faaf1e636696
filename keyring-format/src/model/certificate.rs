//! A subject with its signatures.

use super::{Signature, Signer, Subject};
use crate::time::{Time, WindowState};

/// Public material only: nothing that can be exported from here holds a secret.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificate {
    /// What it is about.
    pub subject: Subject,
    /// Who says so.
    pub signatures: Vec<Signature>,
}

impl Certificate {
    /// Joins a subject with signatures that were made on it.
    pub fn new(subject: Subject, signatures: Vec<Signature>) -> Self {
        Self { subject, signatures }
    }

    /// The signature to hand out where only one fits: current, by another, newest.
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
