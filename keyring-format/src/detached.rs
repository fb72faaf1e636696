//! Detached file signatures, shared by the BCR and OpenSSH formats.

use crate::check::Check;
use crate::key::{Algorithm, Hash, PublicKey, Scheme};
use crate::text::ForeignText;
use crate::wire;

/// A detached signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileSignature {
    pub(crate) algorithm: Algorithm,
    pub(crate) signer: Option<PublicKey>,
    pub(crate) namespace: Option<ForeignText>,
    /// The hash of the file inside the SSHSIG structure.
    pub(crate) hash: Hash,
    /// The schemes that it may have been made with. Empty if none is implemented.
    pub(crate) schemes: Vec<Scheme>,
    pub(crate) value: Vec<u8>,
}

impl FileSignature {
    /// Returns the algorithm of the signer's key.
    pub fn algorithm(&self) -> &Algorithm {
        &self.algorithm
    }

    /// Returns the signer's public key, if the signature includes it.
    pub fn signer(&self) -> Option<&PublicKey> {
        self.signer.as_ref()
    }

    /// Returns the namespace. A signature without one covers the file's bytes directly.
    pub fn namespace(&self) -> Option<&ForeignText> {
        self.namespace.as_ref()
    }

    /// Returns whether the signature's algorithm is implemented.
    pub fn is_supported(&self) -> bool {
        !self.schemes.is_empty()
    }

    /// Verifies the signature over `file` with `key`. The caller must check the namespace.
    pub fn verify(&self, file: &[u8], key: &PublicKey) -> Check {
        if !self.is_supported() {
            return Check::Unsupported;
        }
        let structure = self
            .namespace
            .as_ref()
            .map(|namespace| signed_structure(namespace.raw(), self.hash, file));
        let message = structure.as_deref().unwrap_or(file);
        let is_valid = *key.algorithm() == self.algorithm
            && self.schemes.iter().any(|scheme| scheme.verifies(key, message, &self.value));
        if is_valid { Check::Good } else { Check::Bad }
    }
}

/// Builds the data that a signature with a namespace covers (OpenSSH's PROTOCOL.sshsig).
pub(crate) fn signed_structure(namespace: &str, hash: Hash, file: &[u8]) -> Vec<u8> {
    let fields =
        wire::strings(&[namespace.as_bytes(), b"", hash_name(hash).as_bytes(), &hash.of(&[file])]);
    [b"SSHSIG".as_slice(), &fields].concat()
}

pub(crate) fn hash_name(hash: Hash) -> &'static str {
    match hash {
        Hash::Sha256 => "sha256",
        Hash::Sha384 => "sha384",
        Hash::Sha512 => "sha512",
        Hash::Blake2s => "blake2s",
        Hash::Blake2b => "blake2b",
    }
}

pub(crate) fn hash_named(name: &str) -> Option<Hash> {
    [Hash::Sha256, Hash::Sha384, Hash::Sha512].into_iter().find(|&hash| hash_name(hash) == name)
}
