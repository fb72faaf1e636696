//! Splits a key or a certificate into its fields without interpreting them.

use super::key::KeyType;
use crate::error::{OrDamaged, Result};
use crate::model::Field;
use crate::wire::Reader;

const SIGNATURE: &str = "signature";

#[derive(Clone, Copy)]
enum Shape {
    String,
    U32,
    U64,
}

const AFTER_KEY: [(&str, Shape); 11] = [
    ("serial", Shape::U64),
    ("type", Shape::U32),
    ("key id", Shape::String),
    ("valid principals", Shape::String),
    ("valid after", Shape::U64),
    ("valid before", Shape::U64),
    ("critical options", Shape::String),
    ("extensions", Shape::String),
    ("reserved", Shape::String),
    ("signature key", Shape::String),
    (SIGNATURE, Shape::String),
];

/// Returns whether `blob` has exactly the fields of its type.
pub(super) fn is_complete(blob: &[u8]) -> bool {
    let mut reader = Reader::new(blob);
    let Ok(name) = reader.text() else { return false };
    if KeyType::certified_by(name).is_some() {
        return split_certificate(blob).is_ok();
    }
    let wanted = KeyType::named(name).map(|kind| kind.fields.len());
    reader
        .strings()
        .is_ok_and(|fields| wanted.map_or(!fields.is_empty(), |wanted| fields.len() == wanted))
}

pub(super) fn fields(blob: &[u8]) -> Result<Vec<Field>> {
    Ok(split_certificate(blob)?
        .into_iter()
        .map(|(name, bytes)| Field::new(0, name, name != SIGNATURE, bytes))
        .collect())
}

fn split_certificate(blob: &[u8]) -> Result<Vec<(&'static str, &[u8])>> {
    let kind =
        KeyType::certified_by(Reader::new(blob).text()?).or_damaged("it is no certificate")?;
    let strings =
        ["key type", "nonce"].iter().chain(kind.fields).map(|&name| (name, Shape::String));
    let mut reader = Reader::new(blob);
    let mut fields = Vec::new();
    for (name, shape) in strings.chain(AFTER_KEY) {
        let start = reader.rest();
        match shape {
            Shape::String => reader.string().map(drop),
            Shape::U32 => reader.u32().map(drop),
            Shape::U64 => reader.u64().map(drop),
        }?;
        fields.push((name, &start[..start.len() - reader.rest().len()]));
    }
    reader.finish().map(|()| fields)
}
