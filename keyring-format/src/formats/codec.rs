//! The traits that each format implements.

use crate::detached::FileDigest;
use crate::error::{Error, Result};
use crate::key::{Algorithm, Hash, KeySpec, PublicKey, SecretBytes, SecretKey};
use crate::model::{
    Capability, Certificate, Encoding, Field, Format, Item, Profile, Protection, Secret, Signature,
    Signatures, Subject, Terms,
};
use crate::random::Random;
use crate::syntax::{Block, Inline};
use crate::time::Time;

/// The operations of one format. The default methods suit a format that lacks the feature.
pub(crate) trait Codec: Sync {
    fn format(&self) -> Format;

    fn capabilities(&self) -> &'static [Capability];

    /// Returns the encodings in which a secret can be written without a passphrase.
    fn unencrypted_secret_encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor]
    }

    /// Returns the text forms that are enclosed in BEGIN and END lines.
    fn blocks(&self) -> &'static [Block] {
        &[]
    }

    /// Returns the text forms that appear within other text.
    fn inlines(&self) -> &'static [Inline] {
        &[]
    }

    /// Decodes `bytes` if they look like this format's binary form.
    fn read_binary(&self, _bytes: &[u8], _signatures: Signatures) -> Option<Result<Vec<Item>>> {
        None
    }

    /// Reads what [`Codec::store`] wrote, or a signature as it was received.
    fn load(&self, bytes: &[u8]) -> Result<Certificate>;

    /// Encodes the subject with one signature, for storage in a keyring.
    fn store(&self, subject: &Subject, _signature: &Signature) -> Result<Vec<u8>> {
        Ok(subject.encoding.clone())
    }

    /// Returns the encodings that [`Codec::export`] writes. Base64 is derived from the binary one.
    fn encodings(&self) -> &'static [Encoding];

    /// Writes a certificate followed by its signers' certificates. Signatures arrive sorted.
    fn export(&self, chain: &[Certificate], encoding: Encoding, now: Time) -> Result<Vec<u8>>;

    /// Returns `stored` with its missing text copied from `other`, or `None` if nothing is added.
    fn fill(&self, _held: &Subject, _other: &Subject) -> Option<Subject> {
        None
    }

    /// Returns the keys that can be generated, and how many of the first are the default.
    fn key_specs(&self) -> (&'static [KeySpec], usize);

    /// Selects the keys that one subject of this format can hold.
    fn fitting<'k>(&self, keys: &'k [PublicKey]) -> Vec<&'k PublicKey> {
        let offered = |key: &&PublicKey| {
            self.key_specs().0.iter().any(|spec| spec.algorithm() == *key.algorithm())
        };
        keys.iter().filter(offered).take(1).collect()
    }

    /// Creates a subject from keys that [`Codec::fitting`] selected.
    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject>;

    /// Encodes a subject's secret keys without encryption, for [`Codec::load_secret`].
    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes>;

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret>;

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes>;

    /// Returns the certifier, if the format has signatures on subjects.
    fn certifier(&self) -> Option<&'static dyn Certifier> {
        None
    }

    /// Returns whether `message` has the form of something that a key of `algorithm` signs in this
    /// format, apart from files.
    fn could_sign(&self, _algorithm: &Algorithm, _message: &[u8]) -> bool {
        false
    }

    /// Creates a detached signature, as text.
    fn sign_file(
        &self,
        _key: &SecretKey,
        _namespace: &str,
        _file: &FileDigest,
        _random: Random<'_>,
    ) -> Result<String> {
        Err(self.lacks("file signatures; convert the key to bcr or ssh"))
    }

    /// Returns the hash function that [`Codec::sign_file`] needs the file's digest to be made with.
    fn file_hash(&self, _key: &SecretKey) -> Hash {
        Hash::Sha512
    }

    fn lacks(&self, what: &str) -> Error {
        Error::unsupported(format!("the {} format has no {what}", self.format()))
    }
}

/// A format in which one key signs another's subject.
pub(crate) trait Certifier: Sync {
    /// Returns the key with which `signer` certifies.
    fn signing_key<'s>(&self, signer: &'s Subject) -> Option<&'s PublicKey> {
        signer.keys().first()
    }

    /// Returns the subject with a new signature, in the form that [`Codec::load`] reads.
    fn certify(&self, request: Certification<'_>, random: Random<'_>) -> Result<Vec<u8>>;

    /// Returns the subject with `signature` but without its unsigned data, in the same form.
    fn scrub(&self, subject: &Subject, signature: &Signature) -> Result<Vec<u8>>;

    /// Splits a signature as it was received into its fields.
    fn fields(&self, signature: &Signature) -> Result<Vec<Field>>;

    /// Returns whether a subject is still a certificate when none of its signatures is good.
    fn signature_is_optional(&self) -> bool {
        false
    }

    /// Returns whether a new key needs a self-signature for other tools to read it.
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
    /// The stored certificate, for secret forms that include one.
    pub(crate) public: &'a Certificate,
    pub(crate) encoding: Encoding,
    pub(crate) protection: Protection<'a>,
    pub(crate) now: Time,
}
