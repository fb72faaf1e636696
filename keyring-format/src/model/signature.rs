//! One signer's statement about a subject, not yet checked.

use std::sync::Arc;

use super::{Format, Meta, Observation};
use crate::digest::{Locator, SignatureId};
use crate::key::{Hash, PublicKey, Scheme};
use crate::text::{ForeignText, SafeText};
use crate::time::Window;

/// A Noise signature block, an NDN certificate of a key or an SSH certificate of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub(crate) format: Format,
    pub(crate) id: SignatureId,
    pub(crate) signer: Signer,
    pub(crate) window: Window,
    pub(crate) claims: Claims,
    pub(crate) details: Vec<Meta>,
    pub(crate) observations: Vec<Observation>,
    /// `None` when the signature names an algorithm that is not implemented.
    pub(crate) scheme: Option<Scheme>,
    pub(crate) message: Message,
    pub(crate) value: Vec<u8>,
    pub(crate) received: Received,
}

/// Whom a signature names as its maker.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signer {
    /// The signature carries the key.
    Key(PublicKey),
    /// The signature only names the key, and anyone can make a key with any name.
    Named(Locator, SafeText),
    /// The signature does not say.
    Unstated,
}

/// What a signature says about its signer, where an honest signer always says the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claims {
    /// The signer's id. Unsigned, and empty if left out.
    pub id: ForeignText,
    /// The signer's name. Unsigned, and empty if left out.
    pub name: ForeignText,
    /// The name of the hash or signature algorithm.
    pub hash: ForeignText,
}

/// The bytes that a signature covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Message {
    Whole(Vec<u8>),
    /// The hash of two parts, of which the first is shared with the subject's other signatures.
    Hashed(Hash, Arc<[u8]>, Vec<u8>),
}

/// A certificate with this one signature, byte for byte as it arrived.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Received {
    /// What stood around the signature, shared with the certificate's other signatures.
    pub(crate) frame: Arc<[u8]>,
    /// Where in the frame the signature stood.
    pub(crate) at: usize,
    pub(crate) block: Vec<u8>,
}

/// A stretch of a signature's encoding, for a byte-by-byte view.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// How deep it is nested.
    pub depth: usize,
    /// The specification's name for it.
    pub name: SafeText,
    /// Whether the signature covers it.
    pub signed: bool,
    /// Its bytes. For a field that holds others, only those before the first.
    pub bytes: Vec<u8>,
}

impl Signature {
    /// The same for every copy, whatever was done to the unsigned parts.
    pub fn id(&self) -> SignatureId {
        self.id
    }

    /// Whom it names as its maker.
    pub fn signer(&self) -> &Signer {
        &self.signer
    }

    /// When it holds.
    pub fn window(&self) -> Window {
        self.window
    }

    /// What it says about its signer.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// What it says about the subject, for display: principals, descriptions, signed meta.
    pub fn details(&self) -> &[Meta] {
        &self.details
    }

    /// The subject with this one signature, byte for byte as it arrived.
    ///
    /// It is the evidence for a review, and [`Certificate::from_stored`](super::Certificate::from_stored)
    /// reads it back.
    pub fn as_received(&self) -> Vec<u8> {
        let (before, after) = self.received.frame.split_at(self.received.at);
        [before, &self.received.block, after].concat()
    }
}

impl Received {
    pub(crate) fn whole(block: Vec<u8>) -> Self {
        Self { block, ..Self::default() }
    }
}

impl Field {
    pub(crate) fn new(depth: usize, name: &str, signed: bool, bytes: &[u8]) -> Self {
        Self { depth, name: name.into(), signed, bytes: bytes.to_vec() }
    }
}
