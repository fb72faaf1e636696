//! The hash functions that certificates name.

use std::io::{self, Read};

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

    /// Hashes everything that `reader` gives, in constant memory.
    pub(crate) fn of_reader(self, mut reader: impl Read) -> io::Result<Vec<u8>> {
        let mut buffer = vec![0; 64 << 10];
        with_hash!(self, H => {
            let mut hasher = H::new();
            loop {
                match reader.read(&mut buffer) {
                    Ok(0) => return Ok(hasher.finalize().to_vec()),
                    Ok(len) => hasher.update(&buffer[..len]),
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
        })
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
