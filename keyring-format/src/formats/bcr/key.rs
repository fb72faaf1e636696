//! The CBOR map that holds a key with its comment, permissions and other fields.

use ciborium::Value;

use super::cbor::{self, Tagged};
use super::material;
use super::table::{self, Family, Size, TagKind};
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, Permissions, PublicKey, SecretKey, Usage};
use crate::model::{Format, Meta, Secret, Subject};

const COMMENT: u8 = 2;
const CHECK_NUMBER: u8 = 3;
const PERMISSIONS: u8 = 4;

pub(super) fn read_public(family: &'static Family, tagged: &Tagged) -> Result<Subject> {
    let (key, nonstandard_size) = material::read_public(family, &tagged.value)?;
    let subject =
        Subject { nonstandard_size, ..Subject::of_keys(Format::Bcr, vec![key], tagged.encode()?) };
    with_details(subject, family, tagged)
}

pub(super) fn read_secret(family: &'static Family, tagged: &Tagged) -> Result<Secret> {
    let (key, nonstandard_size) = material::read_secret(family, &tagged.value)?;
    if let Some(number) = cbor::field(&tagged.value, CHECK_NUMBER) {
        let fits = number.as_integer().is_some_and(|number| u32::try_from(number).is_ok());
        require(fits, "its check number is not a 32-bit number")?;
    }
    let subject = match key.public() {
        Some(public) => {
            // Unknown fields may be secret, so they are not copied to the public key.
            let shared = [COMMENT, PERMISSIONS].into_iter();
            let shared = shared.filter_map(|number| {
                Some((number.into(), cbor::field(&tagged.value, number)?.clone()))
            });
            read_public(
                family,
                &key_map(family.tag + 1, material::write_public(family, public)?, shared)?,
            )?
        }
        None => {
            let name = cbor::text_field(&tagged.value, COMMENT, "comment")?.unwrap_or_default();
            let subject = Subject::without_keys(
                Format::Bcr,
                vec![key.algorithm().clone()],
                name.into(),
                Vec::new(),
            );
            Subject {
                nonstandard_size,
                permissions: permissions(family, &tagged.value)?,
                ..subject
            }
        }
    };
    Ok(Secret { certificate: subject.into(), keys: vec![key], encoding: tagged.encode()?.into() })
}

pub(super) fn write_public(key: &PublicKey, name: &str) -> Result<Tagged> {
    let family = Family::of_key(key)?;
    key_map(family.tag + 1, material::write_public(family, key)?, comment(name))
}

pub(super) fn write_secret(key: &SecretKey, subject: &Subject) -> Result<Tagged> {
    let family =
        key.public().map_or_else(|| Family::of_algorithm(key.algorithm()), Family::of_key)?;
    let restricted = !family.capabilities.within(subject.permissions);
    let allowed = Usage::ALL.into_iter().filter(|&usage| subject.permissions.allows(usage));
    let allowed = Value::Array(allowed.map(|usage| (usage as u8).into()).collect());
    let fields = comment(subject.name.raw())
        .into_iter()
        .chain(restricted.then(|| (PERMISSIONS.into(), allowed)));
    key_map(family.tag, material::write_secret(family, key)?, fields)
}

/// Returns the key with another comment, if its form supports comments.
pub(super) fn with_comment(tagged: &Tagged, name: &str) -> Option<Tagged> {
    let TagKind::Public(_) = TagKind::of_tag(tagged.tag)? else { return None };
    let others = tagged.value.as_map()?.iter().filter(|(key, _)| *key != COMMENT.into());
    Tagged::new(tagged.tag, Value::Map(others.cloned().chain(comment(name)).collect())).ok()
}

/// Unwraps an HMAC secret. It is stored in a map to give it a name, but tools expect bare bytes.
pub(super) fn for_export(tagged: Tagged) -> Tagged {
    match (TagKind::of_tag(tagged.tag), cbor::field(&tagged.value, material::KEY)) {
        (Some(TagKind::Secret(family)), Some(key))
            if matches!(family.secret, Size::AtLeast(_)) && family.algorithm != Algorithm::Pq3 =>
        {
            Tagged { tag: tagged.tag, value: key.clone() }
        }
        _ => tagged,
    }
}

fn with_details(mut subject: Subject, family: &Family, tagged: &Tagged) -> Result<Subject> {
    subject.name = cbor::text_field(&tagged.value, COMMENT, "comment")?.unwrap_or_default().into();
    subject.permissions = permissions(family, &tagged.value)?;
    subject.details.extend(table::ur_type(tagged.tag).map(|name| Meta::new("type", name)));
    for (key, value) in tagged.value.as_map().into_iter().flatten() {
        match key.as_integer().map(i128::from) {
            Some(1 | 2) => {}
            Some(4) => {
                subject.details.push(Meta::new("permissions", subject.permissions.to_string()))
            }
            _ => subject
                .details
                .push(Meta::new(format!("field {}", display_value(key)?), display_value(value)?)),
        }
    }
    Ok(subject)
}

fn permissions(family: &Family, map: &Value) -> Result<Permissions> {
    let Some(listed) = cbor::field(map, PERMISSIONS) else { return Ok(family.capabilities) };
    let listed = listed
        .as_array()
        .filter(|listed| !listed.is_empty())
        .or_damaged("its permissions are no list of uses")?;
    let usage =
        |value: &Value| Usage::ALL.into_iter().find(|&usage| *value == (usage as u8).into());
    let usages: Option<Vec<_>> = listed.iter().map(usage).collect();
    let permissions = Permissions::of(&usages.or_damaged("one of its permissions is not defined")?);
    if permissions.within(family.capabilities) {
        return Ok(permissions);
    }
    Err(Error::damaged(format!(
        "its permissions ({permissions}) go beyond what a {} key can do ({})",
        family.algorithm, family.capabilities
    )))
}

fn display_value(value: &Value) -> Result<String> {
    Ok(match value {
        Value::Text(text) => text.clone(),
        Value::Integer(number) => i128::from(*number).to_string(),
        Value::Bytes(bytes) => hex::encode(bytes),
        _ => format!("CBOR {}", hex::encode(&*cbor::encode(value)?)),
    })
}

fn comment(name: &str) -> Option<(Value, Value)> {
    (!name.is_empty()).then(|| (COMMENT.into(), name.into()))
}

fn key_map(
    tag: u64,
    key: Value,
    fields: impl IntoIterator<Item = (Value, Value)>,
) -> Result<Tagged> {
    Tagged::new(tag, Value::Map([(material::KEY.into(), key)].into_iter().chain(fields).collect()))
}
