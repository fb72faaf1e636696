//! The files of `secrets/`: an unencrypted line of JSON, followed by the encrypted secret.

use keyring_format::{EntryId, Format, Meta, Random, Secret, Subject, Time, Vault, VaultId};
use serde::{Deserialize, Serialize};

use super::{ContentHash, FileName};

/// A parsed file of `secrets/`.
pub struct SecretFile<'a> {
    pub header: SecretHeader,
    /// The header as it was written, which the encryption authenticates.
    line: &'a [u8],
    encrypted: &'a [u8],
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SecretHeader {
    pub entry: EntryId,
    pub vault: VaultId,
    pub format: Format,
    pub since: Time,
    /// This is present only if the secret has no public key, and therefore no file in `certs/`.
    pub description: Option<Description>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    algorithms: Vec<String>,
    name: String,
    meta: Vec<(String, String)>,
}

impl<'a> SecretFile<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (line, encrypted) = bytes.split_at(memchr::memchr(b'\n', bytes)? + 1);
        Some(Self { header: serde_json::from_slice(line).ok()?, line, encrypted })
    }

    pub fn decrypt(&self, vault: &Vault) -> keyring_format::Result<Secret> {
        vault.decrypt_secret(self.header.vault, self.header.format, self.encrypted, self.line)
    }
}

impl SecretHeader {
    pub fn new(subject: &Subject, since: Time) -> Self {
        let description = subject.keys().is_empty().then(|| Description {
            algorithms: subject
                .secret_only()
                .iter()
                .map(|algorithm| algorithm.name().to_owned())
                .collect(),
            name: subject.name().raw().to_owned(),
            meta: subject
                .meta()
                .iter()
                .map(|meta| (meta.name.raw().to_owned(), meta.value.raw().to_owned()))
                .collect(),
        });
        // The vault is filled in when the secret is encrypted.
        Self {
            entry: subject.id(),
            vault: [0; 16].into(),
            format: subject.format(),
            since,
            description,
        }
    }

    pub fn encrypt(
        &self,
        secret: &Secret,
        vault: &Vault,
        random: Random<'_>,
    ) -> keyring_format::Result<(FileName, Vec<u8>)> {
        let mut bytes =
            format!("{}\n", serde_json::json!(Self { vault: vault.id(), ..self.clone() }))
                .into_bytes();
        bytes.extend(vault.encrypt_secret(secret, &bytes, random)?);
        Ok((FileName::Secret { entry: self.entry, hash: ContentHash::of(&bytes) }, bytes))
    }

    /// Returns the subject of a secret that has no public key.
    pub fn subject(&self) -> Option<Subject> {
        let Description { algorithms, name, meta } = self.description.clone()?;
        let other = |name: &String| keyring_format::Algorithm::Other(name.as_str().into());
        let algorithms =
            algorithms.iter().map(|name| name.parse().unwrap_or_else(|_| other(name))).collect();
        let meta = meta
            .into_iter()
            .map(|(name, value)| Meta { name: name.into(), value: value.into() })
            .collect();
        Some(Subject::without_keys(self.format, algorithms, name.into(), meta).with_id(self.entry))
    }
}
