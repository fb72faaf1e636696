//! The encryption and the MAC of a PuTTY file.

use argon2::Argon2;
use hmac::{Hmac, KeyInit, Mac};
use sha1::{Digest, Sha1};
use sha2::Sha256;
use ssh_key::Cipher;
use zeroize::Zeroizing;

use super::file::{IMPOSSIBLE_ARGON2, Version};
use crate::error::{OrDamaged, Result};
use crate::key::Passphrase;

const KEY_LEN: usize = 32;
const IV_LEN: usize = 16;

/// How the keys that protect a file are derived from its passphrase.
pub(super) enum Protection {
    /// The file is not encrypted. It still has a MAC.
    None(Version),
    /// The derivation of version 2.
    Sha1,
    /// The derivation of version 3.
    Argon2 { kdf: Argon2<'static>, salt: Vec<u8> },
}

pub(super) enum MacKey {
    Sha1(Zeroizing<Vec<u8>>),
    Sha256(Zeroizing<Vec<u8>>),
}

impl Protection {
    pub(super) fn is_encrypted(&self) -> bool {
        !matches!(self, Self::None(_))
    }

    /// Decrypts `private` in place, and returns the key with which to check the result.
    pub(super) fn decrypt(&self, passphrase: &Passphrase, private: &mut [u8]) -> Result<MacKey> {
        let hash = |prefix: &[u8]| {
            let hash = Sha1::new_with_prefix(prefix).chain_update(passphrase.expose());
            Zeroizing::new(hash.finalize().to_vec())
        };
        let sha1_mac_key = || MacKey::Sha1(hash(b"putty-private-key-file-mac-key"));
        let mut decrypt = |key: &[u8], iv: &[u8]| {
            Cipher::Aes256Cbc.decrypt(key, iv, private, None).or_damaged("it cannot be decrypted")
        };
        match self {
            Self::None(Version::Two) => Ok(sha1_mac_key()),
            Self::None(Version::Three) => Ok(MacKey::Sha256(Zeroizing::default())),
            Self::Sha1 => {
                let key = Zeroizing::new([&hash(&[0; 4])[..], &hash(&[0, 0, 0, 1])].concat());
                decrypt(&key[..KEY_LEN], &[0; IV_LEN])?;
                Ok(sha1_mac_key())
            }
            Self::Argon2 { kdf, salt } => {
                let mut keys = Zeroizing::new([0; KEY_LEN + IV_LEN + KEY_LEN]);
                kdf.hash_password_into(passphrase.expose(), salt, &mut keys[..])
                    .or_damaged(IMPOSSIBLE_ARGON2)?;
                let (key, rest) = keys.split_at(KEY_LEN);
                let (iv, mac_key) = rest.split_at(IV_LEN);
                decrypt(key, iv)?;
                Ok(MacKey::Sha256(Zeroizing::new(mac_key.to_vec())))
            }
        }
    }
}

impl MacKey {
    pub(super) fn verifies(&self, message: &[u8], mac: &[u8]) -> bool {
        match self {
            Self::Sha1(key) => verifies::<Hmac<Sha1>>(key, message, mac),
            Self::Sha256(key) => verifies::<Hmac<Sha256>>(key, message, mac),
        }
    }
}

fn verifies<M: Mac + KeyInit>(key: &[u8], message: &[u8], mac: &[u8]) -> bool {
    M::new_from_slice(key).is_ok_and(|hmac| hmac.chain_update(message).verify_slice(mac).is_ok())
}
