//! Re-encodes a protobuf message canonically, and records each non-canonical encoding.
//!
//! prost cannot do this: it drops unknown fields, which a signature may cover.

use super::schema::{Definition, FieldType, Schema, Section};
use super::wire::{self, RawField, Value};
use crate::error::{Error, Result, require};
use crate::model::{Anomalies, Coverage, Deviation, Meta};
use crate::text::display_bytes;

/// The anomalies and unknown fields that were found while re-encoding.
#[derive(Clone, Default)]
pub(super) struct Notes {
    pub(super) anomalies: Anomalies,
    /// Unknown fields in the subject. Its owner wrote them, so they are not a signer's watermark.
    pub(super) subject_fields: Vec<Meta>,
}

impl Notes {
    /// Records a deviation as unsigned, because signatures cover the canonical bytes.
    pub(super) fn non_canonical(&mut self, field: &'static str, deviation: Deviation, len: usize) {
        self.anomalies.non_canonical(field, deviation, len, Coverage::Unsigned);
    }
}

/// Re-encodes a message with its fields in order and its numbers in their shortest form.
pub(super) fn rewrite(schema: &Schema, body: &[u8], notes: &mut Notes) -> Result<Vec<u8>> {
    merge(schema, Section::Unsigned, &[body], notes)
}

/// Merges the occurrences of a message field into one message, as protobuf specifies.
fn merge(schema: &Schema, part: Section, pieces: &[&[u8]], notes: &mut Notes) -> Result<Vec<u8>> {
    let mut fields =
        pieces.iter().flat_map(|piece| wire::fields(piece)).collect::<Result<Vec<_>>>()?;
    let mut last_tag = 0;
    for field in &fields {
        let name = schema.field(field.tag).map_or("an unknown field", |known| known.name);
        if field.excess_len() > 0 {
            notes.non_canonical(name, Deviation::Overlong, field.excess_len());
        }
        if field.tag < last_tag {
            notes.non_canonical(name, Deviation::OutOfOrder, 0);
        }
        last_tag = field.tag;
    }
    fields.sort_by_key(|field| field.tag);
    let mut out = Vec::with_capacity(pieces.iter().map(|piece| piece.len()).sum());
    for same in fields.chunk_by(|a, b| a.tag == b.tag) {
        match schema.field(same[0].tag) {
            Some(definition) => put_known(&mut out, definition, part, same, notes)?,
            None => same.iter().for_each(|field| put_unknown(&mut out, schema, part, field, notes)),
        }
    }
    Ok(out)
}

fn put_known(
    out: &mut Vec<u8>,
    known: &Definition,
    part: Section,
    same: &[RawField<'_>],
    notes: &mut Notes,
) -> Result<()> {
    let Some((last, earlier)) = same.split_last() else { return Ok(()) };
    let merged;
    let value = match known.kind {
        FieldType::Repeated(schema) => {
            for field in same {
                wire::put(
                    out,
                    field.tag,
                    Value::Delimited(&merge(schema, part, &[field.body()?], notes)?),
                );
            }
            return Ok(());
        }
        FieldType::Message(schema, starts) => {
            let pieces = same.iter().map(RawField::body).collect::<Result<Vec<_>>>()?;
            merged = merge(schema, starts.unwrap_or(part), &pieces, notes)?;
            Value::Delimited(&merged)
        }
        FieldType::Uint32 | FieldType::Text | FieldType::Bytes => {
            same.iter().try_for_each(|field| check_scalar(known, field))?;
            last.value
        }
    };
    for field in earlier {
        notes.non_canonical(known.name, Deviation::Repeated, field.whole.len());
    }
    match (value, part) {
        (Value::Delimited([]), Section::Unsigned) => {
            notes.non_canonical(known.name, Deviation::Empty, 0);
            return Ok(());
        }
        (Value::Delimited([]), Section::Signed) => {
            notes.anomalies.non_canonical(known.name, Deviation::Empty, 0, Coverage::Signed)
        }
        _ => {}
    }
    wire::put(out, last.tag, value);
    Ok(())
}

fn check_scalar(known: &Definition, field: &RawField<'_>) -> Result<()> {
    match (known.kind, field.value) {
        // prost would silently truncate the number to 32 bits.
        (FieldType::Uint32, Value::Number(number)) => {
            require(number <= u32::MAX.into(), "it has a number past 32 bits")
        }
        (FieldType::Text, Value::Delimited(text)) if str::from_utf8(text).is_err() => {
            Err(Error::damaged(format!("its {} field is not UTF-8", known.name)))
        }
        (FieldType::Text | FieldType::Bytes, Value::Delimited(_)) => Ok(()),
        _ => Err(field.wrong_type()),
    }
}

fn put_unknown(
    out: &mut Vec<u8>,
    schema: &Schema,
    part: Section,
    field: &RawField<'_>,
    notes: &mut Notes,
) {
    let name = || format!("{} field {}", schema.name, field.tag);
    match part {
        Section::Subject => {
            notes.subject_fields.push(Meta::new(name(), display_bytes(&field.content())))
        }
        Section::Signed => notes.anomalies.unknown(name, &field.content(), Coverage::Signed),
        Section::Unsigned => notes.anomalies.unknown(name, &field.content(), Coverage::Unsigned),
    }
    wire::put(out, field.tag, field.value);
}
