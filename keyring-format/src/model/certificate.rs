//! A subject with its signatures.

use super::{Signature, Subject};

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
}

impl From<Subject> for Certificate {
    fn from(subject: Subject) -> Self {
        Self::new(subject, Vec::new())
    }
}
