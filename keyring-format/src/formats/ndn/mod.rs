//! Named Data Networking certificates, version 2, and the secret keys of ndnsec and ndnd.

mod certificate;
mod fields;
mod issue;
pub(crate) mod keychain;
mod name;
mod packet;
mod secret;
mod sqlite;
mod subject;
mod text;
mod tlv;

use name::{Component, Name};
use packet::Packet;
use subject::NamedKey;
use tlv::Tlv;

use crate::armor;
use crate::error::{Error, Result, require};
use crate::formats::codec::{Certification, Certifier, Codec, SecretExport};
use crate::key::{
    Algorithm, KeySpec, PublicKey, RsaBits, SecretBytes, SecretKey, secret_der, spki,
};
use crate::model::{
    Capability, Certificate, Encoding, Format, Item, Profile, Protection, Secret, Signature,
    Signatures, Subject, Terms,
};
use crate::random::Random;
use crate::syntax::{Block, Body, Inline};
use crate::time::Time;

const CERTIFICATE: &str = "NDN CERT";
const KEY: &str = "NDN KEY";

const BLOCKS: &[Block] = &[
    Block { label: CERTIFICATE, body: Body::Base64(decode) },
    Block { label: KEY, body: Body::Base64(decode) },
];

static KEY_SPECS: [KeySpec; 7] = [
    KeySpec::Of(Algorithm::P256),
    KeySpec::Of(Algorithm::Ed25519),
    KeySpec::Rsa(RsaBits::B2048),
    KeySpec::Rsa(RsaBits::B3072),
    KeySpec::Rsa(RsaBits::B4096),
    KeySpec::Of(Algorithm::P384),
    KeySpec::Of(Algorithm::P521),
];

pub(crate) struct Ndn;

impl Codec for Ndn {
    fn format(&self) -> Format {
        Format::Ndn
    }

    fn capabilities(&self) -> &'static [Capability] {
        &[Capability::KeyNames, Capability::EncryptedSecrets, Capability::Pkcs8Secrets]
    }

    fn blocks(&self) -> &'static [Block] {
        BLOCKS
    }

    fn inlines(&self) -> &'static [Inline] {
        text::INLINES
    }

    fn read_binary(&self, bytes: &[u8], signatures: Signatures) -> Option<Result<Vec<Item>>> {
        let mut rest = bytes;
        let [outer, _, inner] = [(); 3].map(|()| tlv::var_number(&mut rest).ok());
        matches!((outer?, inner?), (tlv::DATA, tlv::NAME) | (tlv::SAFE_BAG, tlv::DATA))
            .then(|| decode(bytes, signatures))
    }

    fn load(&self, bytes: &[u8]) -> Result<Certificate> {
        let data = Tlv::first(bytes)?;
        require(data.whole.len() == bytes.len(), "there are bytes after its end")?;
        match NamedKey::read(data) {
            Some(key) => key.to_subject().map(Certificate::from),
            None => certificate::read(Packet::read(data)?, Signatures::Keep),
        }
    }

    fn store(&self, _subject: &Subject, signature: &Signature) -> Result<Vec<u8>> {
        Ok(signature.as_received())
    }

    fn encodings(&self) -> &'static [Encoding] {
        &[Encoding::Armor, Encoding::Binary]
    }

    fn export(&self, chain: &[Certificate], encoding: Encoding, now: Time) -> Result<Vec<u8>> {
        if chain.first().is_none_or(|first| first.signatures.is_empty()) {
            return Err(Error::unsupported(
                "an NDN key can be written only inside a certificate; certify it first",
            ));
        }
        let packets = chain
            .iter()
            .filter_map(|certificate| certificate.best_signature(now))
            .map(Signature::as_received);
        Ok(match encoding {
            Encoding::Armor => {
                packets.flat_map(|packet| armor::pem(CERTIFICATE, &packet).into_bytes()).collect()
            }
            _ => packets.flatten().collect(),
        })
    }

    fn could_sign(&self, _algorithm: &Algorithm, message: &[u8]) -> bool {
        // The signed part of a Data packet runs from its Name to its SignatureInfo.
        let mut kinds = tlv::elements(message).map(|element| element.ok().map(|it| it.kind));
        kinds.next() == Some(Some(tlv::NAME)) && kinds.last() == Some(Some(tlv::SIGNATURE_INFO))
    }

    fn key_specs(&self) -> (&'static [KeySpec], usize) {
        (&KEY_SPECS, 1)
    }

    fn subject(&self, profile: &Profile, keys: &[PublicKey]) -> Result<Subject> {
        let [key] = keys else { return Err(self.lacks("place for several keys in one entry")) };
        require(!profile.name.is_empty(), "an NDN key needs an identity, such as /example/ada")?;
        let id = Component::generic(&key.fingerprint().bytes()[..8]);
        NamedKey {
            name: Name::parse(profile.name.raw())?.join([Component::key(), id]),
            spki: &spki::write(key)?,
        }
        .to_subject()
    }

    fn store_secret(&self, subject: &Subject, keys: &[SecretKey]) -> Result<SecretBytes> {
        secret::store(subject, keys.first().ok_or(Error::KeyMismatch)?)
    }

    fn load_secret(&self, bytes: &[u8]) -> Result<Secret> {
        secret::load(bytes)
    }

    fn export_secret(&self, request: SecretExport<'_>, random: Random<'_>) -> Result<SecretBytes> {
        let subject = &request.public.subject;
        let key = subject
            .keys
            .first()
            .and_then(|key| request.secret.key(key.fingerprint()))
            .ok_or(Error::KeyMismatch)?;
        let Protection::Passphrase(passphrase) = request.protection else {
            // A SafeBag is always encrypted, and ndnd's key packet never is.
            let packet = secret::write_key_packet(subject, key, random)?;
            return Ok(match request.encoding {
                Encoding::Armor => armor::pem(KEY, packet.expose()).into_bytes().into(),
                _ => packet,
            });
        };
        let certificate = match request.public.best_signature(request.now) {
            Some(signature) => signature.as_received(),
            None => {
                let terms = &Terms::of_self_signature(request.now);
                issue::NdnCertifier
                    .certify(Certification { subject, signer: subject, key, terms }, random)?
            }
        };
        let bag = secret::write_bag(&certificate, key, passphrase, random)?;
        // A SafeBag has no PEM form: ndnsec reads bare base64.
        Ok(if request.encoding == Encoding::Armor {
            armor::base64_lines(&bag).into_bytes()
        } else {
            bag
        }
        .into())
    }

    fn certifier(&self) -> Option<&'static dyn Certifier> {
        Some(&issue::NdnCertifier)
    }
}

/// Reads a sequence of certificates, ndnd keys and SafeBags.
fn decode(bytes: &[u8], signatures: Signatures) -> Result<Vec<Item>> {
    require(!bytes.is_empty(), "it is empty")?;
    let items = tlv::elements(bytes).map(|element| {
        let element = element?;
        if element.kind == tlv::SAFE_BAG {
            return secret::locked_bag(element, signatures);
        }
        let packet = Packet::read(element)?;
        match packet.content_type {
            packet::CONTENT_SECRET_KEY => secret::read_key_packet(packet).map(Item::Secret),
            _ => certificate::read(packet, signatures).map(Item::Certificate),
        }
    });
    items.collect()
}
