//! The first message, which fixes every signed field and commits to the opening.

use curve25519_dalek::{EdwardsPoint, Scalar};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::curve::{self, SignerSecrets};
use super::{Opening, SigningOffer, SigningReveal};
use crate::digest::RequestId;
use crate::error::{Error, Result};
use crate::formats::noise::SignedFields;
use crate::key::{Algorithm, PublicKey, Scheme, SecretKey};
use crate::model::{Signature, Subject};
use crate::random::Random;
use crate::time::{Time, Window};
use crate::{armor, wire};

pub(super) const LABEL: &str = "KEYLOFT SIGNING REQUEST";
pub(super) const KIND: &str = "keyloft signing request 1";

/// A request for a Noise signature by one key, on one subject and for one validity window.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SigningRequest {
    pub(super) fields: Box<SignedFields>,
    signer: PublicKey,
    pub(super) commitment: [u8; 32],
}

impl SigningRequest {
    /// Returns a request to send, and the opening to keep secret until an offer has been stored.
    ///
    /// The signature is to be valid from the day of `from` to the day of `until`.
    pub fn new(
        subject: &Subject,
        signer: &PublicKey,
        from: Time,
        until: Time,
        random: Random<'_>,
    ) -> Result<(Self, Opening)> {
        let fields = Box::new(SignedFields::new(subject, from, until)?);
        check_signer(signer)?;
        let opening = Opening::generate(random);
        let commitment = commit(signer, &fields, &opening);
        let request = Self { fields, signer: signer.clone(), commitment };
        // The reveal holds the request and is larger, so this shows that both are within the limit.
        SigningReveal::decode(&SigningReveal::new(request.clone(), opening.clone()).to_bytes())?;
        Ok((request, opening))
    }

    /// Reads what [`SigningRequest::to_bytes`] wrote. Anything that is not canonical is refused.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let [subject, signer, extra, commitment] = super::parts(KIND, bytes)?;
        let signer = PublicKey::new(Algorithm::Ed25519, signer)?;
        check_signer(&signer)?;
        let fields = Box::new(SignedFields::read(subject, extra)?);
        Ok(Self { fields, signer, commitment: super::array(commitment)? })
    }

    /// Encodes the body of the message.
    pub fn to_bytes(&self) -> Vec<u8> {
        let SignedFields { subject_info, extra, .. } = &*self.fields;
        wire::strings(&[
            KIND.as_bytes(),
            subject_info,
            self.signer.bytes(),
            extra,
            &self.commitment,
        ])
    }

    /// Encodes the message as armored text.
    pub fn armor(&self) -> String {
        armor::pem(LABEL, &self.to_bytes())
    }

    /// Returns the first half of the commitment.
    ///
    /// A sender can give two different requests one id, so a signer must compare whole requests.
    pub fn id(&self) -> RequestId {
        super::id_of(&self.commitment)
    }

    /// Returns the subject to sign.
    pub fn subject(&self) -> &Subject {
        &self.fields.subject
    }

    /// Returns the key that is asked to sign.
    pub fn signer(&self) -> &PublicKey {
        &self.signer
    }

    /// Returns the validity window, which has both bounds.
    pub fn window(&self) -> Window {
        self.fields.window
    }

    /// Makes the signer's offer. The same request and key always give the same offer.
    pub fn offer(&self, key: &SecretKey) -> Result<SigningOffer> {
        let secrets = self.signer_secrets(key)?;
        Ok(SigningOffer::new(self.commitment, EdwardsPoint::mul_base(&secrets.nonce)))
    }

    /// Returns the subject's reveal, and the `R` that the requested signature will start with.
    ///
    /// The caller must store `offer` durably before it sends the reveal, and must never call this
    /// with another offer afterwards: a signer that knows the opening can choose its nonce.
    pub fn reveal(
        &self,
        opening: &Opening,
        offer: &SigningOffer,
    ) -> Result<(SigningReveal, [u8; 32])> {
        if !offer.answers(self) {
            return Err(Error::not_permitted("the offer answers another request"));
        }
        self.check_opening(opening)?;
        let nonce = offer.nonce + EdwardsPoint::mul_base(&self.tweak(&offer.nonce, opening));
        Ok((SigningReveal::new(self.clone(), opening.clone()), nonce.compress().to_bytes()))
    }

    /// Returns whether `signature` is the requested one: it starts with `nonce`, the `R` from
    /// [`SigningRequest::reveal`], it verifies strictly, and it has no field but those requested.
    pub fn is_fulfilled_by(&self, signature: &Signature, nonce: &[u8; 32]) -> bool {
        let value = &signature.value;
        value.starts_with(nonce)
            && signature.as_received() == self.fields.certificate(&self.signer, value)
            && Scheme::Ed25519.verifies(&self.signer, &self.fields.digest(), value)
    }

    /// Fails unless `key` is the one that the request names.
    pub(super) fn signer_secrets(&self, key: &SecretKey) -> Result<SignerSecrets> {
        let secrets = SignerSecrets::derive(key, &self.fields.digest(), &self.commitment)?;
        if secrets.public == self.signer { Ok(secrets) } else { Err(Error::KeyMismatch) }
    }

    pub(super) fn check_opening(&self, opening: &Opening) -> Result<()> {
        if commit(&self.signer, &self.fields, opening) == self.commitment {
            return Ok(());
        }
        Err(Error::bad_signature("the revealed value is not the one that the request committed to"))
    }

    /// Returns `t`, which is added to the offered nonce.
    pub(super) fn tweak(&self, offered: &EdwardsPoint, opening: &Opening) -> Zeroizing<Scalar> {
        curve::hash_to_scalar(&Zeroizing::new(wire::strings(&[
            b"keyloft signing tweak 1",
            offered.compress().as_bytes(),
            self.signer.bytes(),
            &self.fields.digest(),
            &opening.0[..],
        ])))
    }
}

fn commit(signer: &PublicKey, fields: &SignedFields, opening: &Opening) -> [u8; 32] {
    let input = Zeroizing::new(wire::strings(&[
        b"keyloft signing commitment 1",
        signer.bytes(),
        &fields.digest(),
        &opening.0[..],
    ]));
    Sha256::digest(&input[..]).into()
}

fn check_signer(key: &PublicKey) -> Result<()> {
    if *key.algorithm() != Algorithm::Ed25519 {
        return Err(Error::unsupported("the signer's key is not an Ed25519 key"));
    }
    let cause = "the signer's key is weak: it is not a canonical point of prime order";
    curve::prime_order_point(key.bytes()).map(drop).ok_or_else(|| Error::not_permitted(cause))
}
