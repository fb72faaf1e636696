//! Nonces that authenticate what the envelope leaves outside the box.
//!
//! A NaCl box has no associated data, but it opens only with its own nonce. A hash in the nonce is
//! therefore authenticated, and other programs read such a box like any other.

use crate::key::Hash;
use crate::model::Meta;
use crate::wire;

pub(super) type Nonce = [u8; 24];

/// Returns the nonce of `password` content. The random salt makes it, and the key, unique.
pub(super) fn for_headers(salt: &[u8; 32], headers: &[Meta]) -> Nonce {
    let mut parts = vec![&b"keyloft zeromq headers"[..], salt];
    parts.extend(headers.iter().flat_map(|it| [it.name.raw(), it.value.raw()]).map(str::as_bytes));
    hash(&parts)
}

fn hash(parts: &[&[u8]]) -> Nonce {
    let digest = Hash::Sha256.of(&[&wire::strings(parts)]);
    std::array::from_fn(|at| digest[at])
}
