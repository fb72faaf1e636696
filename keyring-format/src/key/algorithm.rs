//! Key algorithms, and the names that users and scripts see for them.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::error::{Error, Result, quoted};
use crate::text::SafeText;

macro_rules! algorithms {
    ($($variant:ident $name:literal,)*) => {
        /// The kind of a key.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Algorithm {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
            /// A name in a Noise certificate that is none of the above.
            Other(Arc<str>),
        }

        impl Algorithm {
            const KNOWN: &[Self] = &[$(Self::$variant,)*];

            /// Returns the name. For [`Algorithm::Other`] it is untrusted, so print with `Display`.
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other(name) => name,
                }
            }
        }
    };
}

algorithms! {
    X25519 "x25519", X448 "x448", Ed25519 "ed25519", Ed448 "ed448", Ristretto255 "ristretto255",
    P256 "p256", P384 "p384", P521 "p521", Secp256k1 "secp256k1", Bip340 "bip340", Rsa "rsa",
    NtruHrss701 "ntru-hrss701", NtruHps2048509 "ntru-hps2048509",
    NtruHps2048677 "ntru-hps2048677", NtruHps4096821 "ntru-hps4096821",
    Kyber512 "kyber512", Kyber768 "kyber768", Kyber1024 "kyber1024",
    SikeP434 "sike-p434", SikeP503 "sike-p503", SikeP610 "sike-p610", SikeP751 "sike-p751",
    Dilithium2 "dilithium2", Dilithium3 "dilithium3", Dilithium5 "dilithium5",
    Falcon512 "falcon512", Falcon1024 "falcon1024", Pq3 "pq3",
    ChaCha20Poly1305 "chacha20poly1305", Aes128 "aes128", Aes256 "aes256",
    Serpent "serpent", Twofish "twofish",
    HmacSha1 "hmac-sha1", HmacSha256 "hmac-sha256", HmacSha512 "hmac-sha512",
    Plain "plain",
}

impl Algorithm {
    /// Returns whether this crate can make and verify signatures with this algorithm.
    pub fn signs(&self) -> bool {
        use Algorithm::*;
        matches!(self, Ed25519 | Ed448 | P256 | P384 | P521 | Secp256k1 | Bip340 | Rsa)
    }

    /// Returns whether the algorithm can be used only for Diffie-Hellman.
    pub(crate) fn is_agreement_only(&self) -> bool {
        matches!(self, Self::X25519 | Self::X448)
    }

    /// Returns the length of the secret key, if it is a fixed-size byte string.
    pub(crate) fn secret_len(&self) -> Option<usize> {
        use Algorithm::*;
        Some(match self {
            Aes128 => 16,
            HmacSha1 => 20,
            X25519 | Ed25519 | Ristretto255 | P256 | Secp256k1 | Bip340 => 32,
            ChaCha20Poly1305 | Aes256 | Serpent | Twofish | HmacSha256 => 32,
            P384 => 48,
            X448 => 56,
            Ed448 => 57,
            HmacSha512 => 64,
            P521 => 66,
            _ => return None,
        })
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    /// Parses an algorithm's name, including the names that Noise, BCR and OpenSSH use.
    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_ascii_lowercase().replace('_', "-");
        let name = match name.as_str() {
            "25519" | "curve25519" | "curve" => "x25519",
            "448" => "x448",
            "p-256" | "ecdsa" | "ecdsa-nistp256" => "p256",
            "p-384" | "ecdsa-nistp384" => "p384",
            "p-521" | "ecdsa-nistp521" => "p521",
            "secp256k1-ecdsa" => "secp256k1",
            "secp256k1-schnorr" | "schnorr" => "bip340",
            "ietfchacha20poly1305" => "chacha20poly1305",
            other => other,
        };
        let known = Self::KNOWN.iter().find(|known| known.name() == name);
        known
            .cloned()
            .ok_or_else(|| Error::unsupported(format!("{} is no known algorithm", quoted(text))))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        SafeText::new(self.name()).cut(40).fmt(f)
    }
}

/// The kind of key to generate: an algorithm and, for RSA, a size.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeySpec {
    /// A key of this algorithm, in its only or its default size.
    Of(Algorithm),
    /// An RSA key of this size.
    Rsa(RsaBits),
}

/// The sizes of RSA key that can be generated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RsaBits {
    /// 2,048 bits.
    B2048 = 2048,
    /// 3,072 bits.
    B3072 = 3072,
    /// 4,096 bits.
    B4096 = 4096,
}

impl KeySpec {
    /// The algorithm of the key.
    pub fn algorithm(&self) -> Algorithm {
        match self {
            Self::Of(algorithm) => algorithm.clone(),
            Self::Rsa(_) => Algorithm::Rsa,
        }
    }
}

impl FromStr for KeySpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "rsa2048" => Self::Rsa(RsaBits::B2048),
            "rsa3072" => Self::Rsa(RsaBits::B3072),
            "rsa4096" => Self::Rsa(RsaBits::B4096),
            _ => Self::Of(text.parse()?),
        })
    }
}

impl fmt::Display for KeySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Of(algorithm) => algorithm.fmt(f),
            Self::Rsa(bits) => write!(f, "rsa{}", *bits as usize),
        }
    }
}
