//! Public keys as SubjectPublicKeyInfo.

use pkcs8::der::asn1::{AnyRef, BitStringRef};
use pkcs8::der::{Decode, Encode};
use pkcs8::{AlgorithmIdentifierRef, ObjectIdentifier, SubjectPublicKeyInfoRef};

use super::curve_parameters;
use crate::error::{Error, OrDamaged, Result};
use crate::key::{Algorithm, Curve, PublicKey};

const MALFORMED: &str = "its public key is no SubjectPublicKeyInfo";

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const ELLIPTIC_CURVE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");

pub(crate) fn read(der: &[u8]) -> Result<PublicKey> {
    let info = SubjectPublicKeyInfoRef::from_der(der).or_damaged(MALFORMED)?;
    match algorithm_of(&info.algorithm)? {
        Algorithm::Rsa => PublicKey::new(Algorithm::Rsa, der),
        algorithm => {
            PublicKey::new(algorithm, info.subject_public_key.as_bytes().or_damaged(MALFORMED)?)
        }
    }
}

/// Encodes the key with a named curve and an uncompressed point, as NDN's tools do.
pub(crate) fn write(key: &PublicKey) -> Result<Vec<u8>> {
    let bytes = match key.algorithm() {
        Algorithm::Rsa => return Ok(key.bytes().to_vec()),
        Algorithm::Ed25519 => key.bytes().to_vec(),
        _ => key.uncompressed()?,
    };
    let subject_public_key = BitStringRef::from_bytes(&bytes).or_damaged(MALFORMED)?;
    with_identifier(key.algorithm(), |algorithm| {
        SubjectPublicKeyInfoRef { algorithm, subject_public_key }.to_der()
    })
}

pub(crate) fn algorithm_of(identifier: &AlgorithmIdentifierRef<'_>) -> Result<Algorithm> {
    match identifier.oid {
        RSA => Ok(Algorithm::Rsa),
        ED25519 => Ok(Algorithm::Ed25519),
        ELLIPTIC_CURVE => Ok(curve_parameters::identify(
            identifier.parameters.or_damaged("its key names no curve")?,
        )?
        .algorithm()),
        other => Err(Error::unsupported(format!(
            "its key's algorithm ({other}) is none of RSA, ECDSA and Ed25519"
        ))),
    }
}

/// Calls `encode` with the AlgorithmIdentifier of `algorithm`.
pub(crate) fn with_identifier(
    algorithm: &Algorithm,
    encode: impl FnOnce(AlgorithmIdentifierRef<'_>) -> pkcs8::der::Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let curve = Curve::of(algorithm).and_then(curve_parameters::oid_of);
    let (oid, parameters) = match (algorithm, &curve) {
        (Algorithm::Rsa, _) => (RSA, Some(AnyRef::NULL)),
        (Algorithm::Ed25519, _) => (ED25519, None),
        (_, Some(curve)) => (ELLIPTIC_CURVE, Some(curve.into())),
        _ => return Err(Error::unsupported(format!("{algorithm} keys cannot be written as DER"))),
    };
    encode(AlgorithmIdentifierRef { oid, parameters })
        .or_damaged("the key cannot be written as DER")
}
