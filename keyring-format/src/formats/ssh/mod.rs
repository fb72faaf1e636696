//! OpenSSH's keys, certificates and file signatures.

mod boundaries;
mod certificate;
mod comment;
mod fields;
mod issue;
mod key;
pub(crate) mod key_line;
mod key_option;
mod krl;
mod layout;
mod line;
mod options;
mod pem;
pub(crate) mod prefix;
mod private;
mod putty;
mod rfc4716;
mod signature;
mod sshsig;
mod text;

use std::cmp::Reverse;

pub use fields::SshCertificateFields;
use key::{KeyType, SshKey};
pub use key_option::SshKeyOption;
pub use krl::Krl;
use line::Line;
use zeroize::Zeroizing;

use crate::armor;
use crate::detached::FileDigest;
use crate::error::{Error, OrDamaged, Result, require};
use crate::formats::codec::{Certifier, Codec, SecretExport};
use crate::key::{Algorithm, Hash, KeySpec, PublicKey, RsaBits, SecretBytes, SecretKey};
use crate::limits::Limit;
use crate::model::{
    Capability, Certificate, Encoding, Format, Item, Profile, Secret, Signature, Signatures,
    Subject,
};
use crate::random::Random;
use crate::syntax::{Block, Body, Inline};
use crate::time::{Time, Window, WindowState};
use crate::wire::Reader;

const BLOCKS: &[Block] = &[
    Block { label: private::LABEL, body: Body::Base64(private::decode) },
    Block { label: sshsig::LABEL, body: Body::Base64(sshsig::decode) },
    Block { label: rfc4716::LABEL, body: Body::lines(rfc4716::decode) },
    Block { label: "RSA PRIVATE KEY", body: Body::lines(pem::decode_traditional) },
    Block { label: "EC PRIVATE KEY", body: Body::lines(pem::decode_traditional) },
    Block { label: "PRIVATE KEY", body: Body::Base64(pem::decode_private) },
    Block { label: "ENCRYPTED PRIVATE KEY", body: Body::Base64(pem::decode_encrypted) },
    Block { label: "PUBLIC KEY", body: Body::Base64(pem::decode_public) },
    Block { label: "RSA PUBLIC KEY", body: Body::Base64(pem::decode_rsa_public) },
];

static KEY_SPECS: [KeySpec; 7] = [
    KeySpec::Of(Algorithm::Ed25519),
    KeySpec::Of(Algorithm::P256),
    KeySpec::Of(Algorithm::P384),
    KeySpec::Of(Algorithm::P521),
    KeySpec::Rsa(RsaBits::B3072),
    KeySpec::Rsa(RsaBits::B2048),
    KeySpec::Rsa(RsaBits::B4096),
];

pub(crate) struct Ssh;

impl Codec for Ssh {
    fn format(&self) -> Format {
        Format::Ssh
    }

    fn capabilities(&self) -> &'static [Capability] {
        &[
            Capability::Principals,
            Capability::OpenSsh,
            Capability::FileSignatures,
            Capability::EncryptedSecrets,
        ]
    }

    fn blocks(&self) -> &'static [Block] {
        BLOCKS
    }

    fn inlines(&self) -> &'static [Inline] {
        text::INLINES
    }

    fn read_binary(&self, bytes: &[u8], _: Signatures) -> Option<Result<Vec<Item>>> {
        krl::read_binary(bytes)
    }

    fn load(&self, bytes: &[u8]) -> Result<Certificate> {
        let line = Line::from_stored(bytes)?;
        certificate_in(&line.blob, line.comment, Signatures::Keep)
    }

    fn store(&self, subject: &Subject, signature: &Signature) -> Result<Vec<u8>> {
        issue::SshCertifier.scrub(subject, signature)
    }

    fn encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor]
    }

    fn export(&self, chain: &[Certificate], _encoding: Encoding, now: Time) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        for Certificate { subject, signatures } in chain {
            let comment = line::printable(&subject.name);
            if signatures.is_empty() {
                text.extend(line::write(&line::key_of(subject)?.blob(), &comment)?);
            }
            // ssh reads only the first line of a certificate file.
            let mut signatures: Vec<_> = signatures.iter().collect();
            signatures.sort_by_key(|signature| {
                let Window { from, to } = signature.window;
                let is_current = signature.window.at(now) == WindowState::Current;
                Reverse((is_current, from, to.unwrap_or(Time::MAX)))
            });
            for signature in signatures {
                text.extend(line::write(&issue::blob_of(signature)?, &comment)?);
            }
        }
        Ok(text)
    }

    fn fill(&self, stored: &Subject, other: &Subject) -> Option<Subject> {
        (stored.name.is_empty() && !other.name.is_empty()).then(|| other.clone())
    }

    fn could_sign(&self, _algorithm: &Algorithm, message: &[u8]) -> bool {
        // A certificate starts with its type, and what a security key signs starts with the hash of
        // its application.
        Reader::new(message).text().is_ok_and(|name| name.ends_with("-cert-v01@openssh.com"))
            || message.starts_with(&Hash::Sha256.of(&[b"ssh:"]))
    }

    fn key_specs(&self) -> (&'static [KeySpec], usize) {
        (&KEY_SPECS, 1)
    }

    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject> {
        let [key] = keys else { return Err(self.lacks("place for several keys in one entry")) };
        let comment = if profile.name.is_empty() { &profile.id } else { &profile.name };
        line::subject(&SshKey::of(key)?, comment.raw())
    }

    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
        private::write(keys.first().ok_or(Error::KeyMismatch)?, subject.name.raw())
    }

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret> {
        private::load(bytes)
    }

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes> {
        let key = request.secret.keys.first().ok_or(Error::KeyMismatch)?;
        private::armor(
            &private::write(key, &line::printable(&request.public.subject.name))?,
            request.protection,
            random,
        )
    }

    fn certifier(&self) -> Option<&'static dyn Certifier> {
        Some(&issue::SshCertifier)
    }

    fn sign_file(
        &self,
        key: &SecretKey,
        namespace: &str,
        file: &FileDigest,
        random: Random<'_>,
    ) -> Result<String> {
        sshsig::sign(key, namespace, file, random)
    }
}

/// Reads OpenSSH text without repairs: lines of keys or certificates, or one block.
pub(crate) fn read_text(text: &str, signatures: Signatures) -> Result<Vec<Item>> {
    let text = text.trim_ascii();
    for Block { label, body } in BLOCKS {
        if let (Some(rest), Body::Base64(decode)) =
            (text.strip_prefix(&format!("-----BEGIN {label}-----")), body)
        {
            let lines = rest
                .strip_suffix(&format!("-----END {label}-----"))
                .or_damaged("it has no END line")?;
            let mut base64 = Zeroizing::new(String::with_capacity(lines.len()));
            base64.extend(lines.split_ascii_whitespace());
            return decode(&armor::from_base64(&base64)?, signatures);
        }
    }
    require(!text.is_empty(), "it is empty")?;
    let lines = text.lines().filter(|line| !line.trim_ascii().is_empty()).map(Line::read);
    lines
        .map(|line| {
            line.and_then(|line| certificate_in(&line.blob, line.comment, signatures))
                .map(Item::Certificate)
        })
        .collect()
}

/// Writes a secret key as the text of an unencrypted OpenSSH file.
pub(crate) fn private_text(key: &SecretKey, comment: &str) -> Result<Zeroizing<String>> {
    Ok(Zeroizing::new(armor::pem(private::LABEL, private::write(key, comment)?.expose())))
}

/// Reads the decoded base64 of a key's or a certificate's line.
fn read_blob(blob: &[u8], comment: &str, signatures: Signatures) -> Result<Vec<Item>> {
    Ok(vec![Item::Certificate(certificate_in(blob, comment, signatures)?)])
}

fn certificate_in(blob: &[u8], comment: &str, signatures: Signatures) -> Result<Certificate> {
    Limit::Certificate.check(blob.len() + comment.len())?;
    match KeyType::certified_by(Reader::new(blob).text()?) {
        Some(kind) => certificate::read(kind, blob, comment, signatures),
        None => line::subject(&SshKey::from_blob(blob)?, comment).map(Certificate::from),
    }
}
