//! Signatures on subjects, as decoded and before verification.

use std::sync::Arc;

use super::{Format, Meta, Observation};
use crate::digest::{EntryId, Locator, SignatureId};
use crate::key::{Hash, PublicKey, Scheme};
use crate::text::{ForeignText, SafeText};
use crate::time::Window;

/// A Noise signature block, an NDN certificate of a key or an SSH certificate of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub(crate) format: Format,
    pub(crate) id: SignatureId,
    /// The id of the subject that was signed.
    pub(crate) subject: EntryId,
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

/// How a signature identifies its signer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signer {
    /// The signature carries the key.
    Key(PublicKey),
    /// The signature only names the key, and anyone can make a key with any name.
    Named(Locator, SafeText),
    /// The signature does not identify its signer.
    Unstated,
}

/// The values in a signature that are normally the same in all of a signer's signatures.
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
    /// The certificate's bytes without its signatures, shared by all of them.
    pub(crate) frame: Arc<[u8]>,
    /// The offset of this signature in the frame.
    pub(crate) at: usize,
    pub(crate) block: Vec<u8>,
}

/// One field of a signature's encoding, for showing it byte by byte.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// How deep it is nested.
    pub depth: usize,
    /// The specification's name for it.
    pub name: SafeText,
    /// Whether the signature covers it.
    pub signed: bool,
    /// The field's bytes. For a field with nested fields, only its header.
    pub bytes: Vec<u8>,
}

impl Signature {
    /// Returns the signature's id, which does not change when unsigned parts are modified.
    pub fn id(&self) -> SignatureId {
        self.id
    }

    /// Returns the signer that the signature claims.
    pub fn signer(&self) -> &Signer {
        &self.signer
    }

    /// Returns the validity window.
    pub fn window(&self) -> Window {
        self.window
    }

    /// Returns the signature's claims about its signer.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// Returns the signed details for display, such as principals, descriptions and metadata.
    pub fn details(&self) -> &[Meta] {
        &self.details
    }

    /// Returns the subject with this one signature, byte for byte as it arrived.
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
