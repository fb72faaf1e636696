//! The 128-bit identifiers of keys, entries and signatures.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::error::{Error, OrDamaged};

macro_rules! digest {
    ($(#[$doc:meta])* $name:ident, $separator:literal) => {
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
                f.pad(&self.0.map(|byte| hex::encode([byte])).join($separator))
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
    Fingerprint, ":"
);
digest!(
    /// Identifies a subject, which is a certificate without its signatures.
    EntryId, ""
);
digest!(
    /// Identifies a signature. It depends only on the signed parts.
    SignatureId, ""
);
digest!(
    /// The hash of the name by which an NDN signature refers to its signer's key.
    Locator, ""
);
digest!(
    /// Identifies a master key and the vault that holds it.
    VaultId, ""
);
digest!(
    /// Identifies a request for proof of possession.
    ChallengeId, ""
);
digest!(
    /// Identifies a signing request.
    RequestId, ""
);
digest!(
    /// Identifies a notice.
    NoticeId, ""
);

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
