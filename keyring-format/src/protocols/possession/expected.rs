//! The state that the challenger stores in order to verify a proof.

use super::header::Header;
use super::proof::Proof;
use crate::digest::ChallengeId;
use crate::error::{Error, Result, require};
use crate::key::{Hash, Scheme};
use crate::model::Subject;
use crate::time::Time;

const KIND: &str = "keyloft expected 1";

/// Separates these signatures from all others: no certificate, Nostr event or SSHSIG structure
/// starts with it, and the signed message is longer than any bare hash.
pub(crate) const SIGNATURE_DOMAIN: &[u8] = b"keyloft proof of possession 1\0";

/// The data needed to verify the proof for one challenge. Knowing it does not help to forge one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    header: Header,
    /// The challenge's SHA-512.
    digest: Vec<u8>,
    /// The hash of the expected answer for each key. It is empty for a signing key.
    hashes: Vec<Vec<u8>>,
}

impl Expected {
    pub(super) fn new(
        header: Header,
        digest: &[u8],
        answers: impl Iterator<Item = Option<Vec<u8>>>,
    ) -> Self {
        let hashes = answers
            .map(|answer| answer.map(|answer| Hash::Sha256.of(&[&answer])).unwrap_or_default());
        Self { header, digest: digest.to_vec(), hashes: hashes.collect() }
    }

    /// Reads what [`Expected::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (header, mut hashes) = Header::read(KIND, bytes)?;
        require(hashes.len() > 1, "it is cut short")?;
        Ok(Self { header, digest: hashes.remove(0), hashes })
    }

    /// Encodes the state for storage.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.header.write(KIND, &[std::slice::from_ref(&self.digest), &self.hashes].concat())
    }

    /// Returns the challenge's id.
    pub fn id(&self) -> ChallengeId {
        self.header.id
    }

    /// Returns the last second at which a proof is accepted.
    pub fn expires(&self) -> Time {
        self.header.expires
    }

    /// Fails with [`Error::BadSignature`] unless `proof` answers for every key of `subject`.
    ///
    /// The caller must check the expiry, and must accept each challenge only once.
    pub fn check(&self, subject: &Subject, proof: &Proof) -> Result<()> {
        let keys = subject.keys();
        if proof.header != self.header || subject.id() != self.header.entry {
            return Err(Error::bad_signature("the proof answers another challenge"));
        }
        if proof.answers.len() != keys.len() || self.hashes.len() != keys.len() {
            return Err(Error::bad_signature("the proof does not have one answer for each key"));
        }
        for ((key, hash), answer) in keys.iter().zip(&self.hashes).zip(&proof.answers) {
            let is_valid = match Scheme::of(key.algorithm()) {
                Some(scheme) => scheme.verifies(key, &signed_message(&self.digest), answer),
                None => Hash::Sha256.of(&[answer]) == *hash,
            };
            if !is_valid {
                return Err(Error::bad_signature(format!(
                    "the answer for its {} key is wrong",
                    key.algorithm()
                )));
            }
        }
        Ok(())
    }
}

pub(super) fn signed_message(digest: &[u8]) -> Vec<u8> {
    [SIGNATURE_DOMAIN, digest].concat()
}
