//! Secret keys as PKCS #8, SEC1 and PKCS #1.

use pkcs8::PrivateKeyInfoRef;
use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef};
use pkcs8::der::{Decode, Encode, Tag, Tagged};
use zeroize::Zeroizing;

use super::{curves, spki};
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
pub(super) fn read(der: &[u8]) -> Result<SecretKey> {
    let parts = Vec::<AnyRef<'_>>::from_der(der).or_damaged(MALFORMED)?;
    match parts.get(1).map(Tagged::tag) {
        Some(Tag::Sequence) => read_pkcs8(der),
        Some(Tag::OctetString) => read_sec1(der, None),
        _ => SecretKey::new(Algorithm::Rsa, der),
    }
}

pub(super) fn to_pkcs8(key: &SecretKey) -> Result<SecretBytes> {
    let inner = Zeroizing::new(match key.algorithm() {
        Algorithm::Rsa => key.expose().to_vec(),
        Algorithm::Ed25519 => OctetStringRef::new(key.expose())
            .and_then(|seed| seed.to_der())
            .or_damaged(MALFORMED)?,
        _ => {
            let point = key.require_public()?.uncompressed()?;
            let sec1 = sec1::EcPrivateKey {
                private_key: key.expose(),
                parameters: None,
                public_key: Some(&point),
            };
            sec1.to_der().or_damaged(MALFORMED)?
        }
    });
    let der = spki::with_identifier(key.algorithm(), |algorithm| {
        PrivateKeyInfoRef::new(algorithm, OctetStringRef::new(&inner)?).to_der()
    });
    der.map(SecretBytes::from)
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
                let own = curves::identify(AnyRef::from_der(part.value()).or_damaged(MALFORMED)?)?;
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
    let mut padded = Zeroizing::new(vec![0; curve.size()]);
    let zeros = curve.size().checked_sub(scalar.value().len()).or_damaged(MALFORMED)?;
    padded[zeros..].copy_from_slice(scalar.value());
    let key = SecretKey::new(curve.algorithm(), &padded)?;
    match point {
        Some(point) => key.matching(&PublicKey::new(curve.algorithm(), point)?),
        None => Ok(key),
    }
}
