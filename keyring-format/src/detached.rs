//! Detached file signatures, shared by the BCR and OpenSSH formats.

use std::io::{self, Read};

use crate::check::Check;
use crate::key::{Algorithm, Hash, PublicKey, Scheme};
use crate::protocols::{notice, possession};
use crate::text::ForeignText;
use crate::wire;

const SSHSIG: &[u8] = b"SSHSIG";

/// The starts of the messages that a key signs for other purposes. A signature over one of them
/// must not pass as a signature without a namespace over a file with the same bytes.
const OTHER_PURPOSES: [&[u8]; 3] = [SSHSIG, possession::SIGNATURE_DOMAIN, notice::SIGNATURE_DOMAIN];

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
            None if OTHER_PURPOSES.iter().any(|start| file.starts_with(start)) => Check::Bad,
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
    [SSHSIG, &fields].concat()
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

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha20Rng;
    use rand_core::SeedableRng;

    use super::*;
    use crate::{KeySpec, SecretKey};

    #[test]
    fn a_proof_a_notice_or_a_namespaced_signature_does_not_pass_as_a_bare_one() {
        let (algorithm, mut random) = (Algorithm::Ed25519, ChaCha20Rng::seed_from_u64(1));
        let key = SecretKey::generate(&KeySpec::Of(algorithm.clone()), &mut random).unwrap();
        let scheme = Scheme::of(&algorithm).unwrap();
        for (file, expected) in [
            (b"an ordinary file".to_vec(), Check::Good),
            (signed_structure("git", &FileDigest::of(Hash::Sha512, b"commit")), Check::Bad),
            ([possession::SIGNATURE_DOMAIN, &[7; 64]].concat(), Check::Bad),
            ([notice::SIGNATURE_DOMAIN, &[7; 64]].concat(), Check::Bad),
        ] {
            let signature = FileSignature {
                algorithm: algorithm.clone(),
                signer: None,
                namespace: None,
                hash: Hash::Sha512,
                schemes: vec![scheme],
                value: scheme.sign(&key, &file, &mut random).unwrap(),
            };
            assert_eq!(signature.verify(&file, key.public().unwrap()), expected);
        }
    }
}
