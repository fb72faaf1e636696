//! The hash functions that certificates name.

use blake2::{Blake2b512, Blake2s256};
use hmac::SimpleHmac;
use sha2::{Digest, Sha256, Sha384, Sha512};

use crate::error::{OrDamaged, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hash {
    Sha256,
    Sha384,
    Sha512,
    Blake2s,
    Blake2b,
}

macro_rules! with_hash {
    ($hash:expr, $name:ident => $body:expr) => {
        match $hash {
            Hash::Sha256 => {
                type $name = Sha256;
                $body
            }
            Hash::Sha384 => {
                type $name = Sha384;
                $body
            }
            Hash::Sha512 => {
                type $name = Sha512;
                $body
            }
            Hash::Blake2s => {
                type $name = Blake2s256;
                $body
            }
            Hash::Blake2b => {
                type $name = Blake2b512;
                $body
            }
        }
    };
}

impl Hash {
    /// Hashes the concatenation of `parts`.
    pub(crate) fn of(self, parts: &[&[u8]]) -> Vec<u8> {
        with_hash!(self, H => parts.iter().fold(H::new(), H::chain_update).finalize().to_vec())
    }

    pub(crate) fn pbkdf2(
        self,
        passphrase: &[u8],
        salt: &[u8],
        rounds: u32,
        out: &mut [u8],
    ) -> Result<()> {
        with_hash!(self, H => pbkdf2::pbkdf2::<SimpleHmac<H>>(passphrase, salt, rounds, out))
            .or_damaged("the key derivation cannot run with these parameters")
    }
}
