//! Proof that someone holds the secret of every key in a subject.
//!
//! A signing key signs a fixed text and the challenge's hash. A Diffie-Hellman key opens a
//! one-way Noise handshake and answers with a hash of what was inside. Neither answer is a
//! signature on, or a decryption of, anything else.

mod challenge;
mod expected;
mod handshake;
mod header;
mod proof;

pub use challenge::Challenge;
pub use expected::Expected;
pub(crate) use expected::SIGNATURE_DOMAIN;
pub use proof::Proof;

use crate::model::Item;
use crate::syntax::{Block, Body};

pub(crate) const BLOCKS: &[Block] = &[
    Block {
        label: challenge::LABEL,
        body: Body::Base64(|bytes, _| {
            Challenge::decode(bytes).map(|_| vec![Item::Challenge(bytes.to_vec())])
        }),
    },
    Block {
        label: proof::LABEL,
        body: Body::Base64(|bytes, _| {
            Proof::decode(bytes).map(|_| vec![Item::Proof(bytes.to_vec())])
        }),
    },
];
