//! The subject's random contribution to the nonce.

use std::fmt;

use zeroize::Zeroizing;

use crate::digest::VaultId;
use crate::error::Result;
use crate::random::Random;
use crate::vault::Vault;

/// The random value `ρ` that a request commits to. It cannot be printed, and is wiped on drop.
///
/// A signer that learns it before making its offer can choose bits of the signature.
#[derive(Clone, PartialEq, Eq)]
pub struct Opening(pub(super) Zeroizing<[u8; 32]>);

impl Opening {
    pub(super) fn generate(random: Random<'_>) -> Self {
        let mut bytes = Zeroizing::new([0; 32]);
        random.fill_bytes(&mut bytes[..]);
        Self(bytes)
    }

    pub(super) fn read(bytes: &[u8]) -> Result<Self> {
        super::array(bytes).map(|bytes| Self(Zeroizing::new(bytes)))
    }

    /// Encrypts it for storage, as [`Vault::encrypt`] does.
    pub fn encrypt(&self, vault: &Vault, bound_to: &[u8], random: Random<'_>) -> Result<Vec<u8>> {
        vault.encrypt(&self.0[..], bound_to, random)
    }

    /// Decrypts the output of [`Opening::encrypt`], as [`Vault::decrypt`] does.
    pub fn decrypt(vault: &Vault, key: VaultId, bytes: &[u8], bound_to: &[u8]) -> Result<Self> {
        Self::read(vault.decrypt(key, bytes, bound_to)?.expose())
    }
}

impl fmt::Debug for Opening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Opening(..)")
    }
}
