//! Keys in OpenSSL's PEM files, which ssh-keygen writes with `-m PEM` and `-m PKCS8`.

use cbc::cipher::{BlockModeDecrypt, KeyIvInit};
use md5::{Digest, Md5};
use ssh_key::Cipher;
use zeroize::Zeroizing;

use super::key::SshKey;
use super::{line, private};
use crate::armor;
use crate::error::{Error, OrDamaged, Result, quoted, require};
use crate::key::encrypted_der::EncryptedKey;
use crate::key::rsa::PublicParts;
use crate::key::{Passphrase, PublicKey, SecretKey, secret_der, spki};
use crate::limits::Limit;
use crate::model::{Format, Item, Locked, Signatures};
use crate::syntax::joined_words;

/// The headers of an encrypted traditional key, without white space, up to the cipher's name.
const ENCRYPTION_HEADERS: &str = "Proc-Type:4,ENCRYPTEDDEK-Info:";

const CIPHERS: [(&str, Cipher); 4] = [
    ("AES-128-CBC", Cipher::Aes128Cbc),
    ("AES-192-CBC", Cipher::Aes192Cbc),
    ("AES-256-CBC", Cipher::Aes256Cbc),
    ("DES-EDE3-CBC", Cipher::TdesCbc),
];

/// The key derivation is salted with this many bytes of the IV.
const SALT_LEN: usize = 8;

const DER_SEQUENCE: u8 = 0x30;

/// A PKCS #1 or SEC1 key that is encrypted as its RFC 1421 headers say.
struct EncryptedTraditionalKey {
    cipher: Cipher,
    iv: Vec<u8>,
    ciphertext: Zeroizing<Vec<u8>>,
}

/// Reads an `RSA PRIVATE KEY` or an `EC PRIVATE KEY`.
pub(super) fn decode_traditional(body: &str, signatures: Signatures) -> Result<Vec<Item>> {
    let text = joined_words(body);
    Limit::Certificate.check(text.len())?;
    match text.strip_prefix(ENCRYPTION_HEADERS) {
        Some(encrypted) => {
            EncryptedTraditionalKey::read(encrypted)?;
            Ok(vec![Locked::item(Format::Ssh, encrypted.as_bytes(), unlock_traditional)])
        }
        None => decode_private(&armor::from_base64(&text)?, signatures),
    }
}

/// Reads an unencrypted PKCS #8, PKCS #1 or SEC1 key.
pub(super) fn decode_private(der: &[u8], _: Signatures) -> Result<Vec<Item>> {
    Limit::Certificate.check(der.len())?;
    Ok(vec![secret_item(secret_der::read(der)?)?])
}

/// Reads an `ENCRYPTED PRIVATE KEY`.
pub(super) fn decode_encrypted(der: &[u8], _: Signatures) -> Result<Vec<Item>> {
    Limit::Certificate.check(der.len())?;
    EncryptedKey::read(der)?;
    Ok(vec![Locked::item(Format::Ssh, der, |der, passphrase| {
        secret_item(EncryptedKey::read(der)?.decrypt(passphrase)?)
    })])
}

/// Reads a `PUBLIC KEY`.
pub(super) fn decode_public(der: &[u8], _: Signatures) -> Result<Vec<Item>> {
    public_items(&spki::read(der)?)
}

/// Reads an `RSA PUBLIC KEY`.
pub(super) fn decode_rsa_public(der: &[u8], _: Signatures) -> Result<Vec<Item>> {
    public_items(&PublicKey::from_rsa(&PublicParts::from_pkcs1(der)?)?)
}

fn public_items(key: &PublicKey) -> Result<Vec<Item>> {
    Ok(vec![Item::Certificate(line::subject(&SshKey::of(key)?, "")?.into())])
}

fn secret_item(key: SecretKey) -> Result<Item> {
    private::secret(key, "").map(Item::Secret)
}

fn unlock_traditional(text: &[u8], passphrase: &Passphrase) -> Result<Item> {
    let text = str::from_utf8(text).or_damaged("it is not text")?;
    let padded = EncryptedTraditionalKey::read(text)?.decrypt(passphrase)?;
    // CBC is not authenticated, so a wrong passphrase appears as bad padding or bad DER.
    let der = without_padding(&padded).filter(|der| der.first() == Some(&DER_SEQUENCE));
    secret_item(secret_der::read(der.ok_or(Error::WrongPassphrase)?)?)
}

impl EncryptedTraditionalKey {
    /// Parses the cipher's name, a comma, the IV in hexadecimal and the ciphertext in base64.
    fn read(text: &str) -> Result<Self> {
        const MALFORMED: &str = "its DEK-Info header is malformed";
        let (name, rest) = text.split_once(',').or_damaged(MALFORMED)?;
        let known = CIPHERS.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        let (_, cipher) = known.ok_or_else(|| {
            let name = quoted(name);
            Error::unsupported(format!(
                "it is encrypted with {name}; `ssh-keygen -p` encrypts it anew with AES"
            ))
        })?;
        let (iv, base64) = rest.split_at_checked(2 * cipher.block_size()).or_damaged(MALFORMED)?;
        let iv = hex::decode(iv).or_damaged(MALFORMED)?;
        let ciphertext = armor::from_base64(base64)?;
        require(
            !ciphertext.is_empty() && ciphertext.len().is_multiple_of(cipher.block_size()),
            "its encrypted key is cut short",
        )?;
        Ok(Self { cipher, iv, ciphertext })
    }

    fn decrypt(self, passphrase: &Passphrase) -> Result<Zeroizing<Vec<u8>>> {
        const FAILED: &str = "its key cannot be decrypted";
        let Self { cipher, iv, ciphertext: mut buffer } = self;
        let (key_len, _) = cipher.key_and_iv_size().or_damaged(FAILED)?;
        let key = derive_key(passphrase, &iv[..SALT_LEN], key_len);
        if cipher == Cipher::TdesCbc {
            let mut decryptor =
                cbc::Decryptor::<des::TdesEde3>::new_from_slices(&key, &iv).or_damaged(FAILED)?;
            for block in buffer.as_chunks_mut::<8>().0 {
                decryptor.decrypt_block(block.into());
            }
        } else {
            cipher.decrypt(&key, &iv, &mut buffer, None).or_damaged(FAILED)?;
        }
        Ok(buffer)
    }
}

/// Derives a key of up to 32 bytes as OpenSSL's `EVP_BytesToKey` does with MD5 and one iteration.
fn derive_key(passphrase: &Passphrase, salt: &[u8], len: usize) -> Zeroizing<Vec<u8>> {
    let mut key = Zeroizing::new(Vec::with_capacity(32));
    for _ in 0..2 {
        let hash = Md5::new_with_prefix(&*key).chain_update(passphrase.expose()).chain_update(salt);
        key.extend(hash.finalize());
    }
    key.truncate(len);
    key
}

/// Removes PKCS #7 padding, or returns `None` if there is none.
fn without_padding(padded: &[u8]) -> Option<&[u8]> {
    let &len = padded.last().filter(|len| (1..=16).contains(*len))?;
    padded.strip_suffix(vec![len; len.into()].as_slice())
}
