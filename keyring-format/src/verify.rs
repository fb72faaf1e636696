//! The only place where a signature becomes a checked one.

use serde::{Deserialize, Serialize};

use crate::check::Check;
use crate::digest::Fingerprint;
use crate::key::PublicKey;
use crate::model::{Message, Signature, Signer, Subject};

/// What verifying found. Only [`Signature::verify`] and [`Signature::verify_with`] make one.
///
/// It can be serialised, so that a cache that its owner trusts need not verify again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    check: Check,
    signer: Option<Fingerprint>,
}

impl Verdict {
    /// The outcome.
    pub fn check(self) -> Check {
        self.check
    }

    /// The key that it was checked with, or that the signature carries.
    pub fn signer(self) -> Option<Fingerprint> {
        self.signer
    }

    /// The key that really made the signature.
    pub fn good_signer(self) -> Option<Fingerprint> {
        self.signer.filter(|_| self.check == Check::Good)
    }
}

impl Signature {
    /// Checks it with what the certificate itself holds.
    ///
    /// A signer that is only named is `unknown-signer`, unless it is the subject.
    pub fn verify(&self, subject: &Subject) -> Verdict {
        match (&self.signer, subject.keys()) {
            (Signer::Key(key), _) => self.verify_with(key),
            (Signer::Named(locator, _), [key]) if subject.locator() == Some(*locator) => {
                self.verify_with(key)
            }
            _ if self.scheme.is_none() => Verdict { check: Check::Unsupported, signer: None },
            _ => Verdict { check: Check::UnknownSigner, signer: None },
        }
    }

    /// Checks it with a key that bears the signer's name.
    pub fn verify_with(&self, key: &PublicKey) -> Verdict {
        let is_valid = self.scheme.map(|scheme| match &self.message {
            Message::Whole(message) => scheme.verifies(key, message, &self.value),
            Message::Hashed(hash, first, second) => {
                scheme.verifies(key, &hash.of(&[first, second]), &self.value)
            }
        });
        let check = match is_valid {
            Some(true) => Check::Good,
            Some(false) => Check::Bad,
            None => Check::Unsupported,
        };
        Verdict { check, signer: Some(key.fingerprint()) }
    }
}
