//! `PrivateKey`, which is a `SubjectInfo` with secrets in place of the public keys.
//!
//! Each secret key is as long as its public key, so the forms are converted by overwriting the keys
//! in place. This preserves unknown fields and leaves no unwiped copy of a secret.

use std::ops::Range;

use zeroize::Zeroizing;

use super::envelope::{Envelope, KeyAndNonce};
use super::schema::SUBJECT_KEYS;
use super::wire::{self, Value};
use super::{certificate, messages};
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, Hash, Passphrase, SecretBytes, SecretKey};
use crate::limits::Limit;
use crate::model::{Format, Item, Locked, Secret, Subject};
use crate::random::Random;

const PROTECTION: &str = "ChaChaPoly_BLAKE2b_PBKDF2";
const ROUNDS: u32 = 600_000;

const KEY_ALGORITHM: u32 = 1;
const KEY_BYTES: u32 = 2;

/// The algorithm name of one `PrivateKeyInfo`, and the range of its key bytes.
pub(crate) struct KeySlot<'a> {
    pub(crate) algorithm: &'a str,
    pub(crate) bytes: Range<usize>,
}

pub(super) fn locked(bytes: &[u8]) -> Result<Item> {
    pbkdf2_hash(&Envelope::read(bytes)?)?;
    Ok(Locked::item(Format::Noise, bytes, |bytes, passphrase| {
        let envelope = Envelope::read(bytes)?;
        read(envelope.open(&derive(&envelope, passphrase)?)?.expose()).map(Item::Secret)
    }))
}

pub(super) fn lock(plain: &[u8], passphrase: &Passphrase, random: Random<'_>) -> Result<Vec<u8>> {
    Envelope::new(PROTECTION, Vec::new(), ROUNDS).seal(
        plain,
        |envelope| derive(envelope, passphrase),
        random,
    )
}

pub(super) fn read(plain: &[u8]) -> Result<Secret> {
    let mut public = Zeroizing::new(plain.to_vec());
    let mut keys = Vec::new();
    for slot in slots(plain)? {
        let algorithm = messages::algorithm_named(slot.algorithm);
        if matches!(algorithm, Algorithm::Other(_)) {
            return Err(Error::unsupported(format!(
                "it holds a secret {algorithm} key, which is not supported"
            )));
        }
        let key = SecretKey::new(algorithm, &plain[slot.bytes.clone()])?;
        overwrite(&mut public[slot.bytes], key.require_public()?.bytes())?;
        keys.push(key);
    }
    let subject = certificate::subject_of(public.to_vec())?;
    Ok(Secret { certificate: subject.into(), keys, encoding: plain.to_vec().into() })
}

pub(super) fn write(subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
    let public = super::signature::subject_info(subject)?;
    let slots = slots(&public)?;
    if slots.len() != keys.len() {
        return Err(Error::KeyMismatch);
    }
    let mut plain = Zeroizing::new(public.clone());
    for (slot, key) in slots.into_iter().zip(keys) {
        overwrite(&mut plain[slot.bytes], key.expose())?;
    }
    Ok(std::mem::take(&mut *plain).into())
}

/// Encodes a `PrivateKey` that has only these keys, all of one algorithm.
pub(crate) fn of_keys(algorithm: &str, keys: &[&[u8]]) -> SecretBytes {
    let capacity = |key: &[u8]| algorithm.len() + key.len() + 32;
    let mut plain = Vec::with_capacity(keys.iter().map(|key| capacity(key)).sum());
    for key in keys {
        let mut info = Zeroizing::new(Vec::with_capacity(capacity(key)));
        wire::put(&mut info, KEY_ALGORITHM, Value::Delimited(algorithm.as_bytes()));
        wire::put(&mut info, KEY_BYTES, Value::Delimited(key));
        wire::put(&mut plain, SUBJECT_KEYS, Value::Delimited(&info));
    }
    plain.into()
}

pub(crate) fn slots(message: &[u8]) -> Result<Vec<KeySlot<'_>>> {
    let mut slots = Vec::new();
    let mut end = 0;
    for field in wire::fields(message) {
        let field = field?;
        end += field.whole.len();
        if field.tag == SUBJECT_KEYS {
            let body = field.body()?;
            slots.push(slot(body, end - body.len())?);
        }
    }
    Ok(slots)
}

fn slot(info: &[u8], start: usize) -> Result<KeySlot<'_>> {
    let (mut algorithm, mut bytes, mut end) = (None, None, start);
    for field in wire::fields(info) {
        let field = field?;
        end += field.whole.len();
        match field.tag {
            KEY_ALGORITHM => algorithm = str::from_utf8(field.body()?).ok(),
            KEY_BYTES => require(
                bytes.replace(end - field.body()?.len()..end).is_none(),
                "one of its keys has two values",
            )?,
            _ => {}
        }
    }
    let (algorithm, bytes) =
        algorithm.zip(bytes).or_damaged("one of its keys lacks its algorithm or its value")?;
    Ok(KeySlot { algorithm, bytes })
}

fn overwrite(slot: &mut [u8], key: &[u8]) -> Result<()> {
    require(slot.len() == key.len(), "one of its keys has the wrong size")?;
    slot.copy_from_slice(key);
    Ok(())
}

/// Returns the envelope's PBKDF2 hash, after checking the round count against the limit.
fn pbkdf2_hash(envelope: &Envelope) -> Result<Hash> {
    let name =
        envelope.algorithm.split_once('_').and_then(|(_, rest)| rest.strip_suffix("_PBKDF2"));
    let hash = name.and_then(messages::hash_named).ok_or_else(|| envelope.unsupported())?;
    Limit::Pbkdf2Rounds.check(envelope.iterations)?;
    require(envelope.iterations > 0, "its iteration count is zero")?;
    Ok(hash)
}

fn derive(envelope: &Envelope, passphrase: &Passphrase) -> Result<KeyAndNonce> {
    let mut material = Zeroizing::new([0; 40]);
    pbkdf2_hash(envelope)?.pbkdf2(
        passphrase.expose(),
        &envelope.salt,
        envelope.iterations,
        &mut material[..],
    )?;
    Ok(material)
}
