//! NIP-44 version 2: the encrypted content of an event.

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher};
use hkdf::Hkdf;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::armor;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, PublicKey, SecretKey};
use crate::limits::Limit;

const VERSION: u8 = 2;
const MIN_TEXT_LEN: usize = 132;
/// The shortest ciphertext has a length prefix and one block of padding.
const MIN_CIPHERTEXT_LEN: usize = 2 + 32;
/// From this length on, the prefix is two zero bytes and a `u32`.
const EXTENDED: usize = 1 << 16;

/// The conversation key, which both parties derive from their key pairs.
pub(super) struct Conversation(Zeroizing<[u8; 32]>);

/// A parsed payload that has not been authenticated yet.
pub(super) struct Payload {
    nonce: [u8; 32],
    ciphertext: Vec<u8>,
    mac: [u8; 32],
}

/// The ChaCha20 key, its nonce and the HMAC key, concatenated.
struct MessageKeys(Zeroizing<[u8; 76]>);

impl Conversation {
    pub(super) fn between(ours: &SecretKey, theirs: &PublicKey) -> Result<Self> {
        if *ours.algorithm() != Algorithm::Bip340 || *theirs.algorithm() != Algorithm::Bip340 {
            return Err(Error::unsupported("a Nostr message needs a bip340 key on both sides"));
        }
        let secret = k256::SecretKey::from_slice(ours.expose())
            .or_damaged("the secret key is out of range")?;
        let point = k256::PublicKey::from_sec1_bytes(&[&[2], theirs.bytes()].concat())
            .or_damaged("the key is not on the curve")?;
        let shared = k256::ecdh::diffie_hellman(secret.to_nonzero_scalar(), point.as_affine());
        let (key, _) = Hkdf::<Sha256>::extract(Some(b"nip44-v2"), shared.raw_secret_bytes());
        Ok(Self(Zeroizing::new(key.into())))
    }

    pub(super) fn encrypt(&self, text: &str, nonce: [u8; 32]) -> Result<String> {
        let keys = self.message_keys(&nonce)?;
        let mut buffer = pad(text.as_bytes())?;
        keys.apply(&mut buffer)?;
        let mac = keys.mac(&nonce, &buffer)?.finalize().into_bytes();
        Ok(armor::base64(&[&[VERSION][..], &nonce, &buffer, &mac].concat()))
    }

    pub(super) fn decrypt(&self, payload: &Payload) -> Result<Zeroizing<String>> {
        let keys = self.message_keys(&payload.nonce)?;
        let mac = keys.mac(&payload.nonce, &payload.ciphertext)?;
        mac.verify_slice(&payload.mac)
            .or_damaged("its MAC does not hold: it was changed, or is for another key")?;
        let mut buffer = Zeroizing::new(payload.ciphertext.clone());
        keys.apply(&mut buffer)?;
        let text = str::from_utf8(unpad(&buffer)?).or_damaged("its message is not UTF-8")?;
        Ok(Zeroizing::new(text.to_owned()))
    }

    fn message_keys(&self, nonce: &[u8; 32]) -> Result<MessageKeys> {
        let mut keys = Zeroizing::new([0; 76]);
        let hkdf = Hkdf::<Sha256>::from_prk(&self.0[..]).or_damaged(UNUSABLE)?;
        hkdf.expand(nonce, &mut keys[..]).or_damaged(UNUSABLE)?;
        Ok(MessageKeys(keys))
    }
}

const UNUSABLE: &str = "its keys cannot be used";

impl MessageKeys {
    fn apply(&self, buffer: &mut [u8]) -> Result<()> {
        ChaCha20::new_from_slices(&self.0[..32], &self.0[32..44])
            .or_damaged(UNUSABLE)?
            .apply_keystream(buffer);
        Ok(())
    }

    fn mac(&self, nonce: &[u8], ciphertext: &[u8]) -> Result<Hmac<Sha256>> {
        Ok(Hmac::<Sha256>::new_from_slice(&self.0[44..])
            .or_damaged(UNUSABLE)?
            .chain_update(nonce)
            .chain_update(ciphertext))
    }
}

impl Payload {
    /// Returns whether `text` could be a payload of NIP-04 or of any version of NIP-44.
    pub(super) fn looks_encrypted(text: &str) -> bool {
        let base64 = text.split_once("?iv=").map_or(text.trim_start_matches('#'), |(data, _)| data);
        base64.chars().all(armor::is_base64)
            && (text.len() >= MIN_TEXT_LEN || text.contains("?iv="))
    }

    /// Returns whether the plaintext is too long for a two-byte length prefix.
    pub(super) fn is_extended(&self) -> bool {
        self.ciphertext.len() > 2 + padded_len(EXTENDED - 1)
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        const SHORT: &str = "its encrypted content is too short";
        if text.starts_with('#') {
            return Err(Error::unsupported(
                "its content uses a later version of NIP-44, which is not supported yet",
            ));
        }
        if text.contains("?iv=") {
            return Err(Error::unsupported("its content is encrypted with NIP-04, not NIP-44"));
        }
        if text.is_empty() || !text.chars().all(armor::is_base64) {
            return Err(Error::unsupported("its content is not encrypted with NIP-44"));
        }
        const OVERHEAD: usize = 1 + 32 + 6 + 32;
        Limit::SealedMessage.check((text.len() / 4 * 3).saturating_sub(OVERHEAD + 2))?;
        require(text.len() >= MIN_TEXT_LEN, SHORT)?;
        let bytes = armor::from_base64(text)?;
        let (&version, rest) = bytes.split_first().or_damaged(SHORT)?;
        if version != VERSION {
            return Err(Error::unsupported(format!(
                "its content uses version {version} of NIP-44; only 2 is supported"
            )));
        }
        let (nonce, rest) = rest.split_first_chunk().or_damaged(SHORT)?;
        let (ciphertext, mac) = rest.split_last_chunk().or_damaged(SHORT)?;
        require(ciphertext.len() >= MIN_CIPHERTEXT_LEN, SHORT)?;
        Ok(Self { nonce: *nonce, ciphertext: ciphertext.to_vec(), mac: *mac })
    }
}

fn padded_len(len: usize) -> usize {
    len.next_multiple_of((len.next_power_of_two() / 8).max(32))
}

fn pad(text: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
    if text.is_empty() {
        return Err(Error::not_permitted("an empty message cannot be sealed"));
    }
    Limit::SealedMessage.check(text.len())?;
    let len = (text.len() as u64).to_be_bytes();
    let prefix = if text.len() < EXTENDED { &len[6..] } else { &len[2..] };
    Ok(Zeroizing::new([prefix, text, &vec![0; padded_len(text.len()) - text.len()]].concat()))
}

fn unpad(padded: &[u8]) -> Result<&[u8]> {
    const BAD: &str = "its padding is wrong";
    let (len, least, rest) = match padded {
        [0, 0, a, b, c, d, rest @ ..] => {
            (u32::from_be_bytes([*a, *b, *c, *d]) as usize, EXTENDED, rest)
        }
        [a, b, rest @ ..] => (u16::from_be_bytes([*a, *b]).into(), 1, rest),
        _ => return Err(Error::damaged(BAD)),
    };
    require((least..=rest.len()).contains(&len) && rest.len() == padded_len(len), BAD)?;
    Ok(&rest[..len])
}

#[cfg(test)]
mod vectors;
