//! The signing key of BCR-2023-011: a raw key, or an SSH key as OpenSSH text.

use ciborium::Value;

use super::table::{SSH_PRIVATE, SSH_PUBLIC};
use super::{cbor, unsupported};
use crate::error::{Error, OrDamaged, Result};
use crate::formats::ssh;
use crate::key::{Algorithm, PublicKey, SecretKey};
use crate::model::{Item, Signatures, Subject};

/// A public signing key.
pub(super) enum SigningKey {
    Raw(PublicKey),
    /// An SSH key, with its comment.
    Ssh(Box<Subject>),
}

impl SigningKey {
    pub(super) fn read_public(value: &Value) -> Result<Self> {
        let Value::Tag(SSH_PUBLIC, text) = value else {
            let (algorithm, bytes) = raw(value)?;
            return PublicKey::new(algorithm, bytes).map(Self::Raw);
        };
        match ssh_item(text)? {
            // Only the key of a security key has details, and it cannot be used without them.
            Item::Certificate(key)
                if key.signatures.is_empty() && key.subject.details.is_empty() =>
            {
                Ok(Self::Ssh(Box::new(key.subject)))
            }
            _ => Err(not_plain()),
        }
    }

    /// Returns the secret key and its public key.
    pub(super) fn read_secret(value: &Value) -> Result<(SecretKey, Self)> {
        let Value::Tag(SSH_PRIVATE, text) = value else {
            let (algorithm, bytes) = raw(value)?;
            let key = SecretKey::new(algorithm, bytes)?;
            let public = Self::Raw(key.require_public()?.clone());
            return Ok((key, public));
        };
        let Item::Secret(mut secret) = ssh_item(text)? else { return Err(not_plain()) };
        let key = secret.keys.pop().ok_or_else(not_plain)?;
        Ok((key, Self::Ssh(Box::new(secret.certificate.subject))))
    }

    pub(super) fn key(&self) -> Result<&PublicKey> {
        match self {
            Self::Raw(key) => Ok(key),
            Self::Ssh(subject) => subject.keys.first().ok_or_else(not_plain),
        }
    }

    pub(super) fn write_public(&self) -> Result<Value> {
        match self {
            Self::Raw(key) => write_raw(key.algorithm(), key.bytes()),
            Self::Ssh(subject) => {
                let line = str::from_utf8(&subject.encoding).or_damaged("its key is not text")?;
                Ok(Value::Tag(SSH_PUBLIC, Box::new(line.trim_end_matches('\n').into())))
            }
        }
    }

    /// Writes `key`, which is the secret of this public key, in the same form.
    pub(super) fn write_secret(&self, key: &SecretKey) -> Result<Value> {
        match self {
            Self::Raw(_) => write_raw(key.algorithm(), key.expose()),
            Self::Ssh(subject) => {
                let text = ssh::private_text(key, subject.name.raw())?;
                Ok(Value::Tag(SSH_PRIVATE, Box::new(text.as_str().into())))
            }
        }
    }
}

fn ssh_item(text: &Value) -> Result<Item> {
    let text = text.as_text().or_damaged("its OpenSSH key is not text")?;
    let [item] = ssh::read_text(text, Signatures::Keep)?.try_into().map_err(|_| not_plain())?;
    Ok(item)
}

fn not_plain() -> Error {
    Error::unsupported("its SSH signing key is not a single ordinary, unencrypted key")
}

fn raw(value: &Value) -> Result<(Algorithm, &[u8])> {
    match (value, value.as_array().map(Vec::as_slice)) {
        (Value::Bytes(key), _) => Ok((Algorithm::Bip340, key)),
        (_, Some([variant, key])) if *variant == 1.into() => {
            Ok((Algorithm::Secp256k1, cbor::bytes(key)?))
        }
        (_, Some([variant, key])) if *variant == 2.into() => {
            Ok((Algorithm::Ed25519, cbor::bytes(key)?))
        }
        (Value::Tag(tag, _), _) if let Some(error) = unsupported::known_tag(*tag) => Err(error),
        _ => Err(Error::unsupported("its signing key is none of Schnorr, ECDSA, Ed25519 and SSH")),
    }
}

fn write_raw(algorithm: &Algorithm, key: &[u8]) -> Result<Value> {
    match algorithm {
        Algorithm::Bip340 => Ok(key.into()),
        Algorithm::Secp256k1 => Ok(Value::Array(vec![1.into(), key.into()])),
        Algorithm::Ed25519 => Ok(Value::Array(vec![2.into(), key.into()])),
        _ => {
            Err(Error::unsupported(format!("BCR has no form for a {algorithm} key beside another")))
        }
    }
}
