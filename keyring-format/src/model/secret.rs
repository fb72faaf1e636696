//! The secret keys of one subject.

use super::Certificate;
use crate::digest::Fingerprint;
use crate::key::{Hash, SecretBytes, SecretKey};

/// Secret keys with their certificate. It cannot be printed, and is wiped on drop.
#[derive(Clone)]
pub struct Secret {
    pub(crate) certificate: Certificate,
    pub(crate) keys: Vec<SecretKey>,
    /// The format's own unencrypted form.
    pub(crate) encoding: SecretBytes,
}

impl Secret {
    /// Returns the certificate with the matching public keys.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Returns the secret keys.
    pub fn keys(&self) -> &[SecretKey] {
        &self.keys
    }

    /// Returns the secret key whose public key has this fingerprint.
    pub fn key(&self, fingerprint: Fingerprint) -> Option<&SecretKey> {
        self.keys
            .iter()
            .find(|key| key.public().is_some_and(|key| key.fingerprint() == fingerprint))
    }

    /// Returns whether `other` has the same keys, ignoring names and comments.
    pub fn same_keys(&self, other: &Self) -> bool {
        // Comparing hashes keeps the time from depending on where the keys differ.
        let hash = |key: &SecretKey| (key.algorithm().clone(), Hash::Sha256.of(&[key.expose()]));
        self.keys.iter().map(hash).eq(other.keys.iter().map(hash))
    }
}
