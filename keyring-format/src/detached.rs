//! Detached file signatures, shared by the BCR and OpenSSH formats.

use std::io::{self, Read};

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

/// The hash of a file. A signature with a namespace covers only this, so the file can be of any size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileDigest {
    pub(crate) hash: Hash,
    value: Vec<u8>,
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
        match self.namespace {
            Some(_) => self.verify_digest(&FileDigest::of(self.hash, file), key),
            None => self.verify_message(file, key),
        }
    }

    /// Reads `file` to its end in constant memory, and hashes it for [`Self::verify_digest`].
    pub fn digest(&self, file: impl Read) -> io::Result<FileDigest> {
        FileDigest::read(self.hash, file)
    }

    /// Verifies the signature like [`Self::verify`]. One without a namespace needs the whole file,
    /// so it is never good here.
    pub fn verify_digest(&self, file: &FileDigest, key: &PublicKey) -> Check {
        match self.namespace.as_ref().filter(|_| file.hash == self.hash) {
            Some(namespace) => self.verify_message(&signed_structure(namespace.raw(), file), key),
            None => Check::Bad,
        }
    }

    fn verify_message(&self, message: &[u8], key: &PublicKey) -> Check {
        if !self.is_supported() {
            return Check::Unsupported;
        }
        let is_valid = *key.algorithm() == self.algorithm
            && self.schemes.iter().any(|scheme| scheme.verifies(key, message, &self.value));
        if is_valid { Check::Good } else { Check::Bad }
    }
}

impl FileDigest {
    pub(crate) fn of(hash: Hash, file: &[u8]) -> Self {
        Self { hash, value: hash.of(&[file]) }
    }

    pub(crate) fn read(hash: Hash, file: impl Read) -> io::Result<Self> {
        Ok(Self { hash, value: hash.of_reader(file)? })
    }
}

/// Builds the data that a signature with a namespace covers (OpenSSH's PROTOCOL.sshsig).
pub(crate) fn signed_structure(namespace: &str, file: &FileDigest) -> Vec<u8> {
    let fields =
        wire::strings(&[namespace.as_bytes(), b"", hash_name(file.hash).as_bytes(), &file.value]);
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
