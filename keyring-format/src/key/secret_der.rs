//! Secret keys as PKCS #8, SEC1 and PKCS #1.

use pkcs8::PrivateKeyInfoRef;
use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef};
use pkcs8::der::{Decode, Encode, Tag, Tagged};
use zeroize::Zeroizing;

use super::{curve_parameters, spki};
use crate::armor;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, Curve, PublicKey, SecretBytes, SecretKey};
use crate::model::Encoding;

const MALFORMED: &str = "its secret key is malformed";

impl SecretKey {
    /// Encodes an RSA, ECDSA or Ed25519 key as unencrypted PKCS #8: PEM for [`Encoding::Armor`],
    /// and DER for [`Encoding::Binary`].
    pub fn to_pkcs8(&self, encoding: Encoding) -> Result<SecretBytes> {
        let der = to_pkcs8(self)?;
        match encoding {
            Encoding::Armor => Ok(armor::pem("PRIVATE KEY", der.expose()).into_bytes().into()),
            Encoding::Binary => Ok(der),
            _ => Err(Error::unsupported("PKCS #8 is written only as armor or binary")),
        }
    }
}

/// Reads PKCS #8, SEC1 or PKCS #1, which differ in the type of their second element.
pub(crate) fn read(der: &[u8]) -> Result<SecretKey> {
    let parts = Vec::<AnyRef<'_>>::from_der(der).or_damaged(MALFORMED)?;
    match parts.get(1).map(Tagged::tag) {
        Some(Tag::Sequence) => read_pkcs8(der),
        Some(Tag::OctetString) => read_sec1(der, None),
        _ => SecretKey::new(Algorithm::Rsa, der),
    }
}

pub(crate) fn to_pkcs8(key: &SecretKey) -> Result<SecretBytes> {
    let inner = Zeroizing::new(match key.algorithm() {
        Algorithm::Rsa => key.expose().to_vec(),
        Algorithm::Ed25519 => OctetStringRef::new(key.expose())
            .and_then(|seed| seed.to_der())
            .or_damaged(MALFORMED)?,
        _ => to_sec1(key, None)?,
    });
    let der = spki::with_identifier(key.algorithm(), |algorithm| {
        PrivateKeyInfoRef::new(algorithm, OctetStringRef::new(&inner)?).to_der()
    });
    der.map(SecretBytes::from)
}

/// Encodes a key as OpenSSL's traditional forms do: SEC1 with its curve, or PKCS #1. Ed25519 has no
/// such form, and is written as PKCS #8.
pub(crate) fn to_traditional(key: &SecretKey) -> Result<SecretBytes> {
    match (key.algorithm(), Curve::of(key.algorithm()).and_then(curve_parameters::oid_of)) {
        (Algorithm::Rsa, _) => Ok(key.expose().to_vec().into()),
        (_, Some(curve)) => to_sec1(key, Some(curve.into())).map(SecretBytes::from),
        _ => to_pkcs8(key),
    }
}

fn to_sec1(key: &SecretKey, parameters: Option<sec1::EcParameters>) -> Result<Vec<u8>> {
    let point = key.require_public()?.uncompressed()?;
    sec1::EcPrivateKey { private_key: key.expose(), parameters, public_key: Some(&point) }
        .to_der()
        .or_damaged(MALFORMED)
}

fn read_pkcs8(der: &[u8]) -> Result<SecretKey> {
    let info = PrivateKeyInfoRef::from_der(der).or_damaged(MALFORMED)?;
    let inner = info.private_key.as_bytes();
    match spki::algorithm_of(&info.algorithm)? {
        Algorithm::Ed25519 => SecretKey::new(
            Algorithm::Ed25519,
            <&OctetStringRef>::from_der(inner).or_damaged(MALFORMED)?.as_bytes(),
        ),
        Algorithm::Rsa => SecretKey::new(Algorithm::Rsa, inner),
        algorithm => read_sec1(inner, Curve::of(&algorithm)),
    }
}

/// Parses SEC1 element by element, because the sec1 crate refuses explicit curve parameters.
fn read_sec1(der: &[u8], mut curve: Option<Curve>) -> Result<SecretKey> {
    let parts = Vec::<AnyRef<'_>>::from_der(der).or_damaged(MALFORMED)?;
    let [_version, scalar, optional @ ..] = parts.as_slice() else {
        return Err(Error::damaged(MALFORMED));
    };
    let mut point = None;
    for part in optional {
        match part.tag() {
            Tag::ContextSpecific { number, .. } if number.value() == 0 => {
                let own = curve_parameters::identify(
                    AnyRef::from_der(part.value()).or_damaged(MALFORMED)?,
                )?;
                require(*curve.get_or_insert(own) == own, "its secret key names two curves")?;
            }
            _ => {
                point =
                    Some(BitStringRef::from_der(part.value()).or_damaged(MALFORMED)?.raw_bytes())
            }
        }
    }
    let curve = curve.or_damaged("its secret key names no curve")?;
    // Old versions of OpenSSL left out leading zeros.
    let key = SecretKey::from_scalar(curve, scalar.value())?;
    match point {
        Some(point) => key.matching(&PublicKey::new(curve.algorithm(), point)?),
        None => Ok(key),
    }
}
