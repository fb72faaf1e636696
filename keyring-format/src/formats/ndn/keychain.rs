//! The keychain of ndn-cxx and python-ndn: the database `pib.db`, and one file for each secret key.

use std::collections::HashMap;

use zeroize::Zeroizing;

use super::name::Name;
use super::packet::Packet;
use super::sqlite::{Database, Row};
use super::subject::NamedKey;
use super::tlv::{self, Tlv};
use super::{certificate, secret};
use crate::armor;
use crate::error::{OrDamaged, Result, require};
use crate::key::{Hash, SecretBytes, secret_der};
use crate::limits::Limit;
use crate::model::{Certificate, Item, Signatures};

const KEY_NAME_COLUMN: usize = 2;
const KEY_BITS_COLUMN: usize = 3;
const CERTIFICATE_COLUMN: usize = 3;

/// Returns each key with its certificates and its secret, and an error for each row or key file
/// that cannot be read. `key_file` reads a file of the folder `ndnsec-key-file`.
pub(crate) fn read(
    database: &[u8],
    key_file: &mut dyn FnMut(&str) -> Option<SecretBytes>,
    signatures: Signatures,
) -> Result<Vec<Result<Item>>> {
    let database = Database::open(database)?;
    let (mut keys, mut positions, mut failures) = (Vec::new(), HashMap::new(), Vec::new());
    let (key_rows, certificate_rows) = (database.table("keys")?, database.table("certificates")?);
    let certificates = certificate_rows.iter().map(|row| certificate_of(row, signatures));
    for found in key_rows.iter().map(key_of).chain(certificates) {
        match found {
            Ok(found) => {
                let at = *positions.entry(found.subject.id).or_insert(keys.len());
                match keys.get_mut(at) {
                    Some(Certificate { signatures, .. }) => signatures.extend(found.signatures),
                    None => keys.push(found),
                }
            }
            Err(error) => failures.push(Err(error)),
        }
    }
    let mut items = Vec::new();
    for key in keys {
        match Limit::Signatures.check(key.signatures.len()).and_then(|()| file_name(&key)) {
            Ok(name) => items.extend(with_secret(key, key_file(&name))),
            Err(error) => items.push(Err(error)),
        }
    }
    items.extend(failures);
    Ok(items)
}

fn key_of(row: &Row) -> Result<Certificate> {
    let name = Tlv::first(column(row, KEY_NAME_COLUMN)?)?;
    require(name.kind == tlv::NAME, "a key has no name")?;
    let key = NamedKey { name: Name::read(name.value)?, spki: column(row, KEY_BITS_COLUMN)? };
    key.to_subject().map(Certificate::from)
}

fn certificate_of(row: &Row, signatures: Signatures) -> Result<Certificate> {
    certificate::read(Packet::read(Tlv::first(column(row, CERTIFICATE_COLUMN)?)?)?, signatures)
}

fn column(row: &Row, index: usize) -> Result<&[u8]> {
    row.get(index).map(Vec::as_slice).or_damaged("a row of its database lacks a column")
}

/// The name is a hash, so the database cannot make it lead to any other file.
fn file_name(key: &Certificate) -> Result<String> {
    let name = NamedKey::of(&key.subject)?.name.encode();
    Ok(format!("{}.privkey", hex::encode(Hash::Sha256.of(&[&name]))))
}

/// A key file that cannot be read gives an error and the public part.
fn with_secret(key: Certificate, file: Option<SecretBytes>) -> Vec<Result<Item>> {
    let Some(file) = file else { return vec![Ok(Item::Certificate(key))] };
    let characters = file.expose().iter().map(|&byte| char::from(byte));
    let mut base64 = Zeroizing::new(String::with_capacity(file.expose().len()));
    base64.extend(characters.filter(|c| !c.is_ascii_whitespace()));
    let secret = armor::from_base64(&base64).and_then(|der| secret_der::read(&der));
    match secret.and_then(|secret| secret::join(key.clone(), secret)) {
        Ok(secret) => vec![Ok(Item::Secret(secret))],
        Err(error) => vec![Ok(Item::Certificate(key)), Err(error)],
    }
}
