//! Splits a certificate into fields, named as in the specification.

use super::schema::{CERTIFICATE, FieldType, Schema, Section};
use super::wire;
use crate::error::Result;
use crate::model::Field;

pub(super) fn of_certificate(bytes: &[u8]) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    list(&CERTIFICATE, Section::Unsigned, 0, bytes, &mut fields)?;
    Ok(fields)
}

fn list(
    schema: &Schema,
    part: Section,
    depth: usize,
    body: &[u8],
    out: &mut Vec<Field>,
) -> Result<()> {
    let signed = part != Section::Unsigned;
    for field in wire::fields(body) {
        let field = field?;
        let Some(known) = schema.field(field.tag) else {
            out.push(Field::new(
                depth,
                &format!("unknown field {}", field.tag),
                signed,
                field.whole,
            ));
            continue;
        };
        let (inner, inner_part) = match known.kind {
            FieldType::Message(inner, starts) => (inner, starts.unwrap_or(part)),
            FieldType::Repeated(inner) => (inner, part),
            FieldType::Uint32 | FieldType::Text | FieldType::Bytes => {
                out.push(Field::new(depth, known.name, signed, field.whole));
                continue;
            }
        };
        let body = field.body()?;
        out.push(Field::new(
            depth,
            known.name,
            signed,
            &field.whole[..field.whole.len() - body.len()],
        ));
        list(inner, inner_part, depth + 1, body, out)?;
    }
    Ok(())
}
