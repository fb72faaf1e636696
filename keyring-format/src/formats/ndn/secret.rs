//! ndnsec's SafeBag, ndnd's key packet, and the form in which a keyring keeps either.

use pkcs8::der::asn1::OctetStringRef;
use pkcs8::der::{Decode, Encode};
use pkcs8::pkcs5::pbes2::{Kdf, Parameters};
use pkcs8::{EncryptedPrivateKeyInfoRef, pkcs5};

use super::packet::{self, Packet, required};
use super::subject::NamedKey;
use super::tlv::{self, Tlv};
use super::{certificate, secret_der, spki};
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Passphrase, SecretBytes, SecretKey};
use crate::limits::Limit;
use crate::model::{Certificate, Format, Item, Locked, Secret, Signatures, Subject, Unlock};
use crate::random::{self, Random};

const ROUNDS: u32 = 600_000;

struct SafeBag<'a> {
    certificate: Certificate,
    key: EncryptedPrivateKeyInfoRef<'a>,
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
        let key = EncryptedPrivateKeyInfoRef::from_der(key.value).map_err(|error| {
            match error.kind() {
                pkcs8::der::ErrorKind::OidUnknown { .. } => not_pbes2(),
                _ => Error::damaged("its encrypted key is not PKCS #8"),
            }
        })?;
        check_cost(&key.encryption_algorithm)?;
        Ok(Self { certificate, key })
    }

    fn open(self, passphrase: &Passphrase) -> Result<Item> {
        // CBC is not authenticated, so a wrong passphrase appears as bad padding or bad DER.
        let der = self.key.decrypt(passphrase.expose()).map_err(|_| Error::WrongPassphrase)?;
        join(self.certificate, secret_der::read(der.as_bytes())?).map(Item::Secret)
    }
}

fn check_cost(scheme: &pkcs5::EncryptionScheme) -> Result<()> {
    match &scheme.pbes2().ok_or_else(not_pbes2)?.kdf {
        Kdf::Pbkdf2(kdf) => {
            require(kdf.iteration_count > 0, "its iteration count is zero")?;
            Limit::Pbkdf2Rounds.check(kdf.iteration_count)
        }
        Kdf::Scrypt(kdf) => {
            let work = u128::from(kdf.cost_parameter)
                * u128::from(kdf.block_size)
                * u128::from(kdf.parallelization);
            require(work > 0, "one of its scrypt parameters is zero")?;
            Limit::ScryptWork.check(work)
        }
        _ => Err(not_pbes2()),
    }
}

fn not_pbes2() -> Error {
    Error::unsupported("its key is not encrypted with PBES2 and AES or triple DES")
}

fn join(certificate: Certificate, key: SecretKey) -> Result<Secret> {
    let key = key.matching(certificate.subject.keys.first().ok_or(Error::KeyMismatch)?)?;
    Ok(Secret { encoding: store(&certificate.subject, &key)?, certificate, keys: vec![key] })
}
