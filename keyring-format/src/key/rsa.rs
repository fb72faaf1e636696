//! Conversion of RSA keys to and from DER, and PKCS #1 v1.5 signatures.

use rsa::pkcs1::{self, DecodeRsaPrivateKey, EncodeRsaPrivateKey};
use rsa::pkcs8::der::asn1::{AnyRef, BitStringRef, UintRef};
use rsa::pkcs8::der::{Decode, Encode};
use rsa::pkcs8::spki::{AlgorithmIdentifierRef, SubjectPublicKeyInfoRef};
use rsa::{BoxedUint, Pkcs1v15Sign};
use sha2::{Sha256, Sha384, Sha512};
use zeroize::Zeroizing;

use super::Hash;
use crate::error::{Error, OrDamaged, Result, require};
use crate::limits::Limit;
use crate::random::Random;

const MALFORMED: &str = "its RSA key is malformed";

/// A public key's numbers, big-endian and without leading zeros.
pub(crate) struct PublicParts<'a> {
    pub(crate) n: &'a [u8],
    pub(crate) e: &'a [u8],
}

/// A secret key's numbers, big-endian.
pub(crate) struct SecretParts<'a> {
    pub(crate) n: &'a [u8],
    pub(crate) e: &'a [u8],
    pub(crate) d: &'a [u8],
    pub(crate) p: &'a [u8],
    pub(crate) q: &'a [u8],
    pub(crate) q_inverse: &'a [u8],
}

impl<'a> PublicParts<'a> {
    pub(crate) fn from_spki(der: &'a [u8]) -> Result<Self> {
        let info = SubjectPublicKeyInfoRef::from_der(der).or_damaged(MALFORMED)?;
        Self::from_pkcs1(info.subject_public_key.as_bytes().or_damaged(MALFORMED)?)
    }

    pub(crate) fn from_pkcs1(der: &'a [u8]) -> Result<Self> {
        let key = pkcs1::RsaPublicKeyRef::from_der(der).or_damaged(MALFORMED)?;
        Ok(Self { n: key.modulus.as_bytes(), e: key.public_exponent.as_bytes() })
    }

    pub(crate) fn to_spki(&self) -> Result<Vec<u8>> {
        Limit::RsaBits.check(self.bits())?;
        let odd = |number: &[u8]| number.last().is_some_and(|byte| byte & 1 == 1);
        require(odd(self.n) && odd(self.e), "its RSA modulus or exponent is even")?;
        let key = pkcs1::RsaPublicKeyRef {
            modulus: UintRef::new(self.n).or_damaged(MALFORMED)?,
            public_exponent: UintRef::new(self.e).or_damaged(MALFORMED)?,
        };
        let key = key.to_der().or_damaged(MALFORMED)?;
        let info = SubjectPublicKeyInfoRef {
            algorithm: AlgorithmIdentifierRef {
                oid: pkcs1::ALGORITHM_OID,
                parameters: Some(AnyRef::NULL),
            },
            subject_public_key: BitStringRef::from_bytes(&key).or_damaged(MALFORMED)?,
        };
        info.to_der().or_damaged(MALFORMED)
    }

    pub(crate) fn bits(&self) -> usize {
        let digits = without_zeros(self.n);
        digits.first().map_or(0, |top| digits.len() * 8 - top.leading_zeros() as usize)
    }

    pub(super) fn verify(&self, hash: Hash, digest: &[u8], signature: &[u8]) -> Option<()> {
        let sizes = 512..=Limit::RsaBits.most() as usize;
        let key =
            rsa::PublicKey::new_with_size_limits(number(self.n), number(self.e), sizes).ok()?;
        key.verify(padding(hash)?, digest, signature).ok()
    }
}

impl<'a> SecretParts<'a> {
    pub(crate) fn from_pkcs1(der: &'a [u8]) -> Result<Self> {
        let key = pkcs1::RsaPrivateKeyRef::from_der(der).or_damaged(MALFORMED)?;
        Ok(Self {
            n: key.modulus.as_bytes(),
            e: key.public_exponent.as_bytes(),
            d: key.private_exponent.as_bytes(),
            p: key.prime1.as_bytes(),
            q: key.prime2.as_bytes(),
            q_inverse: key.coefficient.as_bytes(),
        })
    }

    pub(crate) fn public(&self) -> PublicParts<'a> {
        PublicParts { n: self.n, e: self.e }
    }

    /// Checks that the numbers belong together, and writes them as PKCS #1.
    pub(super) fn to_pkcs1(&self) -> Result<Zeroizing<Vec<u8>>> {
        let bits = self.public().bits();
        Limit::RsaBits.check(bits)?;
        if !(rsa::PublicKey::MIN_SIZE..=rsa::PublicKey::MAX_SIZE).contains(&bits) {
            return Err(Error::unsupported("secret RSA keys must have 1,024 to 8,192 bits"));
        }
        let most = self.n.len();
        require(
            [self.e, self.d, self.p, self.q].iter().all(|part| without_zeros(part).len() <= most),
            MALFORMED,
        )?;
        let primes = vec![number(self.p), number(self.q)];
        let key = rsa::PrivateKey::from_components(
            number(self.n),
            number(self.e),
            number(self.d),
            primes,
        );
        pkcs1_of(&key.map_err(|_| Error::KeyMismatch)?)
    }
}

pub(super) fn generate(bits: usize, random: Random<'_>) -> Result<Zeroizing<Vec<u8>>> {
    pkcs1_of(&rsa::PrivateKey::new(random, bits).or_damaged("no RSA key could be generated")?)
}

/// Signs with blinding, which hides the timing of the exponentiation.
pub(super) fn sign(pkcs1: &[u8], hash: Hash, digest: &[u8], random: Random<'_>) -> Option<Vec<u8>> {
    let key = rsa::PrivateKey::from_pkcs1_der(pkcs1).ok()?;
    key.sign_with_rng(random, padding(hash)?, digest).ok()
}

pub(crate) fn without_zeros(number: &[u8]) -> &[u8] {
    &number[number.iter().take_while(|&&byte| byte == 0).count()..]
}

/// Pads `number` with leading zeros to `len` bytes.
pub(crate) fn padded(number: &[u8], len: usize) -> Vec<u8> {
    let digits = without_zeros(number);
    [&vec![0; len.saturating_sub(digits.len())], digits].concat()
}

fn pkcs1_of(key: &rsa::PrivateKey) -> Result<Zeroizing<Vec<u8>>> {
    Ok(key.to_pkcs1_der().or_damaged(MALFORMED)?.to_bytes())
}

fn number(bytes: &[u8]) -> BoxedUint {
    match without_zeros(bytes) {
        [] => BoxedUint::zero(),
        digits => BoxedUint::from_be_slice_vartime(digits),
    }
}

fn padding(hash: Hash) -> Option<Pkcs1v15Sign> {
    match hash {
        Hash::Sha256 => Some(Pkcs1v15Sign::new::<Sha256>()),
        Hash::Sha384 => Some(Pkcs1v15Sign::new::<Sha384>()),
        Hash::Sha512 => Some(Pkcs1v15Sign::new::<Sha512>()),
        Hash::Blake2s | Hash::Blake2b => None,
    }
}
