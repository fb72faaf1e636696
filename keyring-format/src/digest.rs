//! The 128-bit identifiers of keys, entries and signatures.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::error::{Error, OrDamaged};

macro_rules! digest {
    ($(#[$doc:meta])* $name:ident, $separator:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name([u8; 16]);

        impl $name {
            /// Returns the identifier's bytes.
            pub fn bytes(self) -> [u8; 16] {
                self.0
            }
        }

        impl From<[u8; 16]> for $name {
            fn from(bytes: [u8; 16]) -> Self {
                Self(bytes)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write_hex(self.0, $separator, f)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                let mut bytes = [0; 16];
                hex::decode_to_slice(text.replace(':', ""), &mut bytes)
                    .or_damaged("it is not 32 hexadecimal digits")?;
                Ok(Self(bytes))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                if to.is_human_readable() { to.collect_str(self) } else { self.0.serialize(to) }
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                if from.is_human_readable() {
                    String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
                } else {
                    <[u8; 16]>::deserialize(from).map(Self)
                }
            }
        }
    };
}

digest!(
    /// The first 16 bytes of a public key's SHA-256: the same in every format.
    Fingerprint, Some(b':')
);
digest!(
    /// Identifies a subject, which is a certificate without its signatures.
    EntryId, None
);
digest!(
    /// Identifies a signature. It depends only on the signed parts.
    SignatureId, None
);
digest!(
    /// The hash of the name by which an NDN signature refers to its signer's key.
    Locator, None
);
digest!(
    /// Identifies a master key and the vault that holds it.
    VaultId, None
);
digest!(
    /// Identifies a request for proof of possession.
    ChallengeId, None
);
digest!(
    /// Identifies a signing request.
    RequestId, None
);
digest!(
    /// Identifies a notice.
    NoticeId, None
);

/// It allocates nothing, because a listing writes several identifiers for each entry.
fn write_hex(bytes: [u8; 16], separator: Option<u8>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (mut text, step) =
        ([separator.unwrap_or_default(); 48], 2 + usize::from(separator.is_some()));
    for (byte, digits) in bytes.iter().zip(text.chunks_mut(step)) {
        hex::encode_to_slice([*byte], &mut digits[..2]).map_err(|_| fmt::Error)?;
    }
    f.pad(str::from_utf8(&text[..15 * step + 2]).map_err(|_| fmt::Error)?)
}

/// Returns the first 16 bytes of the SHA-256 digest.
pub(crate) fn truncated(hash: Sha256) -> [u8; 16] {
    let full = hash.finalize();
    std::array::from_fn(|at| full[at])
}

/// Hashes a list of parts. Each is length-prefixed, so different lists give different input.
pub(crate) fn of_parts<T: From<[u8; 16]>>(domain: &str, parts: &[&[u8]]) -> T {
    let mut hash = Sha256::new();
    for part in [domain.as_bytes()].iter().chain(parts) {
        hash.update((part.len() as u64).to_be_bytes());
        hash.update(part);
    }
    truncated(hash).into()
}
