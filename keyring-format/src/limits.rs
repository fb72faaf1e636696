//! Limits on the size of an input and on the work that it can cause.

use std::fmt;

const MIB: u64 = 1 << 20;

/// A limit on an input. Each is checked before the work that it restricts is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one input, or in one message of a mailbox that is read as a stream.
    Input,
    /// Bytes in a certificate without its signatures, and in one signature.
    Certificate,
    /// Signatures in one certificate, or waiting for one entry. This prevents signature flooding.
    Signatures,
    /// A certificate's size times its signatures, since each is hashed and stored with it.
    SignedBytes,
    /// Nesting levels of CBOR, MIME or JSON. This bounds recursion.
    Nesting,
    /// PBKDF2 rounds in an imported file.
    Pbkdf2Rounds,
    /// bcrypt rounds in an imported file.
    BcryptRounds,
    /// scrypt's N·r·p in an imported file. This also limits its memory to 1 GiB.
    ScryptWork,
    /// Argon2's memory in KiB times its passes, in a vault, a backup or a PuTTY file.
    Argon2Work,
    /// Items in one input that each need a key derivation.
    EncryptedItems,
    /// Bits in an RSA modulus.
    RsaBits,
    /// Bytes in a NIP-44 message.
    SealedMessage,
    /// Bytes in a KRL. Each of its ranges may be compared with each certificate of a keyring.
    Krl,
}

impl Limit {
    /// Returns the largest amount that is allowed.
    pub const fn most(self) -> u64 {
        match self {
            Self::Input | Self::SignedBytes => 256 * MIB,
            Self::Certificate | Self::SealedMessage | Self::Krl => MIB,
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
            Self::Input => "256 MiB for one input or one mail",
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
            Self::Krl => "1 MiB for a KRL",
        })
    }
}
