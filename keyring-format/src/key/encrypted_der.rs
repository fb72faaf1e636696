//! Secret keys as encrypted PKCS #8.

use pkcs8::der::asn1::AnyRef;
use pkcs8::der::{Decode, ErrorKind};
use pkcs8::pkcs5::pbes2::{Kdf, PBES2_OID};
use pkcs8::{AlgorithmIdentifierRef, EncryptedPrivateKeyInfoRef, ObjectIdentifier};

use super::{Passphrase, SecretKey, secret_der};
use crate::error::{Error, Result, require};
use crate::limits::Limit;

/// An encrypted key whose key derivation costs no more than the limits allow.
pub(crate) struct EncryptedKey<'a>(EncryptedPrivateKeyInfoRef<'a>);

impl<'a> EncryptedKey<'a> {
    pub(crate) fn read(der: &'a [u8]) -> Result<Self> {
        let info =
            EncryptedPrivateKeyInfoRef::from_der(der).map_err(|error| match error.kind() {
                ErrorKind::OidUnknown { .. } => not_pbes2(),
                _ if scheme(der).is_some_and(|scheme| scheme != PBES2_OID) => not_pbes2(),
                _ => Error::damaged("its encrypted key is not PKCS #8"),
            })?;
        check_cost(&info.encryption_algorithm.pbes2().ok_or_else(not_pbes2)?.kdf)?;
        Ok(Self(info))
    }

    pub(crate) fn decrypt(&self, passphrase: &Passphrase) -> Result<SecretKey> {
        // CBC is not authenticated, so a wrong passphrase appears as bad padding or bad DER.
        let der = self.0.decrypt(passphrase.expose()).map_err(|_| Error::WrongPassphrase)?;
        secret_der::read(der.as_bytes())
    }
}

fn scheme(der: &[u8]) -> Option<ObjectIdentifier> {
    let parts = Vec::<AnyRef<'_>>::from_der(der).ok()?;
    Some(parts.first()?.decode_as::<AlgorithmIdentifierRef<'_>>().ok()?.oid)
}

fn check_cost(kdf: &Kdf) -> Result<()> {
    match kdf {
        Kdf::Pbkdf2(kdf) => {
            require(kdf.iteration_count > 0, "its iteration count is zero")?;
            Limit::Pbkdf2Rounds.check(kdf.iteration_count)
        }
        Kdf::Scrypt(kdf) => {
            let work = u128::from(kdf.cost_parameter)
                * u128::from(kdf.block_size)
                * u128::from(kdf.parallelization);
            require(work > 0, "one of its scrypt parameters is zero")?;
            Limit::ScryptWork.check(work)
        }
        _ => Err(not_pbes2()),
    }
}

fn not_pbes2() -> Error {
    Error::unsupported(
        "its key is not encrypted with PBES2 and AES or triple DES; \
         `openssl pkcs8 -topk8 -v2 aes256` encrypts it anew",
    )
}
