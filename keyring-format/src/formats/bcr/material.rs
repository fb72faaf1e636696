//! The key material itself: a byte string, RSA's numbers or PQ3's two keys.

use ciborium::Value;
use zeroize::Zeroizing;

use super::cbor;
use super::table::{Family, Size};
use crate::error::{Error, OrDamaged, Result};
use crate::key::rsa::{PublicParts, SecretParts};
use crate::key::{Algorithm, PublicKey, SecretKey};

/// The map key under which the key material is stored.
pub(super) const KEY: u8 = 1;

const MIN_EXPONENT: usize = 3;
const PQ3_PARTS: [Algorithm; 2] = [Algorithm::Kyber1024, Algorithm::P256];

/// Returns the key in `map`, and whether its size differs from the specification's.
pub(super) fn read_public(family: &Family, map: &Value) -> Result<(PublicKey, bool)> {
    let material = cbor::field(map, KEY).or_damaged("it holds no key")?;
    let size = family.public.or_damaged("this kind of key has no public half")?;
    match family.algorithm {
        Algorithm::Rsa => {
            let [e, n] = cbor::array(material)?;
            let e = sized(e, "RSA exponent", Size::AtLeast(MIN_EXPONENT))?;
            let key = PublicKey::from_rsa(&PublicParts { n: sized(n, "RSA modulus", size)?, e })?;
            size.check("RSA modulus", key.rsa()?.n.len())?;
            Ok((key, false))
        }
        Algorithm::Pq3 => {
            let [(first, nonstandard), (second, _)] = pq3(material, |family, part| {
                read_public(family, cbor::untag(family.tag + 1, part)?)
            })?;
            Ok((
                PublicKey::new(Algorithm::Pq3, &[first.bytes(), second.bytes()].concat())?,
                nonstandard,
            ))
        }
        _ => {
            let bytes = sized(material, &format!("{} key", family.algorithm), size)?;
            Ok((PublicKey::new(family.algorithm.clone(), bytes)?, size.is_nonstandard(bytes.len())))
        }
    }
}

pub(super) fn read_secret(family: &Family, value: &Value) -> Result<(SecretKey, bool)> {
    let may_be_bare = matches!(
        family.algorithm,
        Algorithm::ChaCha20Poly1305
            | Algorithm::HmacSha1
            | Algorithm::HmacSha256
            | Algorithm::HmacSha512
    );
    let material =
        cbor::field(value, KEY).or(may_be_bare.then_some(value)).or_damaged("it holds no key")?;
    match (&family.algorithm, family.secret) {
        (Algorithm::Rsa, Size::Exactly(size)) => {
            let [n, e, d, p, q, q_inverse] = cbor::array(material)?;
            let parts = SecretParts {
                n: sized(n, "RSA modulus", family.secret)?,
                e: sized(e, "RSA exponent", Size::AtLeast(MIN_EXPONENT))?,
                d: sized(d, "secret RSA exponent", family.secret)?,
                p: sized(p, "first RSA prime", Size::Exactly(size / 2))?,
                q: sized(q, "second RSA prime", Size::Exactly(size / 2))?,
                q_inverse: sized(q_inverse, "RSA coefficient", Size::Exactly(size / 2))?,
            };
            Ok((SecretKey::from_rsa(&parts)?, false))
        }
        (Algorithm::Pq3, _) => {
            let [(first, nonstandard), (second, _)] =
                pq3(material, |family, part| read_secret(family, cbor::untag(family.tag, part)?))?;
            Ok((
                SecretKey::new(
                    Algorithm::Pq3,
                    &Zeroizing::new([first.expose(), second.expose()].concat()),
                )?,
                nonstandard,
            ))
        }
        (algorithm, size) => {
            let bytes = sized(material, &format!("{algorithm} secret"), size)?;
            Ok((SecretKey::new(algorithm.clone(), bytes)?, size.is_nonstandard(bytes.len())))
        }
    }
}

pub(super) fn write_public(family: &Family, key: &PublicKey) -> Result<Value> {
    match family.algorithm {
        Algorithm::Rsa => {
            let parts = key.rsa()?;
            Ok(Value::Array(vec![zero_padded(parts.e, MIN_EXPONENT), parts.n.into()]))
        }
        Algorithm::Pq3 => write_pq3(key.bytes(), 33, 1),
        _ => Ok(key.bytes().into()),
    }
}

pub(super) fn write_secret(family: &Family, key: &SecretKey) -> Result<Value> {
    match (&family.algorithm, family.secret) {
        (Algorithm::Rsa, Size::Exactly(size)) => {
            let SecretParts { n, e, d, p, q, q_inverse } = SecretParts::from_pkcs1(key.expose())?;
            if p.len().max(q.len()) > size / 2 {
                return Err(Error::unsupported(
                    "BCR has no room for an RSA key whose primes differ in size",
                ));
            }
            let parts = [
                (n, size),
                (e, MIN_EXPONENT),
                (d, size),
                (p, size / 2),
                (q, size / 2),
                (q_inverse, size / 2),
            ];
            Ok(Value::Array(parts.map(|(number, len)| zero_padded(number, len)).into()))
        }
        (Algorithm::Pq3, _) => write_pq3(key.expose(), 32, 0),
        _ => Ok(key.expose().into()),
    }
}

fn pq3<T>(material: &Value, read: impl Fn(&Family, &Value) -> Result<T>) -> Result<[T; 2]> {
    let parts = cbor::array::<2>(material)?;
    let part = |at: usize| read(Family::of_algorithm(&PQ3_PARTS[at])?, &parts[at]);
    Ok([part(0)?, part(1)?])
}

/// Splits off the last `curve_len` bytes as the P-256 key. `tag_step` is 1 for a public key.
fn write_pq3(joined: &[u8], curve_len: usize, tag_step: u64) -> Result<Value> {
    let (kyber, curve) = joined.split_at(joined.len().saturating_sub(curve_len));
    let part = |algorithm, bytes: &[u8]| {
        let map = Value::Map(vec![(KEY.into(), bytes.into())]);
        Family::of_algorithm(algorithm)
            .map(|family| Value::Tag(family.tag + tag_step, Box::new(map)))
    };
    Ok(Value::Array(vec![part(&Algorithm::Kyber1024, kyber)?, part(&Algorithm::P256, curve)?]))
}

fn sized<'v>(value: &'v Value, what: &str, size: Size) -> Result<&'v [u8]> {
    let bytes = cbor::bytes(value)?;
    size.check(what, bytes.len()).map(|()| bytes)
}

fn zero_padded(number: &[u8], len: usize) -> Value {
    Value::Bytes([&vec![0; len.saturating_sub(number.len())], number].concat())
}
