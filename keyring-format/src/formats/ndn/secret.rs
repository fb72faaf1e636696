//! ndnsec's SafeBag, ndnd's key packet, and the form in which a keyring keeps either.

use pkcs8::EncryptedPrivateKeyInfoRef;
use pkcs8::der::Encode;
use pkcs8::der::asn1::OctetStringRef;
use pkcs8::pkcs5::pbes2::Parameters;
use zeroize::Zeroizing;

use super::packet::{self, Packet, required};
use super::subject::NamedKey;
use super::tlv::{self, Tlv};
use super::{certificate, secret_der, spki};
use crate::error::{Error, OrDamaged, Result};
use crate::key::encrypted_der::EncryptedKey;
use crate::key::{Passphrase, SecretBytes, SecretKey};
use crate::limits::Limit;
use crate::model::{Certificate, Format, Item, Locked, Secret, Signatures, Subject, Unlock};
use crate::random::{self, Random};

const ROUNDS: u32 = 600_000;

struct SafeBag<'a> {
    certificate: Certificate,
    key: EncryptedKey<'a>,
}

/// Encodes the subject without signatures, followed by its secret key as PKCS #8.
pub(super) fn store(subject: &Subject, key: &SecretKey) -> Result<SecretBytes> {
    Ok([&subject.encoding, secret_der::to_pkcs8(key)?.expose()].concat().into())
}

pub(super) fn load(bytes: &[u8]) -> Result<Secret> {
    let bare = Tlv::first(bytes)?;
    let subject = NamedKey::read(bare).or_damaged("it is no NDN key")?.to_subject()?;
    join(subject.into(), secret_der::read(&bytes[bare.whole.len()..])?)
}

/// Reads an ndnd key packet. Its self-signature detects damage to the key or its name.
pub(super) fn read_key_packet(mut packet: Packet<'_>) -> Result<Secret> {
    let key = secret_der::read(packet.content)?;
    let public = key.require_public()?;
    let [kind] = packet.reader.children(packet.signature_info, [tlv::SIGNATURE_TYPE])?;
    let known = packet::signature_type(tlv::integer(required(kind, tlv::SIGNATURE_TYPE)?.value)?);
    if known.is_some_and(|(_, scheme)| !scheme.verifies(public, packet.signed, packet.signature)) {
        return Err(Error::bad_signature("the key's signature on its own packet does not verify"));
    }
    let subject = NamedKey { name: packet.name, spki: &spki::write(public)? }.to_subject()?;
    join(subject.into(), key)
}

/// Writes an ndnd key packet. ndnd chooses the parser for its content by its signature type.
pub(super) fn write_key_packet(
    subject: &Subject,
    key: &SecretKey,
    random: Random<'_>,
) -> Result<SecretBytes> {
    let name = NamedKey::of(subject)?.name.encode();
    let (kind, scheme) = packet::signature_type_for(key.algorithm())?;
    let integer = |kind, number| tlv::write(kind, &[&tlv::integer_bytes(number)]);
    let meta =
        tlv::write(tlv::META_INFO, &[&integer(tlv::CONTENT_TYPE, packet::CONTENT_SECRET_KEY)]);
    let content =
        Zeroizing::new(tlv::write(tlv::CONTENT, &[secret_der::to_traditional(key)?.expose()]));
    let locator = tlv::write(tlv::KEY_LOCATOR, &[&name]);
    let info = tlv::write(tlv::SIGNATURE_INFO, &[&integer(tlv::SIGNATURE_TYPE, kind), &locator]);
    let signed = Zeroizing::new([&name[..], &meta, &content, &info].concat());
    Ok(packet::assemble(&signed, &scheme.sign(key, &signed, random)?).into())
}

pub(super) fn locked_bag(bag: Tlv<'_>, signatures: Signatures) -> Result<Item> {
    SafeBag::read(bag.whole, signatures)?;
    let unlock: Unlock = match signatures {
        Signatures::Keep => {
            |bytes, passphrase| SafeBag::read(bytes, Signatures::Keep)?.open(passphrase)
        }
        Signatures::Skip => {
            |bytes, passphrase| SafeBag::read(bytes, Signatures::Skip)?.open(passphrase)
        }
    };
    Ok(Locked::item(Format::Ndn, bag.whole, unlock))
}

pub(super) fn write_bag(
    certificate: &[u8],
    key: &SecretKey,
    passphrase: &Passphrase,
    random: Random<'_>,
) -> Result<Vec<u8>> {
    const FAILED: &str = "the key could not be encrypted";
    let (salt, iv) = (random::bytes::<16>(random), random::bytes(random));
    let parameters =
        Parameters::generate_pbkdf2_sha256_aes256cbc(ROUNDS, &salt, iv).or_damaged(FAILED)?;
    let sealed = parameters
        .encrypt(passphrase.expose(), secret_der::to_pkcs8(key)?.expose())
        .or_damaged(FAILED)?;
    let info = EncryptedPrivateKeyInfoRef {
        encryption_algorithm: parameters.into(),
        encrypted_data: OctetStringRef::new(&sealed).or_damaged(FAILED)?,
    };
    let key = tlv::write(tlv::ENCRYPTED_KEY, &[&info.to_der().or_damaged(FAILED)?]);
    Ok(tlv::write(tlv::SAFE_BAG, &[certificate, &key]))
}

impl<'a> SafeBag<'a> {
    fn read(bytes: &'a [u8], signatures: Signatures) -> Result<Self> {
        Limit::Certificate.check(bytes.len())?;
        let parts = tlv::elements(Tlv::first(bytes)?.value).collect::<Result<Vec<_>>>()?;
        let [data, key @ Tlv { kind: tlv::ENCRYPTED_KEY, .. }] = parts[..] else {
            return Err(Error::damaged(
                "a SafeBag must hold one certificate and one encrypted key",
            ));
        };
        let certificate = certificate::read(Packet::read(data)?, signatures)?;
        Ok(Self { certificate, key: EncryptedKey::read(key.value)? })
    }

    fn open(self, passphrase: &Passphrase) -> Result<Item> {
        join(self.certificate, self.key.decrypt(passphrase)?).map(Item::Secret)
    }
}

pub(super) fn join(certificate: Certificate, key: SecretKey) -> Result<Secret> {
    let key = key.matching(certificate.subject.keys.first().ok_or(Error::KeyMismatch)?)?;
    Ok(Secret { encoding: store(&certificate.subject, &key)?, certificate, keys: vec![key] })
}
