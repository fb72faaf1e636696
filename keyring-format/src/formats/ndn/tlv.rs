//! NDN's type-length-value encoding.

use crate::error::{Error, OrDamaged, Result};

pub(super) const DATA: u64 = 6;
pub(super) const NAME: u64 = 7;
pub(super) const META_INFO: u64 = 20;
pub(super) const CONTENT: u64 = 21;
pub(super) const SIGNATURE_INFO: u64 = 22;
pub(super) const SIGNATURE_VALUE: u64 = 23;
pub(super) const CONTENT_TYPE: u64 = 24;
pub(super) const FRESHNESS_PERIOD: u64 = 25;
pub(super) const SIGNATURE_TYPE: u64 = 27;
pub(super) const KEY_LOCATOR: u64 = 28;
pub(super) const KEY_DIGEST: u64 = 29;
pub(super) const SIGNATURE_TIME: u64 = 40;
pub(super) const SAFE_BAG: u64 = 128;
pub(super) const ENCRYPTED_KEY: u64 = 129;
pub(super) const VALIDITY_PERIOD: u64 = 253;
pub(super) const NOT_BEFORE: u64 = 254;
pub(super) const NOT_AFTER: u64 = 255;
pub(super) const ADDITIONAL_DESCRIPTION: u64 = 258;
pub(super) const DESCRIPTION_ENTRY: u64 = 512;
pub(super) const DESCRIPTION_KEY: u64 = 513;
pub(super) const DESCRIPTION_VALUE: u64 = 514;

const CUT_SHORT: &str = "it is cut short";

#[derive(Clone, Copy)]
pub(super) struct Tlv<'a> {
    pub(super) kind: u64,
    pub(super) value: &'a [u8],
    /// The value with its type and length.
    pub(super) whole: &'a [u8],
}

impl<'a> Tlv<'a> {
    /// Parses the element at the start of `bytes`.
    pub(super) fn first(bytes: &'a [u8]) -> Result<Self> {
        let mut rest = bytes;
        let (kind, len) = (var_number(&mut rest)?, var_number(&mut rest)?);
        let value = usize::try_from(len)
            .ok()
            .and_then(|len| rest.split_off(..len))
            .or_damaged(CUT_SHORT)?;
        Ok(Self { kind, value, whole: &bytes[..bytes.len() - rest.len()] })
    }

    /// Returns the bytes of the type and the length.
    pub(super) fn head(&self) -> &'a [u8] {
        &self.whole[..self.whole.len() - self.value.len()]
    }

    /// Returns how many bytes longer the type and length are than their shortest encoding.
    pub(super) fn excess_len(&self) -> usize {
        self.head().len() - var_number_len(self.kind) - var_number_len(self.value.len() as u64)
    }
}

/// Iterates over consecutive elements, and stops after the first error.
pub(super) fn elements(mut rest: &[u8]) -> impl Iterator<Item = Result<Tlv<'_>>> {
    std::iter::from_fn(move || {
        (!rest.is_empty()).then(|| {
            let element = Tlv::first(rest);
            rest = element.as_ref().map_or(&[], |element| &rest[element.whole.len()..]);
            element
        })
    })
}

/// Encodes one element whose value is the concatenation of `parts`, without reallocating.
pub(super) fn write(kind: u64, parts: &[&[u8]]) -> Vec<u8> {
    let len: usize = parts.iter().map(|part| part.len()).sum();
    let mut out = Vec::with_capacity(len + 18);
    for number in [kind, len as u64] {
        match var_number_len(number) {
            1 => out.push(number as u8),
            len => {
                out.push(252 + len.ilog2() as u8);
                out.extend(&number.to_be_bytes()[9 - len..]);
            }
        }
    }
    parts.iter().for_each(|part| out.extend(*part));
    out
}

/// Reads a NonNegativeInteger.
pub(super) fn integer(bytes: &[u8]) -> Result<u64> {
    match bytes.len() {
        1 | 2 | 4 | 8 => Ok(big_endian(bytes)),
        len => Err(Error::damaged(format!("it has an integer of {len} bytes, not 1, 2, 4 or 8"))),
    }
}

/// Encodes `number` as the shortest NonNegativeInteger.
pub(super) fn integer_bytes(number: u64) -> Vec<u8> {
    let len = ((number | 1).ilog2() as usize / 8 + 1).next_power_of_two();
    number.to_be_bytes()[8 - len..].to_vec()
}

pub(super) fn var_number(rest: &mut &[u8]) -> Result<u64> {
    match *rest.split_off_first().or_damaged(CUT_SHORT)? {
        small @ ..253 => Ok(small.into()),
        marker => rest.split_off(..1 << (marker - 252)).map(big_endian).or_damaged(CUT_SHORT),
    }
}

/// Returns the specification's name for a type.
pub(super) fn name_of(kind: u64) -> Option<&'static str> {
    Some(match kind {
        DATA => "Data",
        NAME => "Name",
        META_INFO => "MetaInfo",
        CONTENT => "Content",
        SIGNATURE_INFO => "SignatureInfo",
        SIGNATURE_VALUE => "SignatureValue",
        CONTENT_TYPE => "ContentType",
        FRESHNESS_PERIOD => "FreshnessPeriod",
        SIGNATURE_TYPE => "SignatureType",
        KEY_LOCATOR => "KeyLocator",
        KEY_DIGEST => "KeyDigest",
        SIGNATURE_TIME => "SignatureTime",
        VALIDITY_PERIOD => "ValidityPeriod",
        NOT_BEFORE => "NotBefore",
        NOT_AFTER => "NotAfter",
        ADDITIONAL_DESCRIPTION => "AdditionalDescription",
        DESCRIPTION_ENTRY => "DescriptionEntry",
        DESCRIPTION_KEY => "DescriptionKey",
        DESCRIPTION_VALUE => "DescriptionValue",
        _ => return None,
    })
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn var_number_len(number: u64) -> usize {
    match number {
        ..253 => 1,
        253..=0xffff => 3,
        0x1_0000..=0xffff_ffff => 5,
        _ => 9,
    }
}
