//! Z85 as specified in ZeroMQ RFC 32, without the z85 crate's own padding scheme.

use zeroize::Zeroizing;

use crate::error::{Error, OrDamaged, Result};
use crate::key::{Algorithm, PublicKey, SecretKey};

pub(super) const KEY_LEN: usize = 40;

/// Encodes `bytes`, padded with zeros to a multiple of four.
pub(super) fn encode(bytes: &[u8]) -> Zeroizing<String> {
    let zeros = bytes.len().next_multiple_of(4) - bytes.len();
    Zeroizing::new(z85::encode(Zeroizing::new([bytes, &[0; 3][..zeros]].concat())))
}

pub(super) fn decode(text: &str) -> Option<Zeroizing<Vec<u8>>> {
    // A group that starts with `#` overflows, but the crate would read a final one as padding.
    if text.bytes().step_by(5).any(|first| first == b'#') {
        return None;
    }
    z85::decode(text).ok().map(Zeroizing::new)
}

pub(super) fn public_key(text: &str, what: &str) -> Result<PublicKey> {
    PublicKey::new(Algorithm::X25519, &key(text, what)?)
}

pub(super) fn secret_key(text: &str) -> Result<SecretKey> {
    SecretKey::new(Algorithm::X25519, &key(text, "secret key")?)
}

fn key(text: &str, what: &str) -> Result<Zeroizing<Vec<u8>>> {
    match text.chars().count() {
        KEY_LEN => decode(text)
            .filter(|key| key.len() == 32)
            .or_damaged(&format!("its {what} is not valid Z85")),
        len => Err(Error::damaged(format!("its {what} has {len} characters, not {KEY_LEN}"))),
    }
}
