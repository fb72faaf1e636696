//! The NIST curves by name, and by the explicit parameters that older ndn-cxx wrote.

use pkcs8::ObjectIdentifier;
use pkcs8::der::asn1::{AnyRef, UintRef};
use pkcs8::der::{Tag, Tagged};

use crate::error::{Error, Result};
use crate::key::rsa::{padded, without_zeros};
use crate::key::{Curve, Point};

const PRIME_FIELD: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.1.1");

/// A curve's parameters from FIPS 186. For all of them, `a` is p - 3 and the cofactor is 1.
struct NamedCurve {
    curve: Curve,
    oid: ObjectIdentifier,
    prime: &'static str,
    b: &'static str,
    order: &'static str,
}

const CURVES: [NamedCurve; 3] = [
    NamedCurve {
        curve: Curve::P256,
        oid: ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7"),
        prime: "ffffffff00000001000000000000000000000000ffffffffffffffffffffffff",
        b: "5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604b",
        order: "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551",
    },
    NamedCurve {
        curve: Curve::P384,
        oid: ObjectIdentifier::new_unwrap("1.3.132.0.34"),
        prime: "fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffeff\
                ffffff0000000000000000ffffffff",
        b: "b3312fa7e23ee7e4988e056be3f82d19181d9c6efe8141120314088f5013875ac6\
                56398d8a2ed19d2a85c8edd3ec2aef",
        order: "ffffffffffffffffffffffffffffffffffffffffffffffffc7634d81f4372ddf58\
                1a0db248b0a77aecec196accc52973",
    },
    NamedCurve {
        curve: Curve::P521,
        oid: ObjectIdentifier::new_unwrap("1.3.132.0.35"),
        prime: "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
                ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
        b: "51953eb9618e1c9a1f929a21a0b68540eea2da725b99b315f3b8b489918ef109e1\
                56193951ec7e937b1652c0bd3bb1bf073573df883d2c34f1ef451fd46b503f00",
        order: "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
                fa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409",
    },
];

/// Returns the curve that an `ECParameters` gives by name or by explicit parameters.
pub(super) fn identify(parameters: AnyRef<'_>) -> Result<Curve> {
    let oid = parameters.decode_as::<ObjectIdentifier>().ok();
    let named = CURVES
        .iter()
        .find(|named| oid == Some(named.oid) || named.has_parameters(parameters) == Some(true));
    named
        .map(|named| named.curve)
        .ok_or_else(|| Error::unsupported("its key is on none of P-256, P-384 and P-521"))
}

pub(super) fn oid_of(curve: Curve) -> Option<ObjectIdentifier> {
    CURVES.iter().find(|named| named.curve == curve).map(|named| named.oid)
}

impl NamedCurve {
    /// Compares every parameter. With a different generator, anyone could claim any public key.
    fn has_parameters(&self, parameters: AnyRef<'_>) -> Option<bool> {
        let parts = parameters.decode_as::<Vec<AnyRef<'_>>>().ok()?;
        let [version, field, equation, base, order, cofactor @ ..] = parts.as_slice() else {
            return None;
        };
        let [field_type, prime] = field.decode_as::<Vec<AnyRef<'_>>>().ok()?.try_into().ok()?;
        let coefficients = equation.decode_as::<Vec<AnyRef<'_>>>().ok()?;
        let ([a, b] | [a, b, _]) = coefficients.as_slice() else { return None };

        let is_integer = |found: &AnyRef<'_>, wanted: &[u8]| {
            found.decode_as::<UintRef<'_>>().is_ok_and(|found| found.as_bytes() == wanted)
        };
        let is_octets = |found: &AnyRef<'_>, wanted: &[u8]| {
            found.tag() == Tag::OctetString && without_zeros(found.value()) == wanted
        };
        let wanted_prime = hex::decode(self.prime).ok()?;
        let mut wanted_a = wanted_prime.clone();
        *wanted_a.last_mut()? -= 3;
        Some(
            is_integer(version, &[1])
                && field_type.decode_as::<ObjectIdentifier>().ok()? == PRIME_FIELD
                && is_integer(&prime, &wanted_prime)
                && is_octets(a, &wanted_a)
                && is_octets(b, &hex::decode(self.b).ok()?)
                && is_integer(order, &hex::decode(self.order).ok()?)
                && cofactor.len() <= 1
                && cofactor.iter().all(|cofactor| is_integer(cofactor, &[1]))
                && base.tag() == Tag::OctetString
                && self.curve.rewrite(base.value(), Point::Uncompressed)?
                    == self.curve.public_point(&padded(&[1], self.curve.size()))?,
        )
    }
}
