//! Creates challenges and answers them.

use zeroize::Zeroizing;

use super::expected::{self, Expected};
use super::handshake;
use super::header::Header;
use super::proof::Proof;
use crate::digest::{ChallengeId, EntryId};
use crate::error::{Error, Result, require};
use crate::key::{Hash, PublicKey, Scheme, SecretKey, Usage};
use crate::model::{Secret, Subject};
use crate::random::{self, Random};
use crate::time::Time;
use crate::{armor, wire};

pub(super) const LABEL: &str = "KEYLOFT CHALLENGE";
const KIND: &str = "keyloft challenge 1";

/// A request to prove possession of every key in a subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Challenge {
    header: Header,
    /// One Noise handshake message for each key. It is empty for a signing key.
    handshakes: Vec<Vec<u8>>,
}

impl Challenge {
    /// Returns a challenge to send, and the state to store for verifying the proof.
    pub fn new(subject: &Subject, expires: Time, random: Random<'_>) -> Result<(Self, Expected)> {
        if subject.keys().is_empty() {
            return Err(Error::unsupported("it has no public key to prove possession of"));
        }
        let header = Header { id: random::bytes(random).into(), entry: subject.id(), expires };
        let mut challenge = Self { header, handshakes: Vec::new() };
        let mut tokens = Vec::new();
        for key in subject.keys() {
            check_provable(key)?;
            let token =
                key.algorithm().is_agreement_only().then(|| Zeroizing::new(random::bytes(random)));
            let message = token
                .as_ref()
                .map(|token| handshake::send(key, &challenge.prologue(key), token, random));
            challenge.handshakes.push(message.transpose()?.unwrap_or_default());
            tokens.push(token);
        }
        let digest = challenge.digest();
        let answers =
            tokens.iter().map(|token| token.as_ref().map(|token| token_answer(token, &digest)));
        let expected = Expected::new(header, &digest, answers);
        Ok((challenge, expected))
    }

    /// Reads the content of an [`Item::Challenge`](crate::Item::Challenge).
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let (header, handshakes) = Header::read(KIND, bytes)?;
        require(!handshakes.is_empty(), "it asks about no key")?;
        Ok(Self { header, handshakes })
    }

    /// Returns the challenge's random id.
    pub fn id(&self) -> ChallengeId {
        self.header.id
    }

    /// Returns the id of the subject whose keys are challenged.
    pub fn entry(&self) -> EntryId {
        self.header.entry
    }

    /// Returns the last second at which a proof is accepted.
    pub fn expires(&self) -> Time {
        self.header.expires
    }

    /// Encodes the challenge as armored text.
    pub fn armor(&self) -> String {
        armor::pem(LABEL, &self.header.write(KIND, &self.handshakes))
    }

    /// Creates the proof for this challenge. The caller must check the expiry.
    pub fn prove(&self, secret: &Secret, random: Random<'_>) -> Result<Proof> {
        let subject = &secret.certificate().subject;
        if subject.id() != self.entry() {
            return Err(Error::KeyMismatch);
        }
        require(
            subject.keys().len() == self.handshakes.len(),
            "it asks about another number of keys than the entry has",
        )?;
        let digest = self.digest();
        let answers = subject.keys().iter().zip(&self.handshakes).map(|(public, message)| {
            let key = secret.key(public.fingerprint()).ok_or(Error::KeyMismatch)?;
            if !public.algorithm().is_agreement_only() {
                return sign(subject, key, &digest, random);
            }
            subject.permissions().require(Usage::Agreement)?;
            Ok(token_answer(&*handshake::receive(key, &self.prologue(public), message)?, &digest))
        });
        Ok(Proof::new(self.header, answers.collect::<Result<_>>()?))
    }

    /// Returns the Noise prologue, which binds a handshake to this protocol, challenge and key.
    fn prologue(&self, key: &PublicKey) -> Vec<u8> {
        self.header.write(KIND, &[key.bytes().to_vec()])
    }

    fn digest(&self) -> Vec<u8> {
        Hash::Sha512.of(&[&self.header.write(KIND, &self.handshakes)])
    }
}

fn check_provable(key: &PublicKey) -> Result<()> {
    let algorithm = key.algorithm();
    if !algorithm.signs() && !algorithm.is_agreement_only() {
        return Err(Error::unsupported(format!(
            "possession of a {algorithm} key cannot be proved"
        )));
    }
    if algorithm.is_agreement_only() && key.is_weak() {
        return Err(Error::not_permitted(format!(
            "anyone could answer for its weak {algorithm} key"
        )));
    }
    Ok(())
}

fn sign(subject: &Subject, key: &SecretKey, digest: &[u8], random: Random<'_>) -> Result<Vec<u8>> {
    check_provable(key.require_public()?)?;
    if !subject.permissions().allows(Usage::Sign) {
        subject.permissions().require(Usage::Auth)?;
    }
    Scheme::of(key.algorithm()).ok_or(Error::KeyMismatch)?.sign(
        key,
        &expected::signed_message(digest),
        random,
    )
}

fn token_answer(token: &[u8; 32], digest: &[u8]) -> Vec<u8> {
    Hash::Sha256.of(&[&wire::strings(&[b"keyloft token answer 1"]), token, digest])
}
