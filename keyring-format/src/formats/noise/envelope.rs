//! The `EncryptedPrivateKey` message. The caller supplies the key derivation.

use aes_gcm::Aes256Gcm;
use chacha20poly1305::aead::Aead;
use chacha20poly1305::{ChaCha20Poly1305, KeyInit};
use prost::Message;
use zeroize::Zeroizing;

use super::canonical::{self, Notes};
use super::messages;
use super::schema::ENVELOPE;
use crate::error::{Error, OrDamaged, Result, quoted, require};
use crate::key::SecretBytes;
use crate::limits::Limit;
use crate::random::{self, Random};

/// The largest Noise message, with its tag.
const MAX_MESSAGE_LEN: usize = 65_535;
const TAG_LEN: usize = 16;

/// Noise reserves this nonce.
const RESERVED_NONCE: u64 = u64::MAX;

/// The output of the key derivation: a key and then a nonce.
pub(crate) type KeyAndNonce = Zeroizing<[u8; 40]>;

#[derive(Message)]
pub(crate) struct Envelope {
    #[prost(uint32, tag = "10")]
    version: u32,
    #[prost(string, tag = "11")]
    pub(crate) algorithm: String,
    #[prost(bytes = "vec", tag = "12")]
    pub(crate) salt: Vec<u8>,
    #[prost(uint32, tag = "13")]
    pub(crate) iterations: u32,
    #[prost(bytes = "vec", tag = "15")]
    encrypted_data: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Cipher {
    ChaChaPoly,
    AesGcm,
}

impl Envelope {
    /// Creates an empty envelope. [`Envelope::seal`] appends 16 random bytes to `salt`.
    pub(crate) fn new(algorithm: &str, salt: Vec<u8>, iterations: u32) -> Self {
        Self {
            version: 1,
            algorithm: algorithm.into(),
            salt,
            iterations,
            encrypted_data: Vec::new(),
        }
    }

    pub(crate) fn read(bytes: &[u8]) -> Result<Self> {
        Limit::Certificate.check(bytes.len())?;
        let envelope: Self =
            messages::read(&canonical::rewrite(&ENVELOPE, bytes, &mut Notes::default())?)?;
        match envelope.version {
            0 => return Err(Error::damaged("it has no version")),
            1 => {}
            other => {
                return Err(Error::unsupported(format!(
                    "it is a Noise private key of version {other}, not 1"
                )));
            }
        }
        envelope.cipher()?;
        let sizes = TAG_LEN..=MAX_MESSAGE_LEN;
        require(
            sizes.contains(&envelope.encrypted_data.len()),
            "its encrypted data has an impossible size",
        )?;
        Ok(envelope)
    }

    pub(crate) fn seal(
        mut self,
        plain: &[u8],
        derive: impl Fn(&Self) -> Result<KeyAndNonce>,
        random: Random<'_>,
    ) -> Result<Vec<u8>> {
        if plain.len() + TAG_LEN > MAX_MESSAGE_LEN {
            return Err(Error::unsupported(
                "a Noise private key cannot hold more than 65,535 bytes",
            ));
        }
        let parameters = self.salt.len();
        let material = loop {
            self.salt.truncate(parameters);
            self.salt.extend(random::bytes::<16>(random));
            let material = derive(&self)?;
            if counter(&material) != RESERVED_NONCE {
                break material;
            }
        };
        let cipher = self.cipher()?;
        let (key, nonce) = (&material[..32], cipher.nonce(&material).into());
        let sealed = match cipher {
            Cipher::ChaChaPoly => {
                ChaCha20Poly1305::new_from_slice(key).map(|key| key.encrypt(&nonce, plain))
            }
            Cipher::AesGcm => Aes256Gcm::new_from_slice(key).map(|key| key.encrypt(&nonce, plain)),
        };
        self.encrypted_data =
            sealed.ok().and_then(Result::ok).or_damaged("it could not be encrypted")?;
        Ok(self.encode_to_vec())
    }

    pub(crate) fn open(&self, material: &KeyAndNonce) -> Result<SecretBytes> {
        let cipher = self.cipher()?;
        let (key, nonce, sealed) =
            (&material[..32], cipher.nonce(material).into(), &self.encrypted_data[..]);
        let plain = match cipher {
            Cipher::ChaChaPoly => {
                ChaCha20Poly1305::new_from_slice(key).map(|key| key.decrypt(&nonce, sealed))
            }
            Cipher::AesGcm => Aes256Gcm::new_from_slice(key).map(|key| key.decrypt(&nonce, sealed)),
        };
        plain.ok().and_then(Result::ok).map(SecretBytes::from).ok_or(Error::WrongPassphrase)
    }

    pub(crate) fn unsupported(&self) -> Error {
        Error::unsupported(format!(
            "it is protected with {}, which is not supported",
            quoted(&self.algorithm)
        ))
    }

    fn cipher(&self) -> Result<Cipher> {
        match self.algorithm.split('_').next() {
            Some("ChaChaPoly") => Ok(Cipher::ChaChaPoly),
            Some("AESGCM") => Ok(Cipher::AesGcm),
            _ => Err(self.unsupported()),
        }
    }
}

impl Cipher {
    /// Encodes the counter as the Noise protocol specifies for this cipher.
    fn nonce(self, material: &KeyAndNonce) -> [u8; 12] {
        let mut nonce = [0; 12];
        nonce[4..].copy_from_slice(&match self {
            Self::ChaChaPoly => counter(material).to_le_bytes(),
            Self::AesGcm => counter(material).to_be_bytes(),
        });
        nonce
    }
}

fn counter(material: &KeyAndNonce) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| material[32 + at]))
}
