//! Signature verification.

use serde::{Deserialize, Serialize};

use crate::check::Check;
use crate::digest::Fingerprint;
use crate::key::PublicKey;
use crate::model::{Message, Signature, Signer, Subject};

/// The result of [`Signature::verify`] or [`Signature::verify_with`].
///
/// It can be serialised, so that a trusted cache can store it instead of verifying again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    check: Check,
    signer: Option<Fingerprint>,
}

impl Verdict {
    /// Returns whether the signature is good, bad or could not be verified.
    pub fn check(self) -> Check {
        self.check
    }

    /// Returns the fingerprint of the key that was used for verifying.
    pub fn signer(self) -> Option<Fingerprint> {
        self.signer
    }

    /// Returns the signer's fingerprint only if the signature is good.
    pub fn good_signer(self) -> Option<Fingerprint> {
        self.signer.filter(|_| self.check == Check::Good)
    }
}

impl Signature {
    /// Verifies the signature using only the keys in the certificate.
    ///
    /// If the signature only names its signer, and that is not the subject, the result is
    /// [`Check::UnknownSigner`]. If it was made on another subject, the result is [`Check::Bad`].
    pub fn verify(&self, subject: &Subject) -> Verdict {
        match (&self.signer, subject.keys()) {
            _ if self.subject != subject.id => Verdict { check: Check::Bad, signer: None },
            (Signer::Key(key), _) => self.verify_with(key),
            (Signer::Named(locator, _), [key]) if subject.locator() == Some(*locator) => {
                self.verify_with(key)
            }
            _ if self.scheme.is_none() => Verdict { check: Check::Unsupported, signer: None },
            _ => Verdict { check: Check::UnknownSigner, signer: None },
        }
    }

    /// Verifies the signature with `key`, which the caller has looked up by the signer's name.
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
