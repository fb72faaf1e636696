//! What each format's folder provides. Nothing outside `formats` names a format's module.

use crate::error::{Error, Result};
use crate::key::{KeySpec, PublicKey, SecretBytes, SecretKey};
use crate::model::{
    Certificate, Encoding, Field, Format, Item, Profile, Protection, Secret, Signature, Signatures,
    Subject, Terms,
};
use crate::random::Random;
use crate::syntax::{Block, Inline};
use crate::time::Time;

/// One format. The provided methods are for formats without that feature.
pub(crate) trait Codec: Sync {
    fn format(&self) -> Format;

    /// The forms that stand between BEGIN and END lines.
    fn blocks(&self) -> &'static [Block] {
        &[]
    }

    /// The forms that stand in running text.
    fn inlines(&self) -> &'static [Inline] {
        &[]
    }

    /// Decodes `bytes` if they look like this format's binary form.
    fn read_binary(&self, _bytes: &[u8], _signatures: Signatures) -> Option<Result<Vec<Item>>> {
        None
    }

    /// Reads what [`Codec::store`] wrote, or a signature as it was received.
    fn load(&self, bytes: &[u8]) -> Result<Certificate>;

    /// The subject with one signature, as a keyring keeps it.
    fn store(&self, subject: &Subject, _signature: &Signature) -> Result<Vec<u8>> {
        Ok(subject.encoding.clone())
    }

    /// The encodings of [`Codec::export`], but for base64, which follows from binary.
    fn encodings(&self) -> &'static [Encoding];

    /// Writes a certificate and then its signers', each with its signatures in order of value.
    fn export(&self, chain: &[Certificate], encoding: Encoding, now: Time) -> Result<Vec<u8>>;

    /// `held` with the text that it lacks taken from `other`, if there is any.
    fn fill(&self, _held: &Subject, _other: &Subject) -> Option<Subject> {
        None
    }

    /// The keys that can be generated, and how many of the first make the default.
    fn key_specs(&self) -> (&'static [KeySpec], usize);

    /// The keys out of `keys` that one subject of this format can hold.
    fn fitting<'k>(&self, keys: &'k [PublicKey]) -> Vec<&'k PublicKey> {
        let offered = |key: &&PublicKey| {
            self.key_specs().0.iter().any(|spec| spec.algorithm() == *key.algorithm())
        };
        keys.iter().filter(offered).take(1).collect()
    }

    /// A new subject of keys that are [`Codec::fitting`].
    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject>;

    /// The unencrypted form of a subject's secret keys, which [`Codec::load_secret`] reads.
    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes>;

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret>;

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes>;

    /// The format's signatures on subjects, if it has any.
    fn certifier(&self) -> Option<&'static dyn Certifier> {
        None
    }

    /// A detached signature, as text.
    fn sign_file(
        &self,
        _key: &SecretKey,
        _namespace: &str,
        _file: &[u8],
        _random: Random<'_>,
    ) -> Result<String> {
        Err(self.lacks("file signatures; convert the key to bcr or ssh"))
    }

    fn lacks(&self, what: &str) -> Error {
        Error::unsupported(format!("the {} format has no {what}", self.format()))
    }
}

/// A format in which one key signs another's subject.
pub(crate) trait Certifier: Sync {
    /// The key of `signer` that certifies.
    fn signing_key<'s>(&self, signer: &'s Subject) -> Option<&'s PublicKey> {
        signer.keys().first()
    }

    /// The subject with a new signature, in the form that [`Codec::load`] reads.
    fn certify(&self, request: Certification<'_>, random: Random<'_>) -> Result<Vec<u8>>;

    /// The subject with `signature` less all that is unsigned, in the same form.
    fn scrub(&self, subject: &Subject, signature: &Signature) -> Result<Vec<u8>>;

    /// Splits a signature as it was received into its fields.
    fn fields(&self, signature: &Signature) -> Result<Vec<Field>>;

    /// Whether a subject whose signatures all fail is still a certificate.
    fn signature_is_optional(&self) -> bool {
        false
    }

    /// Whether a new key signs itself, because no tool reads it otherwise.
    fn self_signs(&self) -> bool {
        false
    }
}

pub(crate) struct Certification<'a> {
    pub(crate) subject: &'a Subject,
    pub(crate) signer: &'a Subject,
    pub(crate) key: &'a SecretKey,
    pub(crate) terms: &'a Terms,
}

pub(crate) struct SecretExport<'a> {
    pub(crate) secret: &'a Secret,
    /// The public side as the keyring holds it, for forms that carry a certificate.
    pub(crate) public: &'a Certificate,
    pub(crate) encoding: Encoding,
    pub(crate) protection: Protection<'a>,
    pub(crate) now: Time,
}
