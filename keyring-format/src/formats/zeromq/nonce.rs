//! Nonces that authenticate what the envelope leaves outside the box.
//!
//! A NaCl box has no associated data, but it opens only with its own nonce. A hash in the nonce is
//! therefore authenticated, and other programs read such a box like any other.

use crate::key::{Hash, PublicKey};
use crate::model::Meta;
use crate::random::{self, Random};
use crate::wire;

pub(super) type Nonce = [u8; 24];

/// How many bytes of the nonce of `signed` content are random. The rest identify the sender.
const RANDOM_LEN: usize = 16;

/// Returns the nonce of `password` content. The random salt makes it, and the key, unique.
pub(super) fn for_headers(salt: &[u8; 32], headers: &[Meta]) -> Nonce {
    let mut parts = vec![&b"keyloft zeromq headers"[..], salt];
    parts.extend(headers.iter().flat_map(|it| [it.name.raw(), it.value.raw()]).map(str::as_bytes));
    hash(&parts)
}

/// Returns a nonce for `signed` content. Both parties have the same box key, so only the nonce can
/// show which of them made the box.
pub(super) fn for_sender(sender: &PublicKey, random: Random<'_>) -> Nonce {
    with_sender(random::bytes(random), sender)
}

/// Returns whether [`for_sender`] made the nonce for this sender.
pub(super) fn names_sender(nonce: &Nonce, sender: &PublicKey) -> bool {
    *nonce == with_sender(*nonce, sender)
}

fn with_sender(mut nonce: Nonce, sender: &PublicKey) -> Nonce {
    let (start, end) = nonce.split_at_mut(RANDOM_LEN);
    let digest = hash(&[b"keyloft zeromq sender", start, sender.bytes()]);
    end.copy_from_slice(&digest[..end.len()]);
    nonce
}

fn hash(parts: &[&[u8]]) -> Nonce {
    let digest = Hash::Sha256.of(&[&wire::strings(parts)]);
    std::array::from_fn(|at| digest[at])
}
