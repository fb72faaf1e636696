//! Secret key material, wiped on drop and never printed.

use curve25519_dalek::{RistrettoPoint, Scalar};
use zeroize::Zeroizing;

use super::rsa::{self, SecretParts};
use super::{Algorithm, Curve, KeySpec, PublicKey, RsaBits};
use crate::error::{Error, OrDamaged, Result};
use crate::random::Random;

/// Bytes that hold a secret. They are wiped on drop and read only by an explicit call.
#[derive(Clone)]
pub struct SecretBytes(Zeroizing<Vec<u8>>);

impl SecretBytes {
    /// Returns the secret bytes.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }
}

impl From<Vec<u8>> for SecretBytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Zeroizing::new(bytes))
    }
}

/// One secret key, with its public half where that can be derived.
#[derive(Clone)]
pub struct SecretKey {
    algorithm: Algorithm,
    /// The raw key or scalar; PKCS #1 for RSA.
    bytes: SecretBytes,
    public: Option<PublicKey>,
}

impl SecretKey {
    /// Makes a new key.
    pub fn generate(spec: &KeySpec, random: Random<'_>) -> Result<Self> {
        let algorithm = match spec {
            KeySpec::Rsa(bits) => {
                return Self::new(Algorithm::Rsa, &rsa::generate(*bits as usize, random)?);
            }
            KeySpec::Of(Algorithm::Rsa) => {
                return Self::generate(&KeySpec::Rsa(RsaBits::B2048), random);
            }
            KeySpec::Of(algorithm) => algorithm,
        };
        let len = algorithm.secret_len();
        let len =
            len.ok_or_else(|| Error::unsupported(format!("{algorithm} keys cannot be generated")))?;
        let mut bytes = Zeroizing::new(vec![0; len]);
        // Retry until the scalar is in the curve's range.
        loop {
            random.fill_bytes(&mut bytes);
            match algorithm {
                Algorithm::P521 => bytes[0] &= 1,
                Algorithm::Ristretto255 => bytes[31] &= 0x0f,
                _ => {}
            }
            if let Ok(key) = Self::new(algorithm.clone(), &bytes) {
                return Ok(key);
            }
        }
    }

    pub(crate) fn new(algorithm: Algorithm, bytes: &[u8]) -> Result<Self> {
        if algorithm == Algorithm::Rsa {
            return Self::from_rsa(&SecretParts::from_pkcs1(bytes)?);
        }
        let public = match derive_public(&algorithm, bytes) {
            Derived::Key(public) => Some(PublicKey::new(algorithm.clone(), &public)?),
            Derived::NoPublicHalf => None,
            Derived::Invalid => {
                return Err(Error::damaged(format!("its secret is no valid {algorithm} key")));
            }
        };
        Ok(Self { algorithm, bytes: bytes.to_vec().into(), public })
    }

    /// Takes an ECDSA scalar that may have too many or too few leading zeros.
    pub(crate) fn from_scalar(curve: Curve, scalar: &[u8]) -> Result<Self> {
        Self::new(curve.algorithm(), &Zeroizing::new(rsa::padded(scalar, curve.size())))
    }

    pub(crate) fn from_rsa(parts: &SecretParts<'_>) -> Result<Self> {
        let bytes = SecretBytes(parts.to_pkcs1()?);
        Ok(Self {
            algorithm: Algorithm::Rsa,
            bytes,
            public: Some(PublicKey::from_rsa(&parts.public())?),
        })
    }

    /// Returns the key's algorithm.
    pub fn algorithm(&self) -> &Algorithm {
        &self.algorithm
    }

    /// Returns the public key. It is `None` for symmetric and post-quantum secrets.
    pub fn public(&self) -> Option<&PublicKey> {
        self.public.as_ref()
    }

    pub(crate) fn require_public(&self) -> Result<&PublicKey> {
        self.public().ok_or_else(|| {
            Error::unsupported(format!("a {} secret has no public key", self.algorithm))
        })
    }

    /// Fails with [`Error::KeyMismatch`] unless this is the secret of `public`.
    pub(crate) fn matching(self, public: &PublicKey) -> Result<Self> {
        if self.public() == Some(public) { Ok(self) } else { Err(Error::KeyMismatch) }
    }

    pub(crate) fn expose(&self) -> &[u8] {
        self.bytes.expose()
    }

    pub(crate) fn expose_array<const N: usize>(&self) -> Result<&[u8; N]> {
        self.expose().try_into().or_damaged("the secret key has the wrong size")
    }
}

enum Derived {
    Key(Vec<u8>),
    NoPublicHalf,
    Invalid,
}

fn derive_public(algorithm: &Algorithm, secret: &[u8]) -> Derived {
    use Algorithm::*;
    let array = <&[u8; 32]>::try_from(secret).ok();
    let public = match algorithm {
        X25519 => array
            .map(|&key| x25519_dalek::x25519(key, x25519_dalek::X25519_BASEPOINT_BYTES).to_vec()),
        Ed25519 => array.map(|key| {
            ed25519_dalek::SigningKey::from_bytes(key).verifying_key().to_bytes().to_vec()
        }),
        Ristretto255 => array.map(|&key| {
            let scalar = Zeroizing::new(Scalar::from_bytes_mod_order(key));
            RistrettoPoint::mul_base(&scalar).compress().to_bytes().to_vec()
        }),
        X448 => secret
            .try_into()
            .ok()
            .and_then(|key| x448::x448(key, x448::X448_BASEPOINT_BYTES))
            .map(Vec::from),
        Ed448 => ed448_goldilocks::SigningKey::try_from(secret)
            .ok()
            .map(|key| key.verifying_key().to_bytes().to_vec()),
        Bip340 => array
            .and_then(|key| Curve::Secp256k1.public_point(key))
            .map(|point| point[1..33].to_vec()),
        _ => match Curve::of(algorithm) {
            Some(curve) => {
                (secret.len() == curve.size()).then(|| curve.public_point(secret)).flatten()
            }
            None => return Derived::NoPublicHalf,
        },
    };
    public.map_or(Derived::Invalid, Derived::Key)
}
