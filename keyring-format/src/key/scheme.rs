//! Signature schemes.

use ed25519_dalek::Signer;

use super::{Algorithm, Curve, Hash, PublicKey, SecretKey, rsa};
use crate::error::{Error, Result};
use crate::random::{self, Random};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Ed25519,
    Ed448,
    /// Signs the message itself. k256's default methods would hash it first.
    Bip340,
    /// The signature is `r ‖ s`.
    Ecdsa(Hash),
    /// The signature is an ASN.1 sequence.
    EcdsaDer(Hash),
    /// PKCS #1 v1.5.
    Rsa(Hash),
    /// Ed25519 or ECDSA on P-256 by a FIDO security key, which signs its authenticator data followed
    /// by the SHA-256 of the message.
    SecurityKey(AuthenticatorData),
}

/// The SHA-256 of a security key's application, one byte of flags and a 32-bit counter.
pub(crate) type AuthenticatorData = [u8; 37];

impl Scheme {
    /// Returns the default scheme for a key algorithm.
    pub(crate) fn of(algorithm: &Algorithm) -> Option<Self> {
        match algorithm {
            Algorithm::Ed25519 => Some(Self::Ed25519),
            Algorithm::Ed448 => Some(Self::Ed448),
            Algorithm::Bip340 => Some(Self::Bip340),
            Algorithm::Rsa => Some(Self::Rsa(Hash::Sha256)),
            _ => Curve::of(algorithm).map(|curve| Self::Ecdsa(curve.hash())),
        }
    }

    /// Returns whether the signature is valid. A key of the wrong algorithm gives false.
    pub(crate) fn verifies(self, key: &PublicKey, message: &[u8], signature: &[u8]) -> bool {
        self.verify(key, message, signature).is_some()
    }

    pub(crate) fn sign(
        self,
        key: &SecretKey,
        message: &[u8],
        random: Random<'_>,
    ) -> Result<Vec<u8>> {
        let curve = Curve::of(key.algorithm());
        let signature = match (self, key.algorithm()) {
            (Self::Ed25519, Algorithm::Ed25519) => Some(
                ed25519_dalek::SigningKey::from_bytes(key.expose_array()?)
                    .sign(message)
                    .to_bytes()
                    .to_vec(),
            ),
            (Self::Ed448, Algorithm::Ed448) => ed448_goldilocks::SigningKey::try_from(key.expose())
                .ok()
                .map(|key| key.sign_raw(message).to_bytes().to_vec()),
            (Self::Bip340, Algorithm::Bip340) => {
                k256::schnorr::SigningKey::from_slice(key.expose())
                    .and_then(|key| key.sign_raw(message, &random::bytes(random)))
                    .ok()
                    .map(|signature| signature.to_bytes().to_vec())
            }
            (Self::Ecdsa(hash), _) => {
                curve.and_then(|curve| curve.sign(key.expose(), &hash.of(&[message])))
            }
            (Self::EcdsaDer(hash), _) => {
                let fixed = Self::Ecdsa(hash).sign(key, message, random)?;
                curve.and_then(|curve| curve.fixed_to_der(&fixed))
            }
            (Self::Rsa(hash), Algorithm::Rsa) => {
                rsa::sign(key.expose(), hash, &hash.of(&[message]), random)
            }
            _ => None,
        };
        signature.ok_or_else(|| {
            Error::unsupported(format!("a {} key cannot make this signature", key.algorithm()))
        })
    }

    fn verify(self, key: &PublicKey, message: &[u8], signature: &[u8]) -> Option<()> {
        match (self, key.algorithm()) {
            (Self::Ed25519, Algorithm::Ed25519) => {
                key.ed25519()?.verify_strict(message, &signature.try_into().ok()?).ok()
            }
            (Self::Ed448, Algorithm::Ed448) => {
                let key = ed448_goldilocks::VerifyingKey::from_bytes(key.bytes().try_into().ok()?)
                    .ok()?;
                key.verify_raw(&signature.try_into().ok()?, message).ok()
            }
            (Self::Bip340, Algorithm::Bip340) if signature.len() == 64 => {
                let key = k256::schnorr::VerifyingKey::from_slice(key.bytes()).ok()?;
                key.verify_raw(message, &signature.try_into().ok()?).ok()
            }
            (Self::Ecdsa(hash), algorithm) => {
                Curve::of(algorithm)?.verify(key.bytes(), &hash.of(&[message]), signature)
            }
            (Self::EcdsaDer(hash), algorithm) => Self::Ecdsa(hash).verify(
                key,
                message,
                &Curve::of(algorithm)?.der_to_fixed(signature)?,
            ),
            (Self::Rsa(hash), Algorithm::Rsa) => {
                key.rsa().ok()?.verify(hash, &hash.of(&[message]), signature)
            }
            (Self::SecurityKey(data), algorithm @ (Algorithm::Ed25519 | Algorithm::P256)) => {
                let signed = [&data[..], &Hash::Sha256.of(&[message])].concat();
                Self::of(algorithm)?.verify(key, &signed, signature)
            }
            _ => None,
        }
    }
}
