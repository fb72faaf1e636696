//! Signatures over files, as OpenSSH's PROTOCOL.sshsig lays them out.

use super::key::SshKey;
use super::signature::{self, SignatureValue};
use crate::armor;
use crate::detached::{self, FileDigest, FileSignature};
use crate::error::{Error, Result, require};
use crate::key::{Hash, SecretKey};
use crate::limits::Limit;
use crate::model::{Item, Signatures};
use crate::random::Random;
use crate::wire::{self, Reader};

pub(super) const LABEL: &str = "SSH SIGNATURE";
const MAGIC: [u8; 6] = *b"SSHSIG";
const VERSION: u32 = 1;

pub(super) fn decode(bytes: &[u8], _: Signatures) -> Result<Vec<Item>> {
    Limit::Certificate.check(bytes.len())?;
    let mut reader = Reader::new(bytes);
    require(reader.array()? == MAGIC, "it does not start with SSHSIG")?;
    let version = reader.u32()?;
    if version != VERSION {
        return Err(Error::unsupported(format!(
            "it is an SSH signature of version {version}, not 1"
        )));
    }
    let signer = SshKey::from_blob(reader.string()?)?;
    let (namespace, _reserved, hash) = (reader.text()?, reader.string()?, reader.text()?);
    let value = SignatureValue::read(reader.string()?, Some(&signer))?;
    reader.finish()?;
    require(!namespace.is_empty(), "its namespace is empty")?;
    let hash =
        detached::hash_named(hash).filter(|hash| matches!(hash, Hash::Sha256 | Hash::Sha512));
    Ok(vec![Item::FileSignature(FileSignature {
        algorithm: signer.key.algorithm().clone(),
        signer: Some(signer.key),
        namespace: Some(namespace.into()),
        hash: hash.unwrap_or(Hash::Sha512),
        schemes: hash.and(value.scheme).into_iter().collect(),
        value: value.bytes,
    })])
}

pub(super) fn sign(
    key: &SecretKey,
    namespace: &str,
    file: &FileDigest,
    random: Random<'_>,
) -> Result<String> {
    let signer = SshKey::of(key.require_public()?)?.blob();
    let value = signature::sign(key, &detached::signed_structure(namespace, file), random)?;
    let fields = wire::strings(&[
        &signer,
        namespace.as_bytes(),
        b"",
        detached::hash_name(file.hash).as_bytes(),
        &value,
    ]);
    Ok(armor::pem(LABEL, &[&MAGIC[..], &VERSION.to_be_bytes(), &fields].concat()))
}
