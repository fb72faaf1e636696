//! Tells a certificate, a chain and a private key apart, by their tags alone.

use super::schema::{
    CHAIN_CERTIFICATES, ENVELOPE_DATA, ENVELOPE_VERSION, SIGNATURES, SUBJECT, VERSION,
};
use super::wire::{self, Value};
use super::{certificate, private};
use crate::error::{Error, Result};
use crate::model::{Item, Signatures};

pub(super) fn decode(bytes: &[u8], signatures: Signatures) -> Result<Vec<Item>> {
    // A certificate may have unknown fields with the others' tags, so the lowest tag decides.
    let lowest = wire::fields(bytes)
        .try_fold(u32::MAX, |lowest, field| field.map(|field| lowest.min(field.tag)))?;
    match lowest {
        VERSION..=SIGNATURES => Ok(vec![Item::Certificate(certificate::read(bytes, signatures)?)]),
        CHAIN_CERTIFICATES => chain(bytes, signatures),
        ENVELOPE_VERSION..=ENVELOPE_DATA => Ok(vec![private::locked(bytes)?]),
        _ => Err(Error::damaged("it is no Noise certificate, chain or private key")),
    }
}

/// Returns whether `bytes` look like a certificate, a chain or a private key, even if damaged.
///
/// A chain starts with `B` and a private key with `P`. To avoid matching text, each test also
/// requires a control character.
pub(super) fn looks_like_noise(bytes: &[u8]) -> bool {
    match bytes {
        [b'P', 0..=8, b'Z', ..] => true,
        [b'B', after_tag @ ..] => {
            let mut first = after_tag;
            let len = wire::varint(&mut first).ok().and_then(|len| usize::try_from(len).ok());
            len.is_some_and(|len| starts_certificate(&first[..len.min(first.len())]))
        }
        _ => starts_certificate(bytes) || is_reordered_envelope(bytes),
    }
}

fn starts_certificate(bytes: &[u8]) -> bool {
    matches!(bytes, [0x08, _, 0x12 | 0x1a, ..])
        || (has_version(bytes, VERSION) && has_field(bytes, SUBJECT))
}

fn is_reordered_envelope(bytes: &[u8]) -> bool {
    has_version(bytes, ENVELOPE_VERSION) && has_field(bytes, ENVELOPE_DATA)
}

/// Returns whether `bytes` are valid fields that include a small number with this tag.
fn has_version(bytes: &[u8], tag: u32) -> bool {
    let found = wire::fields(bytes).try_fold(false, |found, field| {
        field
            .map(|field| found || (field.tag == tag && matches!(field.value, Value::Number(1..=8))))
    });
    found == Ok(true)
}

fn has_field(bytes: &[u8], tag: u32) -> bool {
    wire::fields(bytes).flatten().any(|field| field.tag == tag)
}

fn chain(bytes: &[u8], signatures: Signatures) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for field in wire::fields(bytes) {
        let field = field?;
        if field.tag == CHAIN_CERTIFICATES {
            items.push(Item::Certificate(certificate::read(field.body()?, signatures)?));
        }
    }
    Ok(items)
}
