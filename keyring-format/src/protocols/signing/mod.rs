//! Signing requests, which give a Noise signature in which the signer chose no bit.
//!
//! The subject fixes every signed field and commits to a random value, the opening. The signer
//! offers a nonce. The subject then reveals the opening, and the signer adds a hash of it to the
//! nonce and signs. `docs/formats/signing-requests.md` specifies the protocol and its notation.

mod curve;
mod offer;
mod opening;
mod request;
mod reveal;

pub use offer::SigningOffer;
pub use opening::Opening;
pub use request::SigningRequest;
pub use reveal::{CheckedReveal, SigningReveal};

use crate::digest::RequestId;
use crate::error::{Error, OrDamaged, Result};
use crate::limits::Limit;
use crate::model::Item;
use crate::syntax::{Block, Body};
use crate::wire::Reader;

pub(crate) const BLOCKS: &[Block] = &[
    Block {
        label: request::LABEL,
        body: Body::Base64(|bytes, _| SigningRequest::decode(bytes).map(|_| item(bytes))),
    },
    Block {
        label: offer::LABEL,
        body: Body::Base64(|bytes, _| SigningOffer::decode(bytes).map(|_| item(bytes))),
    },
    Block {
        label: reveal::LABEL,
        body: Body::Base64(|bytes, _| SigningReveal::decode(bytes).map(|_| item(bytes))),
    },
];

/// One of the first three messages of a signing request. The fourth is an ordinary certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SigningMessage {
    /// The first message, from the subject.
    Request(SigningRequest),
    /// The second message, from the signer.
    Offer(SigningOffer),
    /// The third message, from the subject.
    Reveal(SigningReveal),
}

impl SigningMessage {
    /// Reads the content of an [`Item::SigningMessage`].
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        match Reader::new(bytes).text()? {
            request::KIND => SigningRequest::decode(bytes).map(Self::Request),
            offer::KIND => SigningOffer::decode(bytes).map(Self::Offer),
            reveal::KIND => SigningReveal::decode(bytes).map(Self::Reveal),
            _ => Err(Error::unsupported("it is no signing request, offer or reveal of version 1")),
        }
    }

    /// Returns the id of the request that the message claims to belong to.
    pub fn request_id(&self) -> RequestId {
        match self {
            Self::Request(request) => request.id(),
            Self::Offer(offer) => offer.request_id(),
            Self::Reveal(reveal) => reveal.request().id(),
        }
    }
}

fn item(bytes: &[u8]) -> Vec<Item> {
    vec![Item::SigningMessage(bytes.to_vec())]
}

/// Splits a message into the `N` parts that follow `kind`.
fn parts<'a, const N: usize>(kind: &str, bytes: &'a [u8]) -> Result<[&'a [u8]; N]> {
    Limit::Certificate.check(bytes.len())?;
    let mut reader = Reader::new(bytes);
    if reader.string()? != kind.as_bytes() {
        return Err(Error::unsupported(format!("it does not start with \"{kind}\"")));
    }
    reader.strings()?.try_into().or_damaged("it has the wrong number of parts")
}

fn array(part: &[u8]) -> Result<[u8; 32]> {
    part.try_into().or_damaged("one of its values is not 32 bytes long")
}

fn id_of(commitment: &[u8; 32]) -> RequestId {
    std::array::from_fn(|at| commitment[at]).into()
}
