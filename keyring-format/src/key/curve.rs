//! ECDSA on the four Weierstrass curves, behind one type.

use p256::ecdsa::signature::hazmat::{PrehashSigner, PrehashVerifier};
use p256::elliptic_curve::sec1::ToSec1Point;

use super::{Algorithm, Hash};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Curve {
    P256,
    P384,
    P521,
    Secp256k1,
}

/// How a SEC1 point is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Point {
    Compressed,
    Uncompressed,
}

macro_rules! on_curve {
    ($curve:expr, $name:ident => $body:expr) => {
        match $curve {
            Curve::P256 => {
                use p256 as $name;
                $body
            }
            Curve::P384 => {
                use p384 as $name;
                $body
            }
            Curve::P521 => {
                use p521 as $name;
                $body
            }
            Curve::Secp256k1 => {
                use k256 as $name;
                $body
            }
        }
    };
}

impl Curve {
    pub(crate) const NIST: [Self; 3] = [Self::P256, Self::P384, Self::P521];

    pub(crate) fn of(algorithm: &Algorithm) -> Option<Self> {
        let mut all = Self::NIST.into_iter().chain([Self::Secp256k1]);
        all.find(|curve| curve.algorithm() == *algorithm)
    }

    pub(crate) fn algorithm(self) -> Algorithm {
        match self {
            Self::P256 => Algorithm::P256,
            Self::P384 => Algorithm::P384,
            Self::P521 => Algorithm::P521,
            Self::Secp256k1 => Algorithm::Secp256k1,
        }
    }

    /// Returns the size in bytes of a scalar or a coordinate.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::P256 | Self::Secp256k1 => 32,
            Self::P384 => 48,
            Self::P521 => 66,
        }
    }

    /// Returns the hash that is normally used with this curve.
    pub(crate) fn hash(self) -> Hash {
        match self {
            Self::P256 | Self::Secp256k1 => Hash::Sha256,
            Self::P384 => Hash::Sha384,
            Self::P521 => Hash::Sha512,
        }
    }

    /// Re-encodes `point` in the given form. Returns `None` if it is not on the curve.
    pub(crate) fn rewrite(self, point: &[u8], form: Point) -> Option<Vec<u8>> {
        // Tag 5, the "compact" form, is an extension that the crates would accept.
        matches!(point.first(), Some(2..=4)).then_some(())?;
        on_curve!(self, c => {
            let key = c::PublicKey::from_sec1_bytes(point).ok()?;
            Some(key.to_sec1_point(form == Point::Compressed).as_bytes().to_vec())
        })
    }

    pub(crate) fn public_point(self, scalar: &[u8]) -> Option<Vec<u8>> {
        on_curve!(self, c => {
            let key = c::SecretKey::from_slice(scalar).ok()?.public_key();
            Some(key.to_sec1_point(false).as_bytes().to_vec())
        })
    }

    /// Signs deterministically (RFC 6979), as `r ‖ s` with a low `s`.
    pub(crate) fn sign(self, scalar: &[u8], digest: &[u8]) -> Option<Vec<u8>> {
        on_curve!(self, c => {
            let key = c::ecdsa::SigningKey::from_slice(scalar).ok()?;
            let signature: c::ecdsa::Signature = key.sign_prehash(&self.zero_padded(digest)).ok()?;
            Some(signature.normalize_s().to_vec())
        })
    }

    pub(crate) fn verify(self, point: &[u8], digest: &[u8], fixed: &[u8]) -> Option<()> {
        on_curve!(self, c => {
            let key = c::ecdsa::VerifyingKey::from_sec1_bytes(point).ok()?;
            let signature = c::ecdsa::Signature::from_slice(fixed).ok()?.normalize_s();
            key.verify_prehash(&self.zero_padded(digest), &signature).ok()
        })
    }

    /// Normalises `r ‖ s` to the lower `s`, since anyone can replace `s` by its negation.
    pub(crate) fn low_s(self, fixed: &[u8]) -> Option<Vec<u8>> {
        on_curve!(self, c => Some(c::ecdsa::Signature::from_slice(fixed).ok()?.normalize_s().to_vec()))
    }

    pub(crate) fn der_to_fixed(self, der: &[u8]) -> Option<Vec<u8>> {
        on_curve!(self, c => Some(c::ecdsa::Signature::from_der(der).ok()?.to_vec()))
    }

    pub(crate) fn fixed_to_der(self, fixed: &[u8]) -> Option<Vec<u8>> {
        on_curve!(self, c => Some(c::ecdsa::Signature::from_slice(fixed).ok()?.to_der().as_bytes().to_vec()))
    }

    /// Pads a digest with leading zeros, because the crates refuse SHA-256 on P-521 as too short.
    fn zero_padded(self, digest: &[u8]) -> Vec<u8> {
        let zeros = (self.size() / 2).saturating_sub(digest.len());
        [&vec![0; zeros], digest].concat()
    }
}
