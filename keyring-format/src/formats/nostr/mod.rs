//! Nostr keys, and messages sealed to them.

mod event;
mod event_text;
mod keys;
mod nip44;
mod wrap;

pub use self::wrap::{exceeds_nip44_limit, seal_message};
use crate::error::{Error, OrDamaged, Result};
use crate::formats::codec::{Codec, SecretExport};
use crate::key::{Algorithm, KeySpec, PublicKey, SecretBytes, SecretKey};
use crate::model::{
    Capability, Certificate, Encoding, Format, Item, Profile, Protection, Secret, Subject,
};
use crate::random::Random;
use crate::syntax::Inline;
use crate::time::Time;

pub(crate) struct Nostr;

impl Codec for Nostr {
    fn format(&self) -> Format {
        Format::Nostr
    }

    fn capabilities(&self) -> &'static [Capability] {
        &[Capability::EncodedKeyAsName, Capability::SealedMessages, Capability::EncryptedSecrets]
    }

    fn inlines(&self) -> &'static [Inline] {
        &[keys::INLINE, event_text::INLINE]
    }

    fn load(&self, bytes: &[u8]) -> Result<Certificate> {
        match stored(bytes)? {
            Item::Certificate(certificate) => Ok(certificate),
            _ => Err(Error::damaged("it is not an npub")),
        }
    }

    fn encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor]
    }

    fn export(&self, chain: &[Certificate], _encoding: Encoding, _now: Time) -> Result<Vec<u8>> {
        Ok(chain
            .iter()
            .flat_map(|certificate| certificate.subject.encoding.iter().copied())
            .collect())
    }

    fn could_sign(&self, algorithm: &Algorithm, message: &[u8]) -> bool {
        // An event is signed by its id, which is a SHA-256 digest.
        *algorithm == Algorithm::Bip340 && message.len() == 32
    }

    fn key_specs(&self) -> (&'static [KeySpec], usize) {
        const SPECS: &[KeySpec] = &[KeySpec::Of(Algorithm::Bip340)];
        (SPECS, 1)
    }

    fn subject(&self, _profile: &Profile, keys: &[PublicKey]) -> Result<Subject> {
        keys::subject(self.only(keys)?)
    }

    fn store_secret(&self, _subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
        keys::nsec(self.only(keys)?)
    }

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret> {
        match stored(bytes)? {
            Item::Secret(secret) => Ok(secret),
            _ => Err(Error::damaged("it is not an nsec")),
        }
    }

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes> {
        let key = self.only(request.secret.keys())?;
        match request.protection {
            Protection::Passphrase(passphrase) => keys::ncryptsec(key, passphrase, random),
            Protection::Unencrypted => keys::nsec(key),
        }
    }
}

impl Nostr {
    fn only<'k, K>(&self, keys: &'k [K]) -> Result<&'k K> {
        match keys {
            [key] => Ok(key),
            _ => Err(self.lacks("place for several keys in one entry")),
        }
    }
}

fn stored(bytes: &[u8]) -> Result<Item> {
    keys::decode(str::from_utf8(bytes).or_damaged("it is not text")?.trim_end())
}
