//! The second message, in which the signer fixes its share of the nonce.

use curve25519_dalek::EdwardsPoint;

use super::{SigningRequest, curve};
use crate::digest::RequestId;
use crate::error::{OrDamaged, Result};
use crate::{armor, wire};

pub(super) const LABEL: &str = "KEYLOFT SIGNING OFFER";
pub(super) const KIND: &str = "keyloft signing offer 1";

/// The signer's nonce `R0` for one request. It is a point of prime order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SigningOffer {
    commitment: [u8; 32],
    pub(super) nonce: EdwardsPoint,
}

impl SigningOffer {
    pub(super) fn new(commitment: [u8; 32], nonce: EdwardsPoint) -> Self {
        Self { commitment, nonce }
    }

    /// Reads what [`SigningOffer::to_bytes`] wrote.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let [commitment, nonce] = super::parts(KIND, bytes)?;
        let nonce = curve::prime_order_point(nonce)
            .or_damaged("its nonce is not a canonical point of prime order")?;
        Ok(Self::new(super::array(commitment)?, nonce))
    }

    /// Encodes the body of the message. Two offers are equal exactly when these bytes are.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::strings(&[KIND.as_bytes(), &self.commitment, self.nonce.compress().as_bytes()])
    }

    /// Encodes the message as armored text.
    pub fn armor(&self) -> String {
        armor::pem(LABEL, &self.to_bytes())
    }

    /// Returns the id of the request that the offer claims to answer.
    pub fn request_id(&self) -> RequestId {
        super::id_of(&self.commitment)
    }

    /// Returns whether the offer has the commitment of `request`.
    pub fn answers(&self, request: &SigningRequest) -> bool {
        self.commitment == request.commitment
    }
}
