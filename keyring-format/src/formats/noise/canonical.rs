//! Rewrites a message canonically, and notes all that was spelled otherwise.
//!
//! prost cannot do this: it drops unknown fields, which a signature may cover.

use super::schema::{Definition, Kind, Part, Schema};
use super::wire::{self, Raw, Value};
use crate::error::{Error, Result, require};
use crate::model::{Covered, Meta, Oddities, Spelling};
use crate::text::spell_bytes;

/// What the rewriting came across.
#[derive(Clone, Default)]
pub(super) struct Notes {
    pub(super) oddities: Oddities,
    /// Unknown fields in the subject, which are its owner's words and not a signer's.
    pub(super) subject_fields: Vec<Meta>,
}

impl Notes {
    /// Signatures cover the rewritten bytes, so no spelling is signed.
    pub(super) fn respelled(&mut self, field: &'static str, spelling: Spelling, len: usize) {
        self.oddities.spelled(field, spelling, len, Covered::Unsigned);
    }
}

/// A whole message with its fields in order and its numbers in their shortest form.
pub(super) fn rewrite(schema: &Schema, body: &[u8], notes: &mut Notes) -> Result<Vec<u8>> {
    merge(schema, Part::Unsigned, &[body], notes)
}

/// One message out of the pieces in which it was written.
fn merge(schema: &Schema, part: Part, pieces: &[&[u8]], notes: &mut Notes) -> Result<Vec<u8>> {
    let mut fields =
        pieces.iter().flat_map(|piece| wire::fields(piece)).collect::<Result<Vec<_>>>()?;
    let mut last_tag = 0;
    for field in &fields {
        let name = schema.field(field.tag).map_or("an unknown field", |known| known.name);
        if field.spare() > 0 {
            notes.respelled(name, Spelling::Overlong, field.spare());
        }
        if field.tag < last_tag {
            notes.respelled(name, Spelling::OutOfOrder, 0);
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
    part: Part,
    same: &[Raw<'_>],
    notes: &mut Notes,
) -> Result<()> {
    let Some((last, earlier)) = same.split_last() else { return Ok(()) };
    let merged;
    let value = match known.kind {
        Kind::Repeated(schema) => {
            for field in same {
                wire::put(
                    out,
                    field.tag,
                    Value::Delimited(&merge(schema, part, &[field.body()?], notes)?),
                );
            }
            return Ok(());
        }
        Kind::Message(schema, starts) => {
            let pieces = same.iter().map(Raw::body).collect::<Result<Vec<_>>>()?;
            merged = merge(schema, starts.unwrap_or(part), &pieces, notes)?;
            Value::Delimited(&merged)
        }
        Kind::Uint32 | Kind::Text | Kind::Bytes => {
            same.iter().try_for_each(|field| check_scalar(known, field))?;
            last.value
        }
    };
    for field in earlier {
        notes.respelled(known.name, Spelling::Repeated, field.whole.len());
    }
    match (value, part) {
        (Value::Delimited([]), Part::Unsigned) => {
            notes.respelled(known.name, Spelling::Empty, 0);
            return Ok(());
        }
        (Value::Delimited([]), Part::Signed) => {
            notes.oddities.spelled(known.name, Spelling::Empty, 0, Covered::Signed)
        }
        _ => {}
    }
    wire::put(out, last.tag, value);
    Ok(())
}

fn check_scalar(known: &Definition, field: &Raw<'_>) -> Result<()> {
    match (known.kind, field.value) {
        // prost would keep the low 32 bits and say nothing.
        (Kind::Uint32, Value::Number(number)) => {
            require(number <= u32::MAX.into(), "it has a number past 32 bits")
        }
        (Kind::Text, Value::Delimited(text)) if str::from_utf8(text).is_err() => {
            Err(Error::damaged(format!("its {} field is not UTF-8", known.name)))
        }
        (Kind::Text | Kind::Bytes, Value::Delimited(_)) => Ok(()),
        _ => Err(field.wrong_type()),
    }
}

fn put_unknown(out: &mut Vec<u8>, schema: &Schema, part: Part, field: &Raw<'_>, notes: &mut Notes) {
    let name = || format!("{} field {}", schema.name, field.tag);
    match part {
        Part::Subject => {
            notes.subject_fields.push(Meta::new(name(), spell_bytes(&field.content())))
        }
        Part::Signed => notes.oddities.unknown(name, &field.content(), Covered::Signed),
        Part::Unsigned => notes.oddities.unknown(name, &field.content(), Covered::Unsigned),
    }
    wire::put(out, field.tag, field.value);
}
