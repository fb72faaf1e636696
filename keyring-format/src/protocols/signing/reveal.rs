//! The third message, which opens the commitment, and the signature that answers it.

use curve25519_dalek::EdwardsPoint;
use zeroize::Zeroizing;

use super::{Opening, SigningRequest, curve};
use crate::error::{Error, Result};
use crate::key::SecretKey;
use crate::model::{Certificate, Format, Signature};
use crate::{armor, wire};

pub(super) const LABEL: &str = "KEYLOFT SIGNING REVEAL";
pub(super) const KIND: &str = "keyloft signing reveal 1";

/// A request together with what its sender claims to be its opening.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SigningReveal {
    request: SigningRequest,
    opening: Opening,
}

/// A reveal whose opening matches its request's commitment. Only [`SigningReveal::check`] makes one.
///
/// The signer's nonce is derived from the commitment. Two signatures with different openings for
/// one commitment would therefore give away the private key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CheckedReveal(SigningReveal);

impl SigningReveal {
    pub(super) fn new(request: SigningRequest, opening: Opening) -> Self {
        Self { request, opening }
    }

    /// Reads what [`SigningReveal::to_bytes`] wrote.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let [request, opening] = super::parts(KIND, bytes)?;
        Ok(Self::new(SigningRequest::decode(request)?, Opening::read(opening)?))
    }

    /// Encodes the body of the message.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::strings(&[KIND.as_bytes(), &self.request.to_bytes(), &self.opening.0[..]])
    }

    /// Encodes the message as armored text.
    pub fn armor(&self) -> String {
        armor::pem(LABEL, &self.to_bytes())
    }

    /// Returns the request that the reveal repeats.
    pub fn request(&self) -> &SigningRequest {
        &self.request
    }

    /// Fails with [`Error::BadSignature`] unless the opening matches the commitment.
    pub fn check(&self) -> Result<CheckedReveal> {
        self.request.check_opening(&self.opening).map(|()| CheckedReveal(self.clone()))
    }
}

impl CheckedReveal {
    /// Returns the request to sign.
    pub fn request(&self) -> &SigningRequest {
        &self.0.request
    }

    /// Makes the signature and verifies it. The same reveal always gives the same signature.
    ///
    /// The caller must check that the user agreed to the request, and that the subject has proved
    /// possession of its keys.
    pub fn sign(&self, key: &SecretKey) -> Result<Signature> {
        let SigningReveal { request, opening } = &self.0;
        let secrets = request.signer_secrets(key)?;
        let tweak = request.tweak(&EdwardsPoint::mul_base(&secrets.nonce), opening);
        let nonce = Zeroizing::new(*secrets.nonce + *tweak);
        let point = EdwardsPoint::mul_base(&nonce).compress().to_bytes();
        let hashed = [&point, secrets.public.bytes(), &request.fields.digest()].concat();
        let product = Zeroizing::new(*curve::hash_to_scalar(&hashed) * *secrets.key);
        let value = [point, (*nonce + *product).to_bytes()].concat();

        let bytes = request.fields.certificate(&secrets.public, &value);
        let signature = Certificate::from_stored(Format::Noise, &bytes)?.signatures.pop();
        // A faulty computation could leak the key, so its result is never released.
        signature
            .filter(|signature| request.is_fulfilled_by(signature, &point))
            .ok_or_else(|| Error::bad_signature("the new signature does not verify"))
    }
}
