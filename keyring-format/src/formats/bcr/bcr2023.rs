//! The key forms of BCR-2023-011 and `eckey`, which Blockchain Commons' tools write.

use ciborium::Value;
use hkdf::Hkdf;
use sha2::Sha256;
use zeroize::Zeroizing;

use super::cbor::{self, Tagged};
use super::signing_key::SigningKey;
use super::table::{
    self, AGREEMENT_PRIVATE, AGREEMENT_PUBLIC, PRIVATE_KEY_BASE, PRIVATE_KEYS, PUBLIC_KEYS,
    SIGNING_PRIVATE, SIGNING_PUBLIC,
};
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, PublicKey, SecretKey};
use crate::model::{Format, Item, Meta, Secret, Subject};

/// Every tool that derives keys from a `crypto-prvkey-base` uses at least this many bytes.
const MIN_BASE: usize = 16;

const EC_CURVE: u8 = 1;
const EC_IS_PRIVATE: u8 = 2;
const EC_DATA: u8 = 3;

pub(super) fn read(tagged: &Tagged) -> Result<Item> {
    match tagged.tag {
        AGREEMENT_PUBLIC | SIGNING_PUBLIC | PUBLIC_KEYS => {
            Ok(Item::Certificate(public_subject(tagged)?.into()))
        }
        AGREEMENT_PRIVATE | SIGNING_PRIVATE | PRIVATE_KEYS => read_secret(tagged, tagged),
        PRIVATE_KEY_BASE => {
            let base = cbor::bytes(&tagged.value)?;
            require(base.len() >= MIN_BASE, "its key material has fewer than 16 bytes")?;
            let (signs, agrees) = (derive(base, "signing")?, derive(base, "agreement")?);
            read_secret(tagged, &secret_form(signs[..].into(), Some(&agrees[..]))?)
        }
        _ => ec_key(tagged),
    }
}

/// Encodes the secret keys of `subject` if it is a key pair or an SSH signing key.
pub(super) fn write_secrets(subject: &Subject, keys: &[SecretKey]) -> Result<Option<Tagged>> {
    let Ok(public) = Tagged::decode(&subject.encoding) else { return Ok(None) };
    let (Some(signing), _) = parts(&public)? else { return Ok(None) };
    match (SigningKey::read_public(signing)?, keys) {
        (SigningKey::Raw(_), [_]) => Ok(None),
        (signing, [signs, agrees @ ..]) => {
            secret_form(signing.write_secret(signs)?, agrees.first().map(SecretKey::expose))
                .map(Some)
        }
        (_, []) => Err(Error::KeyMismatch),
    }
}

/// Returns the signing key and the agreement key that a value holds, without their tags.
fn parts(tagged: &Tagged) -> Result<(Option<&Value>, Option<&Value>)> {
    let (signing_tag, agreement_tag) = match tagged.tag {
        SIGNING_PUBLIC | SIGNING_PRIVATE => return Ok((Some(&tagged.value), None)),
        AGREEMENT_PUBLIC | AGREEMENT_PRIVATE => return Ok((None, Some(&tagged.value))),
        PUBLIC_KEYS => (SIGNING_PUBLIC, AGREEMENT_PUBLIC),
        PRIVATE_KEYS => (SIGNING_PRIVATE, AGREEMENT_PRIVATE),
        _ => return Ok((None, None)),
    };
    let [signs, agrees] = cbor::array(&tagged.value)?;
    if agrees.as_tag().is_some_and(|(tag, _)| tag != agreement_tag) {
        return Err(Error::unsupported("its second key is not an X25519 key"));
    }
    Ok((Some(cbor::untag(signing_tag, signs)?), Some(cbor::untag(agreement_tag, agrees)?)))
}

fn public_subject(tagged: &Tagged) -> Result<Subject> {
    let (signs, agrees) = parts(tagged)?;
    let signing = signs.map(SigningKey::read_public).transpose()?;
    let signs = signing.iter().map(|signing| signing.key().cloned());
    let agrees = agrees.map(|key| PublicKey::new(Algorithm::X25519, cbor::bytes(key)?));
    let subject = subject(tagged, signs.chain(agrees).collect::<Result<_>>()?)?;
    Ok(match signing {
        Some(SigningKey::Ssh(ssh)) => Subject { name: ssh.name, native: ssh.native, ..subject },
        _ => subject,
    })
}

/// Reads the secret keys in `keys`, which is `received` itself or was derived from it.
fn read_secret(received: &Tagged, keys: &Tagged) -> Result<Item> {
    let (signs, agrees) = parts(keys)?;
    let (signs, signing) = signs.map(SigningKey::read_secret).transpose()?.unzip();
    let agrees =
        agrees.map(|key| SecretKey::new(Algorithm::X25519, cbor::bytes(key)?)).transpose()?;
    let signing =
        signing.map(|key| Tagged::new(SIGNING_PUBLIC, key.write_public()?)).transpose()?;
    let agreement = agrees.as_ref().and_then(SecretKey::public);
    let agreement =
        agreement.map(|key| Tagged::new(AGREEMENT_PUBLIC, key.bytes().into())).transpose()?;
    let public = match (signing, agreement) {
        (Some(first), Some(second)) => {
            Tagged::new(PUBLIC_KEYS, Value::Array(vec![first.nested(), second.nested()]))?
        }
        (first, second) => first.or(second).or_damaged("it holds no key")?,
    };
    secret(received, public_subject(&public)?, signs.into_iter().chain(agrees).collect())
}

/// Builds a `signing-private-key`, or with an agreement key a `crypto-prvkeys`.
fn secret_form(signing: Value, agreement: Option<&[u8]>) -> Result<Tagged> {
    let Some(agreement) = agreement else { return Tagged::new(SIGNING_PRIVATE, signing) };
    let signs = Value::Tag(SIGNING_PRIVATE, Box::new(signing));
    let agrees = Value::Tag(AGREEMENT_PRIVATE, Box::new(agreement.into()));
    Tagged::new(PRIVATE_KEYS, Value::Array(vec![signs, agrees]))
}

fn ec_key(tagged: &Tagged) -> Result<Item> {
    let field = |number| cbor::field(&tagged.value, number);
    if field(EC_CURVE).is_some_and(|curve| *curve != 0.into()) {
        return Err(Error::unsupported("its eckey is on another curve than secp256k1"));
    }
    let bytes = cbor::bytes(field(EC_DATA).or_damaged("it holds no key")?)?;
    match field(EC_IS_PRIVATE) {
        None | Some(Value::Bool(false)) => {
            let key = PublicKey::new(Algorithm::Secp256k1, bytes)?;
            Ok(Item::Certificate(subject(tagged, vec![key])?.into()))
        }
        Some(Value::Bool(true)) => {
            let key = SecretKey::new(Algorithm::Secp256k1, bytes)?;
            let public = key.require_public()?.clone();
            let map = Value::Map(vec![(EC_DATA.into(), public.bytes().into())]);
            secret(tagged, subject(&Tagged::new(tagged.tag, map)?, vec![public])?, vec![key])
        }
        Some(_) => Err(Error::damaged("it does not say whether its key is private")),
    }
}

fn secret(received: &Tagged, subject: Subject, keys: Vec<SecretKey>) -> Result<Item> {
    Ok(Item::Secret(Secret {
        certificate: subject.into(),
        keys,
        encoding: received.encode()?.into(),
    }))
}

fn subject(tagged: &Tagged, keys: Vec<PublicKey>) -> Result<Subject> {
    let details =
        table::ur_type(tagged.tag).map(|name| Meta::new("type", name)).into_iter().collect();
    Ok(Subject { details, ..Subject::of_keys(Format::Bcr, keys, tagged.encode()?) })
}

fn derive(base: &[u8], salt: &str) -> Result<Zeroizing<[u8; 32]>> {
    let mut key = Zeroizing::new([0; 32]);
    Hkdf::<Sha256>::new(Some(salt.as_bytes()), base)
        .expand(&[], &mut key[..])
        .or_damaged("no key can be derived from it")?;
    Ok(key)
}
