//! A public key, in the one spelling that its fingerprint covers.

use std::sync::{Arc, LazyLock};

use curve25519_dalek::constants::EIGHT_TORSION;
use curve25519_dalek::edwards::EdwardsPoint;
use curve25519_dalek::montgomery::MontgomeryPoint;
use curve25519_dalek::ristretto::CompressedRistretto;
use ed25519_dalek::VerifyingKey;
use sha2::{Digest, Sha256};

use super::rsa::PublicParts;
use super::{Algorithm, Curve, Point};
use crate::digest::{self, Fingerprint};
use crate::error::{Error, OrDamaged, Result};

/// Below this, an RSA modulus is within reach of factoring.
const LEAST_RSA_BITS: usize = 2048;

/// A public key whose size is right and whose point, if it has one, is on its curve.
#[derive(Clone, Debug)]
pub struct PublicKey {
    algorithm: Algorithm,
    bytes: Vec<u8>,
    fingerprint: Fingerprint,
    /// Of an Ed25519 key that has been checked. Finding its point again is slow.
    point: Option<Arc<VerifyingKey>>,
}

/// The X25519 keys of low order: those on the curve, and -1 on its twist.
static LOW_ORDER_X25519: LazyLock<Vec<MontgomeryPoint>> = LazyLock::new(|| {
    let mut minus_one = [0xff; 32];
    (minus_one[0], minus_one[31]) = (0xec, 0x7f);
    // The other half are their negatives, which have the same coordinate.
    let on_curve = EIGHT_TORSION[1..=4].iter().map(EdwardsPoint::to_montgomery);
    on_curve.chain([MontgomeryPoint(minus_one)]).collect()
});

impl PublicKey {
    /// Takes the raw key, a SEC1 point in either form, or RSA's SubjectPublicKeyInfo.
    pub(crate) fn new(algorithm: Algorithm, bytes: &[u8]) -> Result<Self> {
        let off_curve =
            || Error::damaged(format!("its {algorithm} key is not a point on the curve"));
        let mut point = None;
        let normal = if let Some(curve) = Curve::of(&algorithm) {
            curve.rewrite(bytes, Point::Compressed).ok_or_else(off_curve)?
        } else if algorithm == Algorithm::Rsa {
            PublicParts::from_spki(bytes)?.to_spki()?
        } else {
            check_size(&algorithm, bytes)?;
            let on_curve = match algorithm {
                Algorithm::Ed25519 => {
                    point = VerifyingKey::try_from(bytes).ok().map(Arc::new);
                    point.is_some()
                }
                Algorithm::Ristretto255 => CompressedRistretto::from_slice(bytes)
                    .is_ok_and(|point| point.decompress().is_some()),
                Algorithm::Bip340 => k256::schnorr::VerifyingKey::from_slice(bytes).is_ok(),
                Algorithm::Ed448 => edwards448(bytes).is_some(),
                _ => true,
            };
            on_curve.then(|| bytes.to_vec()).ok_or_else(off_curve)?
        };
        Ok(Self { point, ..Self::unchecked(algorithm, normal) })
    }

    /// A signer's key as it was claimed. Verifying checks it, so decoding need not.
    pub(crate) fn unchecked(algorithm: Algorithm, bytes: Vec<u8>) -> Self {
        let fingerprint = digest::truncated(Sha256::new_with_prefix(&bytes)).into();
        Self { algorithm, bytes, fingerprint, point: None }
    }

    pub(crate) fn from_rsa(parts: &PublicParts<'_>) -> Result<Self> {
        Ok(Self::unchecked(Algorithm::Rsa, parts.to_spki()?))
    }

    /// The kind of key.
    pub fn algorithm(&self) -> &Algorithm {
        &self.algorithm
    }

    /// The fingerprint.
    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// What the fingerprint hashes: the raw key, the compressed point, or RSA's
    /// SubjectPublicKeyInfo.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether the key protects nothing: a point of low order, short RSA, or SIKE.
    pub fn is_weak(&self) -> bool {
        use Algorithm::*;
        match self.algorithm {
            X25519 => self
                .bytes
                .as_slice()
                .try_into()
                .is_ok_and(|u| LOW_ORDER_X25519.contains(&MontgomeryPoint(u))),
            X448 => x448::PublicKey::from_bytes(&self.bytes).is_none(),
            Ed25519 => self.ed25519().is_none_or(|key| key.is_weak()),
            Ed448 => edwards448(&self.bytes).is_none_or(|point| {
                point.double().double() == ed448_goldilocks::EdwardsPoint::IDENTITY
            }),
            Rsa => self.rsa().is_ok_and(|key| key.bits() < LEAST_RSA_BITS || key.e == [1]),
            SikeP434 | SikeP503 | SikeP610 | SikeP751 => true,
            _ => self.bytes.iter().all(|&byte| byte == 0),
        }
    }

    /// `None` if the bytes are no point on that curve.
    pub(crate) fn ed25519(&self) -> Option<VerifyingKey> {
        self.point.as_deref().copied().or_else(|| VerifyingKey::try_from(self.bytes()).ok())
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

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.algorithm == other.algorithm && self.bytes == other.bytes
    }
}

impl Eq for PublicKey {}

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
        assert!(weak(Algorithm::X448, &[0; 56]));
        assert!(weak(Algorithm::Ed448, &[0; 57]));
        assert!(!weak(Algorithm::X25519, &x25519_dalek::X25519_BASEPOINT_BYTES));
    }

    #[test]
    fn an_x25519_key_is_weak_just_when_eight_times_it_is_nothing() {
        let near_zero = (0..40).map(|low| [&[low], &[0; 31][..]].concat());
        let near_the_prime = (0xe0..=0xff).map(|low| [&[low], &[0xff; 30][..], &[0x7f]].concat());
        let torsion = EIGHT_TORSION.map(|point| point.to_montgomery().0.to_vec());
        for mut key in near_zero.chain(near_the_prime).chain(torsion) {
            for top_bit in [0, 0x80] {
                key[31] |= top_bit;
                let point = MontgomeryPoint(key.as_slice().try_into().unwrap());
                let times_eight = point.mul_bits_be([true, false, false, false].into_iter());
                assert_eq!(weak(Algorithm::X25519, &key), times_eight.0 == [0; 32], "{key:x?}");
            }
        }
    }

    #[test]
    fn a_claimed_key_is_equal_to_the_checked_one_and_as_weak() {
        let points = [EIGHT_TORSION[1], curve25519_dalek::constants::ED25519_BASEPOINT_POINT];
        for (point, is_weak) in points.into_iter().zip([true, false]) {
            let bytes = point.compress().0;
            let checked = PublicKey::new(Algorithm::Ed25519, &bytes).unwrap();
            let claimed = PublicKey::unchecked(Algorithm::Ed25519, bytes.to_vec());
            assert_eq!((checked.is_weak(), claimed.is_weak()), (is_weak, is_weak));
            assert_eq!(checked, claimed);
        }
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
