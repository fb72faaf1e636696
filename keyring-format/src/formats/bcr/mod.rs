//! Blockchain Commons' keys and signatures in CBOR, and their text form, the UR.

mod bcr2023;
mod cbor;
mod key;
mod material;
mod signature;
mod signing_key;
mod table;
mod unsupported;
mod ur;

use ciborium::Value;

use self::cbor::Tagged;
use self::table::{SSH_CERTIFICATE, SSH_PRIVATE, SSH_PUBLIC, SSH_SIGNATURE, TagKind};
pub use self::ur::{bytewords, ur_parts};
use crate::detached::FileDigest;
use crate::error::{Error, OrDamaged, Result};
use crate::formats::codec::{Codec, SecretExport};
use crate::formats::ssh;
use crate::key::{Algorithm, Hash, KeySpec, PublicKey, RsaBits, Scheme, SecretBytes, SecretKey};
use crate::model::{
    Capability, Certificate, Encoding, Format, Item, Profile, Protection, Secret, Signatures,
    Subject,
};
use crate::random::Random;
use crate::syntax::Inline;
use crate::time::Time;

pub(crate) struct Bcr;

impl Codec for Bcr {
    fn format(&self) -> Format {
        Format::Bcr
    }

    fn capabilities(&self) -> &'static [Capability] {
        &[
            Capability::Permissions,
            Capability::KeyPairs,
            Capability::FileSignatures,
            Capability::BareFileSignatures,
        ]
    }

    fn inlines(&self) -> &'static [Inline] {
        ur::INLINES
    }

    fn read_binary(&self, bytes: &[u8], signatures: Signatures) -> Option<Result<Vec<Item>>> {
        // Some encoders start with the self-described CBOR tag, 55799.
        let bytes = bytes.strip_prefix(&[0xd9, 0xd9, 0xf7]).unwrap_or(bytes);
        let ([0xd9, high, low, ..]
        | [0xda, 0, 0, high, low, ..]
        | [0xdb, 0, 0, 0, 0, 0, 0, high, low, ..]) = *bytes
        else {
            return None;
        };
        let tag = u16::from_be_bytes([high, low]).into();
        (table::RANGE.contains(&tag)
            || TagKind::of_tag(tag).is_some()
            || unsupported::known_tag(tag).is_some())
        .then(|| items(&Tagged::decode(bytes)?, signatures))
    }

    fn load(&self, bytes: &[u8]) -> Result<Certificate> {
        match self.stored(bytes)? {
            Item::Certificate(certificate) => Ok(certificate),
            _ => Err(Error::damaged("it is not a public key")),
        }
    }

    fn encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor, Encoding::Binary, Encoding::Ur]
    }

    fn export(&self, chain: &[Certificate], encoding: Encoding, _now: Time) -> Result<Vec<u8>> {
        let certificate = chain.first().or_damaged("there is nothing to write")?;
        write(&Tagged::decode(&certificate.subject.encoding)?, encoding)
    }

    fn fill(&self, stored: &Subject, other: &Subject) -> Option<Subject> {
        if !stored.name.is_empty() || other.name.is_empty() {
            return None;
        }
        let named = key::with_comment(&Tagged::decode(&stored.encoding).ok()?, other.name.raw())?;
        self.load(&named.encode().ok()?).ok().map(|certificate| certificate.subject)
    }

    fn key_specs(&self) -> (&'static [KeySpec], usize) {
        use Algorithm::*;
        use KeySpec::Of;
        const SPECS: &[KeySpec] = &[
            Of(Ed25519),
            Of(Ed448),
            Of(X25519),
            Of(X448),
            Of(Ristretto255),
            Of(P256),
            Of(P384),
            Of(P521),
            Of(Secp256k1),
            Of(Bip340),
            KeySpec::Rsa(RsaBits::B2048),
            KeySpec::Rsa(RsaBits::B4096),
            Of(ChaCha20Poly1305),
            Of(Aes128),
            Of(Aes256),
            Of(Serpent),
            Of(Twofish),
            Of(HmacSha1),
            Of(HmacSha256),
            Of(HmacSha512),
        ];
        (SPECS, 1)
    }

    fn fitting<'k>(&self, keys: &'k [PublicKey]) -> Vec<&'k PublicKey> {
        let possible = keys.iter().filter(|key| table::Family::of_key(key).is_ok());
        possible.min_by_key(|key| !key.algorithm().signs()).into_iter().collect()
    }

    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject> {
        let [key] = keys else { return Err(self.lacks("place for several keys in one entry")) };
        Ok(self.load(&key::write_public(key, profile.name.raw())?.encode()?)?.subject)
    }

    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
        let tagged = match (bcr2023::write_secrets(subject, keys)?, keys) {
            (Some(tagged), _) => tagged,
            (None, [key]) => key::write_secret(key, subject)?,
            (None, _) => return Err(self.lacks("form for these secret keys together")),
        };
        tagged.encode().map(SecretBytes::from)
    }

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret> {
        match self.stored(bytes)? {
            Item::Secret(secret) => Ok(secret),
            _ => Err(Error::damaged("it is not a secret key")),
        }
    }

    fn export_secret(&self, request: SecretExport<'_>, _random: Random<'_>) -> Result<SecretBytes> {
        if let Protection::Passphrase(_) = request.protection {
            return Err(Error::NoEncryptedForm);
        }
        let tagged = key::for_export(Tagged::decode(request.secret.encoding.expose())?);
        write(&tagged, request.encoding).map(SecretBytes::from)
    }

    fn sign_file(
        &self,
        key: &SecretKey,
        namespace: &str,
        file: &FileDigest,
        random: Random<'_>,
    ) -> Result<String> {
        ur::encode(&signature::sign(key, namespace, file, random)?)
    }

    fn file_hash(&self, key: &SecretKey) -> Hash {
        signature::default_hash(Scheme::of(key.algorithm()))
    }
}

impl Bcr {
    fn stored(&self, bytes: &[u8]) -> Result<Item> {
        let tagged = Tagged::decode(bytes)?;
        if ssh_text(&tagged).is_some() {
            return Err(Error::damaged("it is an SSH key, not a BCR key"));
        }
        items(&tagged, Signatures::Keep)?.pop().or_damaged("it holds no key")
    }
}

/// Wraps OpenSSH text in its BCR tag, as CBOR or as a UR.
pub(crate) fn wrap_ssh(text: &[u8], encoding: Encoding) -> Result<Vec<u8>> {
    let text = str::from_utf8(text).or_damaged("the OpenSSH text is not UTF-8")?;
    let (tag, text) = match text.split(' ').next() {
        Some("-----BEGIN") if text.starts_with("-----BEGIN SSH SIGNATURE") => (SSH_SIGNATURE, text),
        Some("-----BEGIN") => (SSH_PRIVATE, text),
        Some(kind) if kind.contains("-cert-") => (SSH_CERTIFICATE, text.trim_end_matches('\n')),
        _ => (SSH_PUBLIC, text.trim_end_matches('\n')),
    };
    write(&Tagged::new(tag, text.into())?, encoding)
}

fn items(tagged: &Tagged, signatures: Signatures) -> Result<Vec<Item>> {
    if let Some(text) = ssh_text(tagged) {
        return ssh::read_text(text, signatures);
    }
    if let Some(error) = unsupported::known_tag(tagged.tag) {
        return Err(error);
    }
    let unknown = || {
        Error::unsupported(format!(
            "CBOR tag {} is no key or signature that can be read",
            tagged.tag
        ))
    };
    let item = match TagKind::of_tag(tagged.tag).ok_or_else(unknown)? {
        TagKind::Public(family) => Item::Certificate(key::read_public(family, tagged)?.into()),
        TagKind::Secret(family) => Item::Secret(key::read_secret(family, tagged)?),
        TagKind::Signature(family) => Item::FileSignature(signature::read(family, &tagged.value)?),
        TagKind::Bcr2023 => bcr2023::read(tagged)?,
        TagKind::Ssh => return Err(Error::damaged("its OpenSSH key is not text")),
    };
    Ok(vec![item])
}

/// Returns the wrapped OpenSSH text that is to be read as an SSH item.
///
/// An ordinary key inside a signing key's tag is not: as a BCR entry it keeps its UR type.
fn ssh_text(tagged: &Tagged) -> Option<&str> {
    let (tag, value) = match (tagged.tag, &tagged.value) {
        (table::SIGNING_PRIVATE | table::SIGNING_PUBLIC, Value::Tag(tag, inner))
            if bcr2023::read(tagged).is_err() =>
        {
            (*tag, &**inner)
        }
        other => other,
    };
    value.as_text().filter(|_| matches!(TagKind::of_tag(tag), Some(TagKind::Ssh)))
}

fn write(tagged: &Tagged, encoding: Encoding) -> Result<Vec<u8>> {
    match encoding {
        Encoding::Binary => tagged.encode(),
        _ => ur::encode(tagged).map(String::into_bytes),
    }
}
