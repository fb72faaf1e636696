//! Bounds on the bytes and the work that one input may cost.

use std::fmt;

const MIB: u64 = 1 << 20;

/// A bound on an input. Each is checked before the work that it guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one input: room for a large mailbox.
    Input,
    /// Bytes in a certificate without its signatures, and in one signature.
    Certificate,
    /// Signatures in one certificate, or waiting for one entry: stops flooding.
    Signatures,
    /// A certificate's size times its signatures, since each is hashed and stored with it.
    SignedBytes,
    /// Levels of CBOR, MIME or JSON: keeps recursion shallow.
    Nesting,
    /// PBKDF2 rounds in a foreign file.
    Pbkdf2Rounds,
    /// bcrypt rounds in a foreign file.
    BcryptRounds,
    /// scrypt's N·r·p in a foreign file, which also caps its memory at 1 GiB.
    ScryptWork,
    /// Argon2's memory in KiB times its passes, in a vault or a backup.
    Argon2Work,
    /// Items in one input that each need a key derivation.
    EncryptedItems,
    /// Bits in an RSA modulus.
    RsaBits,
    /// Bytes in a NIP-44 message.
    SealedMessage,
}

impl Limit {
    /// The largest amount that is allowed.
    pub const fn most(self) -> u64 {
        match self {
            Self::Input | Self::SignedBytes => 256 * MIB,
            Self::Certificate | Self::SealedMessage => MIB,
            Self::Signatures | Self::BcryptRounds => 1_000,
            Self::Nesting => 32,
            Self::Pbkdf2Rounds => 10_000_000,
            Self::ScryptWork => 1 << 23,
            Self::Argon2Work => 1 << 20,
            Self::EncryptedItems => 64,
            Self::RsaBits => 16_384,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Input => "256 MiB for one input",
            Self::Certificate => "1 MiB for one certificate or one signature",
            Self::Signatures => "1,000 signatures in one certificate or waiting for one entry",
            Self::SignedBytes => "256 MiB for a certificate's size times its signatures",
            Self::Nesting => "32 levels of nesting",
            Self::Pbkdf2Rounds => "10,000,000 PBKDF2 rounds",
            Self::BcryptRounds => "1,000 bcrypt rounds",
            Self::ScryptWork => "2^23 for scrypt's N*r*p",
            Self::Argon2Work => "1 GiB for Argon2's memory times its passes",
            Self::EncryptedItems => "64 encrypted items in one input",
            Self::RsaBits => "16,384 bits for an RSA modulus",
            Self::SealedMessage => "1 MiB for a sealed message",
        })
    }
}
