//! The checks on points and the derivations of scalars that both sides use.

use curve25519_dalek::edwards::CompressedEdwardsY;
use curve25519_dalek::{EdwardsPoint, Scalar};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha512};
use zeroize::Zeroizing;

use crate::error::{Error, OrDamaged, Result};
use crate::key::{Algorithm, PublicKey, SecretKey};
use crate::wire;

/// Decodes a point that is canonical, is not the identity and has no torsion component.
///
/// A signer could hide three bits in a torsion component, which `verify_strict` does not rule out.
pub(super) fn prime_order_point(bytes: &[u8]) -> Option<EdwardsPoint> {
    let encoded = CompressedEdwardsY::from_slice(bytes).ok()?;
    let point = encoded.decompress()?;
    (point.compress() == encoded && !point.is_small_order() && point.is_torsion_free())
        .then_some(point)
}

/// The signer's secret values for one request. They are wiped on drop and never stored.
pub(super) struct SignerSecrets {
    /// `A`, which is derived from the secret key and not taken from a message.
    pub(super) public: PublicKey,
    /// `a`.
    pub(super) key: Zeroizing<Scalar>,
    /// `r0`, which depends on the key, the signed message and the commitment.
    pub(super) nonce: Zeroizing<Scalar>,
}

impl SignerSecrets {
    pub(super) fn derive(key: &SecretKey, digest: &[u8], commitment: &[u8; 32]) -> Result<Self> {
        if *key.algorithm() != Algorithm::Ed25519 {
            return Err(Error::KeyMismatch);
        }
        let seed = key.expose_array::<32>()?;
        let signing = ed25519_dalek::SigningKey::from_bytes(seed);
        let public = PublicKey::new(Algorithm::Ed25519, signing.verifying_key().as_bytes())?;
        let nonce_key =
            sha512(&Zeroizing::new(wire::strings(&[b"keyloft signing nonce key 1", seed])));
        let mac = Hmac::<Sha512>::new_from_slice(&nonce_key[..])
            .or_damaged("no nonce can be derived")?
            .chain_update(wire::strings(&[public.bytes(), digest, commitment]));
        let wide = Zeroizing::new(<[u8; 64]>::from(mac.finalize().into_bytes()));
        Ok(Self {
            public,
            key: Zeroizing::new(signing.to_scalar()),
            nonce: Zeroizing::new(Scalar::from_bytes_mod_order_wide(&wide)),
        })
    }
}

/// Hashes `bytes` with SHA-512 and reduces the digest to a scalar.
pub(super) fn hash_to_scalar(bytes: &[u8]) -> Zeroizing<Scalar> {
    Zeroizing::new(Scalar::from_bytes_mod_order_wide(&sha512(bytes)))
}

fn sha512(bytes: &[u8]) -> Zeroizing<[u8; 64]> {
    Zeroizing::new(Sha512::digest(bytes).into())
}
