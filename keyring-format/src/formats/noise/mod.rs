//! Noise-C's certificates, chains and encrypted private keys.

mod canonical;
mod certificate;
mod detect;
mod envelope;
mod fields;
mod messages;
mod private;
mod schema;
mod signature;
mod signed_fields;
mod wire;

pub(crate) use envelope::{Envelope, KeyAndNonce};
pub(crate) use private::{of_keys as private_key_of, slots as private_key_slots};
use prost::Message;
pub(crate) use signed_fields::SignedFields;

use crate::armor;
use crate::error::Result;
use crate::formats::codec::{Certifier, Codec, SecretExport};
use crate::key::{Algorithm, KeySpec, PublicKey, SecretBytes, SecretKey};
use crate::model::{
    Capability, Certificate, Encoding, Format, Item, Profile, Protection, Secret, Signature,
    Signatures, Subject,
};
use crate::random::Random;
use crate::syntax::{Block, Body};
use crate::time::Time;

const CERTIFICATE: &str = "NOISE CERTIFICATE";
const CHAIN: &str = "NOISE CERTIFICATE CHAIN";
const PRIVATE_KEY: &str = "NOISE ENCRYPTED PRIVATE KEY";

const BLOCKS: &[Block] = &[
    Block { label: CERTIFICATE, body: Body::Base64(detect::decode) },
    Block { label: CHAIN, body: Body::Base64(detect::decode) },
    Block { label: PRIVATE_KEY, body: Body::Base64(detect::decode) },
];

static KEY_SPECS: [KeySpec; 3] =
    [KeySpec::Of(Algorithm::X25519), KeySpec::Of(Algorithm::Ed25519), KeySpec::Of(Algorithm::X448)];

pub(crate) struct Noise;

impl Codec for Noise {
    fn format(&self) -> Format {
        Format::Noise
    }

    fn capabilities(&self) -> &'static [Capability] {
        &[
            Capability::Anonymity,
            Capability::IdAndRole,
            Capability::SigningRequests,
            Capability::EncryptedSecrets,
        ]
    }

    fn unencrypted_secret_encodings(&self) -> &'static [Encoding] {
        &[]
    }

    fn blocks(&self) -> &'static [Block] {
        BLOCKS
    }

    fn read_binary(&self, bytes: &[u8], signatures: Signatures) -> Option<Result<Vec<Item>>> {
        detect::looks_like_noise(bytes).then(|| detect::decode(bytes, signatures))
    }

    fn load(&self, bytes: &[u8]) -> Result<Certificate> {
        certificate::read(bytes, Signatures::Keep)
    }

    fn store(&self, subject: &Subject, signature: &Signature) -> Result<Vec<u8>> {
        signature::attach(subject, std::slice::from_ref(signature))
    }

    fn encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor, Encoding::Binary]
    }

    fn export(&self, chain: &[Certificate], encoding: Encoding, _now: Time) -> Result<Vec<u8>> {
        let write = |one: &Certificate| signature::attach(&one.subject, &one.signatures);
        if let [only] = chain {
            return Ok(encode(CERTIFICATE, write(only)?, encoding));
        }
        let mut bytes = Vec::new();
        for certificate in chain {
            wire::put(
                &mut bytes,
                schema::CHAIN_CERTIFICATES,
                wire::Value::Delimited(&write(certificate)?),
            );
        }
        Ok(encode(CHAIN, bytes, encoding))
    }

    fn could_sign(&self, algorithm: &Algorithm, message: &[u8]) -> bool {
        // A certification signs a BLAKE2 or SHA-2 digest of either size.
        *algorithm == Algorithm::Ed25519 && matches!(message.len(), 32 | 64)
    }

    fn key_specs(&self) -> (&'static [KeySpec], usize) {
        (&KEY_SPECS, 2)
    }

    fn fitting<'k>(&self, keys: &'k [PublicKey]) -> Vec<&'k PublicKey> {
        keys.iter()
            .filter(|key| KEY_SPECS.iter().any(|spec| spec.algorithm() == *key.algorithm()))
            .collect()
    }

    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject> {
        let info = messages::SubjectInfo {
            id: profile.id.raw().into(),
            name: profile.name.raw().into(),
            role: profile.role.raw().into(),
            keys: keys.iter().map(messages::KeyInfo::of).collect(),
            meta: Vec::new(),
        };
        certificate::subject_of(info.encode_to_vec())
    }

    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
        private::write(subject, keys)
    }

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret> {
        private::read(bytes)
    }

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes> {
        let Protection::Passphrase(passphrase) = request.protection else {
            return Err(
                self.lacks("unencrypted private key; an empty passphrase serves unattended use")
            );
        };
        let locked = private::lock(request.secret.encoding.expose(), passphrase, random)?;
        Ok(encode(PRIVATE_KEY, locked, request.encoding).into())
    }

    fn certifier(&self) -> Option<&'static dyn Certifier> {
        Some(&signature::NoiseCertifier)
    }
}

fn encode(label: &str, bytes: Vec<u8>, encoding: Encoding) -> Vec<u8> {
    if encoding == Encoding::Armor { armor::pem(label, &bytes).into_bytes() } else { bytes }
}
