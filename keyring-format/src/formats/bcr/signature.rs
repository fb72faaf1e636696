//! Detached signatures, tags 40601 to 40616.

use ciborium::Value;

use super::cbor::{self, Tagged};
use super::table::Family;
use super::{key, material};
use crate::detached::{FileDigest, FileSignature, hash_name, hash_named, signed_structure};
use crate::error::{Error, OrDamaged, Result};
use crate::key::{Hash, Scheme, SecretKey};
use crate::random::Random;

const SIGNATURE: u8 = 1;
const HASH: u8 = 2;
const NAMESPACE: u8 = 3;
const PUBLIC_KEY: u8 = 4;

pub(super) fn read(family: &'static Family, map: &Value) -> Result<FileSignature> {
    let value = cbor::field(map, SIGNATURE)
        .and_then(Value::as_bytes)
        .or_damaged("it holds no signature")?;
    let (_, size) = family.signature.or_damaged("this kind of key does not sign")?;
    size.check(&format!("{} signature", family.algorithm), value.len())?;
    let signer = cbor::field(map, PUBLIC_KEY)
        .map(|key| material::read_public(family, cbor::untag(family.tag + 1, key)?));
    let namespace = cbor::text_field(map, NAMESPACE, "namespace")?;
    let usual = Scheme::of(&family.algorithm);
    let hash = match cbor::text_field(map, HASH, "hash algorithm")? {
        Some(name) => hash_named(&name.to_ascii_lowercase().replace('-', "")),
        None => Some(default_hash(usual)),
    };
    let mut schemes = Vec::new();
    if let (Some(usual), Some(hash)) = (usual, hash) {
        schemes.push(match usual {
            Scheme::Ecdsa(_) => Scheme::Ecdsa(hash),
            Scheme::Rsa(_) => Scheme::Rsa(hash),
            pure => pure,
        });
        // In SSHSIG the named hash applies to the file, and the key signs with its default hash.
        if namespace.is_some() && !schemes.contains(&usual) {
            schemes.push(usual);
        }
    }
    Ok(FileSignature {
        algorithm: family.algorithm.clone(),
        signer: signer.transpose()?.map(|(key, _)| key),
        namespace: namespace.map(Into::into),
        hash: hash.unwrap_or(Hash::Sha256),
        schemes,
        value: value.clone(),
    })
}

pub(super) fn sign(
    key: &SecretKey,
    namespace: &str,
    file: &FileDigest,
    random: Random<'_>,
) -> Result<Tagged> {
    let cannot = || Error::unsupported(format!("a {} key cannot sign a file", key.algorithm()));
    let scheme = Scheme::of(key.algorithm()).ok_or_else(cannot)?;
    let public = key.require_public()?;
    let (tag, _) = Family::of_key(public)?.signature.ok_or_else(cannot)?;

    let fields = vec![
        (SIGNATURE.into(), scheme.sign(key, &signed_structure(namespace, file), random)?.into()),
        (HASH.into(), hash_name(file.hash).into()),
        (NAMESPACE.into(), namespace.into()),
        (PUBLIC_KEY.into(), key::write_public(public, "")?.nested()),
    ];
    Tagged::new(tag, Value::Map(fields))
}

pub(super) fn default_hash(scheme: Option<Scheme>) -> Hash {
    match scheme {
        Some(Scheme::Ecdsa(hash)) => hash,
        _ => Hash::Sha256,
    }
}
