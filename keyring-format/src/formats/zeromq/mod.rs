//! ZeroMQ certificates, and the ZPL files of czmq and pyzmq.

mod contents;
mod curve_keygen;
mod encrypted;
mod envelope;
mod escape;
mod joined_lines;
mod nonce;
mod reflow;
mod z85;
mod zpl;
mod zpl_cursor;
mod zpl_text;

use self::contents::{Contents, Credential};
pub use self::encrypted::seal_certificate;
use self::envelope::{Envelope, LABEL, Security};
use crate::error::{Error, Result};
use crate::formats::codec::{Codec, SecretExport};
use crate::key::{Algorithm, KeySpec, PublicKey, SecretBytes, SecretKey};
use crate::model::{
    Capability, Certificate, Encoding, Format, Item, Meta, Profile, Protection, Secret, Signatures,
    Subject,
};
use crate::random::Random;
use crate::syntax::{Block, Body, Inline};
use crate::time::Time;

pub(crate) struct Zeromq;

impl Codec for Zeromq {
    fn format(&self) -> Format {
        Format::Zeromq
    }

    fn capabilities(&self) -> &'static [Capability] {
        &[Capability::SealedCertificates, Capability::EncryptedSecrets]
    }

    fn unencrypted_secret_encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor, Encoding::Zpl]
    }

    fn blocks(&self) -> &'static [Block] {
        &[Block { label: LABEL, body: Body::Lines { decode, reflow: reflow::reflow } }]
    }

    fn inlines(&self) -> &'static [Inline] {
        &[zpl_text::INLINE, curve_keygen::INLINE]
    }

    fn load(&self, bytes: &[u8]) -> Result<Certificate> {
        match Contents::load(bytes)?.item()? {
            Item::Certificate(certificate) => Ok(certificate),
            _ => Err(Error::damaged("it is not a public certificate")),
        }
    }

    fn encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor, Encoding::Zpl]
    }

    fn export(&self, chain: &[Certificate], encoding: Encoding, _now: Time) -> Result<Vec<u8>> {
        let write = |certificate: &Certificate| match encoding {
            Encoding::Zpl => zpl::write(&Contents::load(&certificate.subject.encoding)?),
            _ => Ok(certificate.subject.encoding.clone()),
        };
        Ok(chain.iter().map(write).collect::<Result<Vec<_>>>()?.concat())
    }

    fn fill(&self, stored: &Subject, other: &Subject) -> Option<Subject> {
        let mut contents = Contents::load(&stored.encoding).ok()?;
        contents.fill_from(Contents::load(&other.encoding).ok()?);
        contents.subject().ok().filter(|filled| filled != stored)
    }

    fn key_specs(&self) -> (&'static [KeySpec], usize) {
        const SPECS: &[KeySpec] = &[KeySpec::Of(Algorithm::X25519)];
        (SPECS, 1)
    }

    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject> {
        let [key] = keys else { return Err(self.lacks("place for several keys in one entry")) };
        let texts = [("Name", &profile.name), ("Email", &profile.id), ("Role", &profile.role)];
        let meta = texts
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(name, text)| Meta::new(name, text.raw()));
        Contents {
            headers: Vec::new(),
            meta: meta.collect(),
            credential: Credential::Public(key.clone()),
        }
        .subject()
    }

    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
        let [key] = keys else { return Err(self.lacks("place for several keys in one entry")) };
        Ok(with_secret(subject, key)?.armor()?.into_bytes().into())
    }

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret> {
        match Contents::load(bytes)?.item()? {
            Item::Secret(secret) => Ok(secret),
            _ => Err(Error::damaged("it is not a secret certificate")),
        }
    }

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes> {
        let mut contents = Contents::load(request.secret.encoding.expose())?;
        if let Ok(stored) = Contents::load(&request.public.subject.encoding) {
            contents.fill_from(stored);
        }
        let bytes = match (request.encoding, request.protection) {
            (Encoding::Zpl, Protection::Passphrase(_)) => return Err(Error::NoEncryptedForm),
            (Encoding::Zpl, Protection::Unencrypted) => zpl::write(&contents)?,
            (_, Protection::Passphrase(passphrase)) => {
                encrypted::lock(&contents, passphrase, random)?.into_bytes()
            }
            (_, Protection::Unencrypted) => contents.armor()?.into_bytes(),
        };
        Ok(bytes.into())
    }
}

fn decode(body: &str, _: Signatures) -> Result<Vec<Item>> {
    let envelope = Envelope::parse(body)?;
    let item = match envelope.security {
        Security::Clear => Contents::read(&envelope, &envelope.frames)?.item(),
        Security::Password => encrypted::locked(&envelope, body),
        Security::Signed { .. } => encrypted::sealed(&envelope, body),
    };
    Ok(vec![item?])
}

fn with_secret(subject: &Subject, key: &SecretKey) -> Result<Contents> {
    let credential = Credential::Secret(key.clone());
    if subject.keys.is_empty() {
        return Ok(Contents { headers: Vec::new(), meta: subject.meta.clone(), credential });
    }
    Ok(Contents { credential, ..Contents::load(&subject.encoding)? })
}
