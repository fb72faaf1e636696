//! Randomness, which the caller always supplies.

use rand_core::CryptoRng;

use crate::text::reads_as_text;

/// A source of secure random bytes.
pub type Random<'a> = &'a mut dyn CryptoRng;

pub(crate) fn bytes<const N: usize>(random: Random<'_>) -> [u8; N] {
    let mut bytes = [0; N];
    random.fill_bytes(&mut bytes);
    bytes
}

/// Generates a signature nonce. It retries if a review would report the bytes as text.
pub(crate) fn nonce<const N: usize>(random: Random<'_>) -> [u8; N] {
    loop {
        let nonce = bytes(random);
        if !reads_as_text(&nonce) {
            return nonce;
        }
    }
}
