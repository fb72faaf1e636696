//! The key forms of BCR-2023-011 and `eckey`, which Blockchain Commons' tools write.

use ciborium::Value;
use hkdf::Hkdf;
use sha2::Sha256;
use zeroize::Zeroizing;

use super::cbor::{self, Tagged};
use super::table::{
    self, AGREEMENT_PRIVATE, AGREEMENT_PUBLIC, EC_KEY, PRIVATE_KEY_BASE, PRIVATE_KEYS, PUBLIC_KEYS,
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

type RawKey<'v> = (Algorithm, &'v [u8]);

pub(super) fn read(tagged: &Tagged) -> Result<Item> {
    let value = &tagged.value;
    match tagged.tag {
        AGREEMENT_PUBLIC => public(tagged, &[agreement(value)?]),
        SIGNING_PUBLIC => public(tagged, &[signing(value)?]),
        PUBLIC_KEYS => public(tagged, &key_pair(value, SIGNING_PUBLIC, AGREEMENT_PUBLIC)?),
        AGREEMENT_PRIVATE => secret(tagged, &[agreement(value)?]),
        SIGNING_PRIVATE => secret(tagged, &[signing(value)?]),
        PRIVATE_KEYS => secret(tagged, &key_pair(value, SIGNING_PRIVATE, AGREEMENT_PRIVATE)?),
        PRIVATE_KEY_BASE => {
            let base = cbor::bytes(value)?;
            require(base.len() >= MIN_BASE, "its key material has fewer than 16 bytes")?;
            let (signs, agrees) = (derive(base, "signing")?, derive(base, "agreement")?);
            secret(tagged, &[(Algorithm::Bip340, &signs[..]), (Algorithm::X25519, &agrees[..])])
        }
        _ => ec_key(tagged),
    }
}

/// Encodes a signing key and an agreement key as `crypto-prvkeys`.
pub(super) fn write_secrets(keys: &[SecretKey]) -> Result<Tagged> {
    match keys {
        [signs, agrees] if *agrees.algorithm() == Algorithm::X25519 => {
            let signs = Value::Tag(
                SIGNING_PRIVATE,
                Box::new(write_signing(signs.algorithm(), signs.expose())?),
            );
            let agrees = Value::Tag(AGREEMENT_PRIVATE, Box::new(agrees.expose().into()));
            Tagged::new(PRIVATE_KEYS, Value::Array(vec![signs, agrees]))
        }
        _ => Err(Error::unsupported("BCR has no form for these secret keys together")),
    }
}

fn ec_key(tagged: &Tagged) -> Result<Item> {
    let field = |number| cbor::field(&tagged.value, number);
    if field(EC_CURVE).is_some_and(|curve| *curve != 0.into()) {
        return Err(Error::unsupported("its eckey is on another curve than secp256k1"));
    }
    let key = (Algorithm::Secp256k1, cbor::bytes(field(EC_DATA).or_damaged("it holds no key")?)?);
    match field(EC_IS_PRIVATE) {
        None | Some(Value::Bool(false)) => public(tagged, &[key]),
        Some(Value::Bool(true)) => secret(tagged, &[key]),
        Some(_) => Err(Error::damaged("it does not say whether its key is private")),
    }
}

fn public(tagged: &Tagged, keys: &[RawKey<'_>]) -> Result<Item> {
    let keys = keys.iter().map(|(algorithm, bytes)| PublicKey::new(algorithm.clone(), bytes));
    Ok(Item::Certificate(subject(tagged, keys.collect::<Result<_>>()?)?.into()))
}

fn secret(tagged: &Tagged, keys: &[RawKey<'_>]) -> Result<Item> {
    let keys = keys.iter().map(|(algorithm, bytes)| SecretKey::new(algorithm.clone(), bytes));
    let keys = keys.collect::<Result<Vec<_>>>()?;
    let public =
        keys.iter().map(|key| key.require_public().cloned()).collect::<Result<Vec<_>>>()?;
    let signs =
        |key: &PublicKey| Tagged::new(SIGNING_PUBLIC, write_signing(key.algorithm(), key.bytes())?);
    let agrees = |key: &PublicKey| Tagged::new(AGREEMENT_PUBLIC, key.bytes().into());
    let public_form = match (tagged.tag, public.as_slice()) {
        (_, [first, second]) => Tagged::new(
            PUBLIC_KEYS,
            Value::Array(vec![signs(first)?.nested(), agrees(second)?.nested()]),
        ),
        (AGREEMENT_PRIVATE, [key]) => agrees(key),
        (SIGNING_PRIVATE, [key]) => signs(key),
        (_, [key]) => Tagged::new(EC_KEY, Value::Map(vec![(EC_DATA.into(), key.bytes().into())])),
        _ => Err(Error::damaged("it holds no key")),
    }?;
    Ok(Item::Secret(Secret {
        certificate: subject(&public_form, public)?.into(),
        keys,
        encoding: tagged.encode()?.into(),
    }))
}

fn subject(tagged: &Tagged, keys: Vec<PublicKey>) -> Result<Subject> {
    let details =
        table::ur_type(tagged.tag).map(|name| Meta::new("type", name)).into_iter().collect();
    Ok(Subject { details, ..Subject::of_keys(Format::Bcr, keys, tagged.encode()?) })
}

fn key_pair(value: &Value, signing_tag: u64, agreement_tag: u64) -> Result<[RawKey<'_>; 2]> {
    let [signs, agrees] = cbor::array(value)?;
    let signs = signing(cbor::untag(signing_tag, signs)?)?;
    match agrees {
        Value::Tag(tag, _) if *tag != agreement_tag => {
            Err(Error::unsupported("its second key is not an X25519 key"))
        }
        _ => Ok([signs, agreement(cbor::untag(agreement_tag, agrees)?)?]),
    }
}

fn agreement(value: &Value) -> Result<RawKey<'_>> {
    Ok((Algorithm::X25519, cbor::bytes(value)?))
}

fn signing(value: &Value) -> Result<RawKey<'_>> {
    match (value, value.as_array().map(Vec::as_slice)) {
        (Value::Bytes(key), _) => Ok((Algorithm::Bip340, key)),
        (_, Some([variant, key])) if *variant == 1.into() => {
            Ok((Algorithm::Secp256k1, cbor::bytes(key)?))
        }
        (_, Some([variant, key])) if *variant == 2.into() => {
            Ok((Algorithm::Ed25519, cbor::bytes(key)?))
        }
        _ => Err(Error::unsupported("its signing key is none of Schnorr, ECDSA and Ed25519")),
    }
}

fn write_signing(algorithm: &Algorithm, key: &[u8]) -> Result<Value> {
    match algorithm {
        Algorithm::Bip340 => Ok(key.into()),
        Algorithm::Secp256k1 => Ok(Value::Array(vec![1.into(), key.into()])),
        Algorithm::Ed25519 => Ok(Value::Array(vec![2.into(), key.into()])),
        _ => {
            Err(Error::unsupported(format!("BCR has no form for a {algorithm} key beside another")))
        }
    }
}

fn derive(base: &[u8], salt: &str) -> Result<Zeroizing<[u8; 32]>> {
    let mut key = Zeroizing::new([0; 32]);
    Hkdf::<Sha256>::new(Some(salt.as_bytes()), base)
        .expand(&[], &mut key[..])
        .or_damaged("no key can be derived from it")?;
    Ok(key)
}
