//! Deterministic CBOR on top of ciborium, which alone accepts duplicate keys and trailing bytes.

use ciborium::Value;
use zeroize::{Zeroize, Zeroizing};

use crate::error::{Error, OrDamaged, Result, require};
use crate::limits::Limit;

/// A tagged value whose maps are in deterministic order. It is wiped on drop.
pub(super) struct Tagged {
    pub(super) tag: u64,
    pub(super) value: Value,
}

impl Tagged {
    pub(super) fn new(tag: u64, value: Value) -> Result<Self> {
        let mut tagged = Self { tag, value };
        sort_maps(&mut tagged.value)?;
        Ok(tagged)
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self> {
        match decode(bytes)? {
            Value::Tag(tag, value) => Self::new(tag, *value),
            _ => Err(Error::damaged("its CBOR has no tag")),
        }
    }

    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let tag = u16::try_from(self.tag).or_damaged("its CBOR tag is out of range")?;
        let bytes = [&[0xd9], &tag.to_be_bytes()[..], &encode(&self.value)?[..]].concat();
        Limit::Certificate.check(bytes.len())?;
        Ok(bytes)
    }

    pub(super) fn nested(&self) -> Value {
        Value::Tag(self.tag, Box::new(self.value.clone()))
    }
}

impl Drop for Tagged {
    fn drop(&mut self) {
        wipe(&mut self.value);
    }
}

pub(super) fn decode(mut bytes: &[u8]) -> Result<Value> {
    Limit::Certificate.check(bytes.len())?;
    let value =
        ciborium::de::from_reader_with_recursion_limit(&mut bytes, Limit::Nesting.most() as usize);
    let value = value.map_err(|error| match error {
        ciborium::de::Error::RecursionLimitExceeded => Error::TooLarge(Limit::Nesting),
        ciborium::de::Error::Io(_) => Error::damaged("its CBOR is cut short"),
        _ => Error::damaged("its CBOR is malformed"),
    })?;
    require(bytes.is_empty(), "there are bytes after the end of its CBOR")?;
    Ok(value)
}

pub(super) fn encode(value: &Value) -> Result<Zeroizing<Vec<u8>>> {
    // Reserve the full size, since reallocating would leave copies of a secret in memory.
    let mut bytes = Zeroizing::new(Vec::with_capacity(max_encoded_len(value)));
    ciborium::into_writer(value, &mut *bytes).or_damaged("its CBOR cannot be written")?;
    Ok(bytes)
}

/// Returns the value that has the integer key `number` in a map.
pub(super) fn field(map: &Value, number: u8) -> Option<&Value> {
    map.as_map()?.iter().find(|(key, _)| *key == number.into()).map(|(_, value)| value)
}

pub(super) fn text_field<'v>(map: &'v Value, number: u8, name: &str) -> Result<Option<&'v str>> {
    let text = |value: &'v Value| {
        value.as_text().ok_or_else(|| Error::damaged(format!("its {name} is not text")))
    };
    field(map, number).map(text).transpose()
}

pub(super) fn bytes(value: &Value) -> Result<&[u8]> {
    value.as_bytes().map(Vec::as_slice).or_damaged("its key material is not a byte string")
}

/// Returns the content of a tagged value, or an error if its tag is not `tag`.
pub(super) fn untag(tag: u64, value: &Value) -> Result<&Value> {
    let inner = value.as_tag().filter(|(found, _)| *found == tag);
    inner.map(|(_, inner)| inner).or_damaged("a key inside it has the wrong tag")
}

pub(super) fn array<const N: usize>(value: &Value) -> Result<&[Value; N]> {
    let parts = value.as_array().and_then(|parts| parts.as_slice().try_into().ok());
    parts.ok_or_else(|| Error::damaged(format!("its key is not a list of {N} parts")))
}

fn sort_maps(value: &mut Value) -> Result<()> {
    match value {
        Value::Tag(_, inner) => sort_maps(inner),
        Value::Array(items) => items.iter_mut().try_for_each(sort_maps),
        Value::Map(pairs) => {
            for (key, value) in pairs.iter_mut() {
                sort_maps(key)?;
                sort_maps(value)?;
            }
            let encoded = |key: &Value| encode(key).map(|bytes| bytes.to_vec()).ok();
            pairs.sort_by_cached_key(|(key, _)| encoded(key));
            let distinct = pairs.windows(2).all(|pair| encoded(&pair[0].0) != encoded(&pair[1].0));
            require(distinct, "a CBOR map in it has the same key twice")
        }
        _ => Ok(()),
    }
}

fn max_encoded_len(value: &Value) -> usize {
    const MAX_HEAD_LEN: usize = 9;
    MAX_HEAD_LEN
        + match value {
            Value::Bytes(bytes) => bytes.len(),
            Value::Text(text) => text.len(),
            Value::Tag(_, inner) => max_encoded_len(inner),
            Value::Array(items) => items.iter().map(max_encoded_len).sum(),
            Value::Map(pairs) => {
                pairs.iter().map(|(key, value)| max_encoded_len(key) + max_encoded_len(value)).sum()
            }
            _ => 0,
        }
}

fn wipe(value: &mut Value) {
    match value {
        Value::Bytes(bytes) => bytes.zeroize(),
        Value::Text(text) => text.zeroize(),
        Value::Tag(_, inner) => wipe(inner),
        Value::Array(items) => items.iter_mut().for_each(wipe),
        Value::Map(pairs) => pairs.iter_mut().for_each(|(_, value)| wipe(value)),
        _ => {}
    }
}
