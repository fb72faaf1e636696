//! Reads and writes protobuf field by field, keeping the encoding details that prost discards.

use crate::error::{Error, OrDamaged, Result, require};

const CUT_SHORT: &str = "it is cut short";
const LARGEST_TAG: u64 = (1 << 29) - 1;

const VARINT: u64 = 0;
const FIXED64: u64 = 1;
const DELIMITED: u64 = 2;
const FIXED32: u64 = 5;

/// One field exactly as it is encoded.
#[derive(Clone, Copy)]
pub(super) struct RawField<'a> {
    pub(super) tag: u32,
    pub(super) value: Value<'a>,
    /// The field with its tag and length.
    pub(super) whole: &'a [u8],
}

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Number(u64),
    Delimited(&'a [u8]),
    Fixed(&'a [u8]),
}

impl<'a> RawField<'a> {
    /// Returns the content of a length-delimited field.
    pub(super) fn body(&self) -> Result<&'a [u8]> {
        match self.value {
            Value::Delimited(body) => Ok(body),
            _ => Err(self.wrong_type()),
        }
    }

    pub(super) fn wrong_type(&self) -> Error {
        Error::damaged(format!("its field {} has the wrong wire type", self.tag))
    }

    /// Returns the value as bytes, for display.
    pub(super) fn content(&self) -> Vec<u8> {
        match self.value {
            Value::Number(number) => {
                number.to_be_bytes()[(number.leading_zeros() as usize / 8).min(7)..].to_vec()
            }
            Value::Delimited(bytes) | Value::Fixed(bytes) => bytes.to_vec(),
        }
    }

    /// Returns how many bytes longer the field is than its shortest encoding.
    pub(super) fn excess_len(&self) -> usize {
        let value = match self.value {
            Value::Number(number) => varint_len(number),
            Value::Delimited(bytes) => varint_len(bytes.len() as u64) + bytes.len(),
            Value::Fixed(bytes) => bytes.len(),
        };
        self.whole.len() - varint_len(u64::from(self.tag) << 3) - value
    }
}

/// Iterates over the fields of a message, and stops after the first error.
pub(super) fn fields(mut rest: &[u8]) -> impl Iterator<Item = Result<RawField<'_>>> {
    std::iter::from_fn(move || {
        (!rest.is_empty()).then(|| {
            let field = first_field(rest);
            rest = field.as_ref().map_or(&[], |field| &rest[field.whole.len()..]);
            field
        })
    })
}

pub(super) fn first_field(bytes: &[u8]) -> Result<RawField<'_>> {
    let mut rest = bytes;
    let key = varint(&mut rest)?;
    require((1..=LARGEST_TAG).contains(&(key >> 3)), "it has a field with an impossible number")?;
    let value = match key & 7 {
        VARINT => Value::Number(varint(&mut rest)?),
        FIXED64 => Value::Fixed(take(&mut rest, 8)?),
        FIXED32 => Value::Fixed(take(&mut rest, 4)?),
        DELIMITED => {
            let len = varint(&mut rest)?;
            Value::Delimited(take(&mut rest, len)?)
        }
        _ => return Err(Error::damaged("it has a field with a wire type that proto3 lacks")),
    };
    Ok(RawField { tag: (key >> 3) as u32, value, whole: &bytes[..bytes.len() - rest.len()] })
}

/// Appends a field in its shortest encoding.
pub(super) fn put(out: &mut Vec<u8>, tag: u32, value: Value<'_>) {
    let (wire_type, number, bytes) = match value {
        Value::Number(number) => (VARINT, Some(number), &[][..]),
        Value::Delimited(bytes) => (DELIMITED, Some(bytes.len() as u64), bytes),
        Value::Fixed(bytes) => (if bytes.len() == 8 { FIXED64 } else { FIXED32 }, None, bytes),
    };
    for mut number in [Some(u64::from(tag) << 3 | wire_type), number].into_iter().flatten() {
        while number >= 0x80 {
            out.push(number as u8 | 0x80);
            number >>= 7;
        }
        out.push(number as u8);
    }
    out.extend(bytes);
}

pub(super) fn varint(rest: &mut &[u8]) -> Result<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *rest.split_off_first().or_damaged(CUT_SHORT)?;
        if shift == 63 && byte > 1 {
            break;
        }
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(Error::damaged("it has a number of more than 64 bits"))
}

fn take<'a>(rest: &mut &'a [u8], len: u64) -> Result<&'a [u8]> {
    usize::try_from(len).ok().and_then(|len| rest.split_off(..len)).or_damaged(CUT_SHORT)
}

fn varint_len(number: u64) -> usize {
    (number | 1).ilog2() as usize / 7 + 1
}
