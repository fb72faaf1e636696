//! OpenSSH's private key files.

use ssh_key::private::KeypairData;
use ssh_key::{Cipher, Kdf, LineEnding, PrivateKey};
use zeroize::Zeroizing;

use super::key::{SshKey, mpint};
use super::line;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::rsa::SecretParts;
use crate::key::{Algorithm, Passphrase, SecretBytes, SecretKey};
use crate::limits::Limit;
use crate::model::{Format, Item, Locked, Protection, Secret, Signatures};
use crate::random::Random;
use crate::wire::{self, Reader};

pub(super) const LABEL: &str = "OPENSSH PRIVATE KEY";
const MAGIC: [u8; 15] = *b"openssh-key-v1\0";
const BLOCK_LEN: usize = 8;
const MALFORMED: &str = "its private key is malformed";

pub(super) fn decode(bytes: &[u8], _: Signatures) -> Result<Vec<Item>> {
    let public = public_half(bytes)?;
    if public.application.is_some() {
        // The file holds only a handle for the hardware, which is of no use here.
        return Ok(vec![Item::Certificate(line::subject(&public, "")?.into())]);
    }
    let file = parse(bytes)?;
    let Kdf::Bcrypt { rounds, .. } = file.kdf() else {
        return Ok(vec![Item::Secret(secret(&public, &file)?)]);
    };
    // ssh-key reads this cipher's name, and would then fail as if the passphrase were wrong.
    if file.cipher() == Cipher::TdesCbc {
        return Err(Error::unsupported(
            "it is encrypted with triple DES; `ssh-keygen -p` encrypts it anew with AES",
        ));
    }
    Limit::BcryptRounds.check(*rounds)?;
    require(*rounds > 0, "its round count is zero")?;
    Ok(vec![Locked::item(Format::Ssh, bytes, unlock)])
}

pub(super) fn load(bytes: &[u8]) -> Result<Secret> {
    secret(&public_half(bytes)?, &parse(bytes)?)
}

/// Encodes an unencrypted private key file.
pub(super) fn write(key: &SecretKey, comment: &str) -> Result<SecretBytes> {
    let public = SshKey::of(key.require_public()?)?;
    let blob = public.blob();
    let fields = Zeroizing::new(match key.algorithm() {
        Algorithm::Rsa => {
            let rsa = SecretParts::from_pkcs1(key.expose())?;
            let numbers = [rsa.n, rsa.e, rsa.d, rsa.q_inverse, rsa.p, rsa.q]
                .map(|number| Zeroizing::new(mpint(number)));
            wire::strings(&numbers.each_ref().map(|number| &number[..]))
        }
        Algorithm::Ed25519 => wire::strings(&[
            public.key.bytes(),
            &Zeroizing::new([key.expose(), public.key.bytes()].concat()),
        ]),
        _ => [
            &public.fields[..],
            &Zeroizing::new(wire::strings(&[&Zeroizing::new(mpint(key.expose()))])),
        ]
        .concat(),
    });
    // The two check numbers confirm a passphrase. Encryption replaces them with random ones.
    let check = [0; 8];
    let (name, comment) =
        (wire::strings(&[public.kind.name.as_bytes()]), wire::strings(&[comment.as_bytes()]));
    let len = check.len() + name.len() + fields.len() + comment.len();
    let padding: Vec<u8> = (1..).take(len.next_multiple_of(BLOCK_LEN) - len).collect();
    let section = Zeroizing::new([&check[..], &name, &fields, &comment, &padding].concat());
    let keys = Zeroizing::new(wire::strings(&[&blob, &section]));
    Ok([&MAGIC[..], &wire::strings(&[b"none", b"none", b""]), &1_u32.to_be_bytes(), &keys]
        .concat()
        .into())
}

pub(super) fn armor(
    plain: &SecretBytes,
    protection: Protection<'_>,
    random: Random<'_>,
) -> Result<SecretBytes> {
    let mut file = parse(plain.expose())?;
    if let Protection::Passphrase(passphrase) = protection {
        if passphrase.is_empty() {
            return Err(Error::not_permitted(
                "OpenSSH cannot encrypt with an empty passphrase; export it unencrypted",
            ));
        }
        file = file
            .encrypt(random, passphrase.expose())
            .or_damaged("the key could not be encrypted")?;
    }
    Ok(file.to_openssh(LineEnding::LF).or_damaged(MALFORMED)?.as_bytes().to_vec().into())
}

fn unlock(bytes: &[u8], passphrase: &Passphrase) -> Result<Item> {
    if passphrase.is_empty() {
        return Err(Error::WrongPassphrase);
    }
    let file = parse(bytes)?.decrypt(passphrase.expose()).map_err(|error| match error {
        ssh_key::Error::Crypto => Error::WrongPassphrase,
        other => convert_error(other),
    })?;
    secret(&public_half(bytes)?, &file).map(Item::Secret)
}

/// Reads the unencrypted public key. It is read first so that its limits apply before parsing.
fn public_half(bytes: &[u8]) -> Result<SshKey> {
    Limit::Certificate.check(bytes.len())?;
    let mut reader = Reader::new(bytes);
    require(reader.array()? == MAGIC, "it does not start with openssh-key-v1")?;
    let (_cipher, _kdf, _options) = (reader.string()?, reader.string()?, reader.string()?);
    if reader.u32()? != 1 {
        return Err(Error::unsupported("it does not hold exactly one key"));
    }
    SshKey::from_blob(reader.string()?)
}

fn parse(bytes: &[u8]) -> Result<PrivateKey> {
    PrivateKey::from_bytes(bytes).map_err(convert_error)
}

fn convert_error(error: ssh_key::Error) -> Error {
    match error {
        ssh_key::Error::PublicKey => Error::KeyMismatch,
        ssh_key::Error::AlgorithmUnknown | ssh_key::Error::AlgorithmUnsupported { .. } => {
            Error::unsupported("its cipher or key derivation is not supported")
        }
        _ => Error::damaged(MALFORMED),
    }
}

fn secret(public: &SshKey, file: &PrivateKey) -> Result<Secret> {
    let algorithm = public.key.algorithm().clone();
    let key = match file.key_data() {
        KeypairData::Ed25519(pair) => SecretKey::new(algorithm, pair.private.as_ref()),
        KeypairData::Ecdsa(pair) => SecretKey::new(algorithm, pair.private_key_bytes()),
        KeypairData::Rsa(pair) => {
            let (public, private) = (public.key.rsa()?, pair.private());
            let [d, p, q, q_inverse] = [private.d(), private.p(), private.q(), private.iqmp()]
                .map(ssh_key::Mpint::as_bytes);
            SecretKey::from_rsa(&SecretParts { n: public.n, e: public.e, d, p, q, q_inverse })
        }
        _ => Err(Error::damaged(MALFORMED)),
    };
    let key = key?.matching(&public.key)?;
    let subject = line::subject(public, &String::from_utf8_lossy(file.comment().as_bytes()))?;
    Ok(Secret {
        encoding: write(&key, subject.name.raw())?,
        certificate: subject.into(),
        keys: vec![key],
    })
}
