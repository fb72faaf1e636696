//! OpenSSH's private key files.
//!
//! They are parsed here because ssh-key refuses some that OpenSSH accepts, such as those that
//! PuTTYgen ends with a whole block of padding.

use ssh_key::{Cipher, Kdf, LineEnding, PrivateKey};
use zeroize::Zeroizing;

use super::key::{KeyType, SshKey, mpint, read_mpint};
use super::line;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::rsa::SecretParts;
use crate::key::{Algorithm, Curve, Passphrase, SecretBytes, SecretKey};
use crate::limits::Limit;
use crate::model::{Format, Item, Locked, Protection, Secret, Signatures};
use crate::random::Random;
use crate::text::utf8_or_windows_1252;
use crate::wire::{self, Reader};

pub(super) const LABEL: &str = "OPENSSH PRIVATE KEY";
const MAGIC: [u8; 15] = *b"openssh-key-v1\0";
const BLOCK_LEN: usize = 8;
const TAG_LEN: usize = 16;
const MALFORMED: &str = "its private key is malformed";

/// A file whose private section has not been parsed yet, and may be encrypted.
struct KeyFile<'a> {
    public: SshKey,
    cipher: &'a str,
    kdf: &'a str,
    kdf_options: &'a [u8],
    section: &'a [u8],
    /// The authentication tag, if the cipher has one.
    tag: &'a [u8],
}

pub(super) fn decode(bytes: &[u8], _: Signatures) -> Result<Vec<Item>> {
    let file = KeyFile::read(bytes)?;
    let item = if file.public.application.is_some() {
        // The file holds only a handle for the hardware, which is not worth asking for a passphrase.
        let comment = file.security_key_comment().unwrap_or_default();
        Item::Certificate(line::subject(&file.public, &comment)?.into())
    } else if file.encryption()?.is_some() {
        Locked::item(Format::Ssh, bytes, unlock)
    } else {
        Item::Secret(read_section(&file.public, file.section)?)
    };
    Ok(vec![item])
}

pub(super) fn load(bytes: &[u8]) -> Result<Secret> {
    let file = KeyFile::read(bytes)?;
    read_section(&file.public, file.section)
}

/// Makes the secret of an SSH entry, whichever kind of file the key came from.
pub(super) fn secret(key: SecretKey, comment: &str) -> Result<Secret> {
    let subject = line::subject(&SshKey::of(key.require_public()?)?, comment)?;
    Ok(Secret {
        encoding: write(&key, subject.name.raw())?,
        certificate: subject.into(),
        keys: vec![key],
    })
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
    let mut file = PrivateKey::from_bytes(plain.expose()).or_damaged(MALFORMED)?;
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

impl<'a> KeyFile<'a> {
    fn read(bytes: &'a [u8]) -> Result<Self> {
        Limit::Certificate.check(bytes.len())?;
        let mut reader = Reader::new(bytes);
        require(reader.array()? == MAGIC, "it does not start with openssh-key-v1")?;
        let (cipher, kdf, kdf_options) = (reader.text()?, reader.text()?, reader.string()?);
        if reader.u32()? != 1 {
            return Err(Error::unsupported("it does not hold exactly one key"));
        }
        let public = SshKey::from_blob(reader.string()?)?;
        Ok(Self { public, cipher, kdf, kdf_options, section: reader.string()?, tag: reader.rest() })
    }

    /// Returns how the private section is encrypted, after checking the cost of decrypting it.
    fn encryption(&self) -> Result<Option<(Cipher, Kdf)>> {
        let cipher = match (Cipher::new(self.cipher), self.kdf) {
            (Ok(Cipher::None), "none") => {
                return require(self.tag.is_empty(), MALFORMED).map(|()| None);
            }
            (Ok(Cipher::TdesCbc), _) => {
                return Err(Error::unsupported(
                    "it is encrypted with triple DES; `ssh-keygen -p` encrypts it anew with AES",
                ));
            }
            (Ok(cipher), "bcrypt") if !cipher.is_none() => cipher,
            _ => return Err(Error::unsupported("its cipher or key derivation is not supported")),
        };
        let mut options = Reader::new(self.kdf_options);
        let (salt, rounds) = (options.string()?.to_vec(), options.u32()?);
        Limit::BcryptRounds.check(rounds)?;
        require(rounds > 0, "its round count is zero")?;
        let is_whole = self.section.len().is_multiple_of(cipher.block_size())
            && self.tag.len() == if cipher.has_tag() { TAG_LEN } else { 0 };
        require(is_whole && !salt.is_empty(), MALFORMED)?;
        Ok(Some((cipher, Kdf::Bcrypt { salt, rounds })))
    }

    /// Returns the comment in a security key's file, unless the file is encrypted.
    fn security_key_comment(&self) -> Option<String> {
        (self.cipher == "none").then_some(())?;
        let mut reader = Reader::new(self.section);
        let (_checks, kind) = (reader.u64().ok()?, KeyType::named(reader.text().ok()?)?);
        SshKey::read(kind, &mut reader).ok()?;
        let (_flags, _handle) = (reader.array::<1>().ok()?, reader.string().ok()?);
        let (_reserved, comment) = (reader.string().ok()?, reader.string().ok()?);
        Some(utf8_or_windows_1252(comment))
    }
}

fn unlock(bytes: &[u8], passphrase: &Passphrase) -> Result<Item> {
    let file = KeyFile::read(bytes)?;
    let (cipher, kdf) = file.encryption()?.or_damaged(MALFORMED)?;
    // bcrypt refuses an empty passphrase.
    let (key, iv) =
        kdf.derive_key_and_iv(cipher, passphrase.expose()).map_err(|_| Error::WrongPassphrase)?;
    let mut section = Zeroizing::new(file.section.to_vec());
    let tag = <[u8; TAG_LEN]>::try_from(file.tag).ok().map(Into::into);
    cipher.decrypt(&key, &iv, &mut section, tag).map_err(|_| Error::WrongPassphrase)?;
    let mut checks = Reader::new(&section);
    if checks.u32()? != checks.u32()? {
        return Err(Error::WrongPassphrase);
    }
    read_section(&file.public, &section).map(Item::Secret)
}

fn read_section(public: &SshKey, section: &[u8]) -> Result<Secret> {
    let mut reader = Reader::new(section);
    require(reader.u32()? == reader.u32()?, MALFORMED)?;
    if reader.text()? != public.kind.name {
        return Err(Error::KeyMismatch);
    }
    let key = read_key(public, &mut reader)?.matching(&public.key)?;
    let comment = utf8_or_windows_1252(reader.string()?);
    let is_padding = reader.rest().iter().zip(1_usize..).all(|(&byte, count)| byte == count as u8);
    require(is_padding, MALFORMED)?;
    secret(key, &comment)
}

fn read_key(public: &SshKey, reader: &mut Reader<'_>) -> Result<SecretKey> {
    if *public.key.algorithm() == Algorithm::Rsa {
        let mut number = || read_mpint(reader);
        let (n, e, d) = (number()?, number()?, number()?);
        let (q_inverse, p, q) = (number()?, number()?, number()?);
        return SecretKey::from_rsa(&SecretParts { n, e, d, p, q, q_inverse });
    }
    let repeated = SshKey::read(public.kind, reader)?.key;
    let key = match Curve::of(repeated.algorithm()) {
        // Some writers leave out the zero that keeps the scalar from being negative.
        Some(curve) => SecretKey::from_scalar(curve, reader.string()?),
        None => {
            let seed = reader.string()?.strip_suffix(repeated.bytes()).ok_or(Error::KeyMismatch)?;
            SecretKey::new(Algorithm::Ed25519, seed)
        }
    };
    key?.matching(&repeated)
}
