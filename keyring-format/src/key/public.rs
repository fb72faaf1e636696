//! Public keys, stored in the canonical encoding from which the fingerprint is computed.

use curve25519_dalek::montgomery::MontgomeryPoint;
use curve25519_dalek::ristretto::CompressedRistretto;
use ed25519_dalek::VerifyingKey;
use sha2::{Digest, Sha256};

use super::rsa::PublicParts;
use super::{Algorithm, Curve, Point};
use crate::digest::{self, Fingerprint};
use crate::error::{Error, OrDamaged, Result};

/// A shorter RSA modulus is considered weak, because it could be factored.
const MIN_RSA_BITS: usize = 2048;

/// A public key whose size is right and whose point, if it has one, is on its curve.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey {
    algorithm: Algorithm,
    bytes: Vec<u8>,
    fingerprint: Fingerprint,
}

impl PublicKey {
    /// Takes the raw key, a SEC1 point in either form, or RSA's SubjectPublicKeyInfo.
    pub(crate) fn new(algorithm: Algorithm, bytes: &[u8]) -> Result<Self> {
        let off_curve =
            || Error::damaged(format!("its {algorithm} key is not a point on the curve"));
        let normal = if let Some(curve) = Curve::of(&algorithm) {
            curve.rewrite(bytes, Point::Compressed).ok_or_else(off_curve)?
        } else if algorithm == Algorithm::Rsa {
            PublicParts::from_spki(bytes)?.to_spki()?
        } else {
            check_size(&algorithm, bytes)?;
            let on_curve = match algorithm {
                Algorithm::Ed25519 => VerifyingKey::try_from(bytes).is_ok(),
                Algorithm::Ristretto255 => CompressedRistretto::from_slice(bytes)
                    .is_ok_and(|point| point.decompress().is_some()),
                Algorithm::Bip340 => k256::schnorr::VerifyingKey::from_slice(bytes).is_ok(),
                Algorithm::Ed448 => edwards448(bytes).is_some(),
                _ => true,
            };
            on_curve.then(|| bytes.to_vec()).ok_or_else(off_curve)?
        };
        Ok(Self::unchecked(algorithm, normal))
    }

    /// Wraps a signer's key without validating it. Verifying the signature validates it.
    pub(crate) fn unchecked(algorithm: Algorithm, bytes: Vec<u8>) -> Self {
        let fingerprint = digest::truncated(Sha256::new_with_prefix(&bytes)).into();
        Self { algorithm, bytes, fingerprint }
    }

    pub(crate) fn from_rsa(parts: &PublicParts<'_>) -> Result<Self> {
        Ok(Self::unchecked(Algorithm::Rsa, parts.to_spki()?))
    }

    /// Returns the key's algorithm.
    pub fn algorithm(&self) -> &Algorithm {
        &self.algorithm
    }

    /// Returns the key's fingerprint.
    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// Returns the canonical encoding: the raw key, the compressed point, or RSA's
    /// SubjectPublicKeyInfo.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Returns whether the key is insecure: a point of low order, a short RSA key, or SIKE.
    pub fn is_weak(&self) -> bool {
        use Algorithm::*;
        match self.algorithm {
            X25519 => self.bytes().try_into().is_ok_and(|u| {
                // Multiplying a point of low order by the cofactor, 8, gives the identity.
                MontgomeryPoint(u).mul_bits_be([true, false, false, false].into_iter()).0 == [0; 32]
            }),
            X448 => x448::PublicKey::from_bytes(&self.bytes).is_none(),
            Ed25519 => self.ed25519().is_none_or(|key| key.is_weak()),
            Ed448 => edwards448(&self.bytes).is_none_or(|point| {
                point.double().double() == ed448_goldilocks::EdwardsPoint::IDENTITY
            }),
            Rsa => self.rsa().is_ok_and(|key| key.bits() < MIN_RSA_BITS || key.e == [1]),
            SikeP434 | SikeP503 | SikeP610 | SikeP751 => true,
            _ => self.bytes.iter().all(|&byte| byte == 0),
        }
    }

    /// Returns `None` if the bytes are not an Ed25519 point.
    pub(crate) fn ed25519(&self) -> Option<VerifyingKey> {
        VerifyingKey::try_from(self.bytes()).ok()
    }

    pub(crate) fn rsa(&self) -> Result<PublicParts<'_>> {
        PublicParts::from_spki(&self.bytes)
    }

    pub(crate) fn uncompressed(&self) -> Result<Vec<u8>> {
        let point = Curve::of(&self.algorithm)
            .and_then(|curve| curve.rewrite(&self.bytes, Point::Uncompressed));
        point.or_damaged("the key is not a point on a curve")
    }
}

fn check_size(algorithm: &Algorithm, bytes: &[u8]) -> Result<()> {
    // These families have public keys as long as their secrets.
    match algorithm.secret_len() {
        Some(len) if len != bytes.len() => {
            Err(Error::damaged(format!("its {algorithm} key has {} bytes, not {len}", bytes.len())))
        }
        _ if bytes.is_empty() => Err(Error::damaged(format!("its {algorithm} key is empty"))),
        _ => Ok(()),
    }
}

fn edwards448(bytes: &[u8]) -> Option<ed448_goldilocks::EdwardsPoint> {
    let point = ed448_goldilocks::CompressedEdwardsY(bytes.try_into().ok()?);
    point.decompress_unchecked().into_option().map(|point| point.to_edwards())
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::constants::{ED25519_BASEPOINT_COMPRESSED, EIGHT_TORSION};

    use super::*;

    fn weak(algorithm: Algorithm, bytes: &[u8]) -> bool {
        PublicKey::new(algorithm, bytes).unwrap().is_weak()
    }

    #[test]
    fn low_order_points_are_weak() {
        for point in EIGHT_TORSION {
            assert!(weak(Algorithm::Ed25519, point.compress().as_bytes()));
            assert!(weak(Algorithm::X25519, point.to_montgomery().as_bytes()));
        }
        let minus_one = [&[0xec], &[0xff; 30][..], &[0x7f]].concat();
        assert!(weak(Algorithm::X25519, &minus_one));
        // The prime plus one is a non-canonical encoding of 1, here with the ignored top bit set.
        assert!(weak(Algorithm::X25519, &[&[0xee], &[0xff; 31][..]].concat()));
        assert!(!weak(Algorithm::Ed25519, ED25519_BASEPOINT_COMPRESSED.as_bytes()));
        assert!(weak(Algorithm::X448, &[0; 56]));
        assert!(weak(Algorithm::Ed448, &[0; 57]));
        assert!(!weak(Algorithm::X25519, &x25519_dalek::X25519_BASEPOINT_BYTES));
    }

    #[test]
    fn rsa_is_weak_below_2048_bits_and_refused_above_the_limit() {
        let key =
            |len: usize| PublicKey::from_rsa(&PublicParts { n: &vec![0xff; len], e: &[1, 0, 1] });
        assert!(key(255).unwrap().is_weak());
        assert!(!key(256).unwrap().is_weak());
        assert!(key(2048).is_ok());
        assert_eq!(key(2049), Err(Error::TooLarge(crate::limits::Limit::RsaBits)));
    }
}
