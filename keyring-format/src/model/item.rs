//! The items that an input can contain.

use std::fmt;
use std::sync::Arc;

use super::{Certificate, Format, Secret, Subject};
use crate::detached::FileSignature;
use crate::digest::Fingerprint;
use crate::error::Result;
use crate::key::{Passphrase, PublicKey, SecretBytes, SecretKey};

/// An item that was found in an input and decoded.
#[derive(Clone)]
#[non_exhaustive]
pub enum Item {
    /// Public keys, perhaps with signatures.
    Certificate(Certificate),
    /// An unencrypted secret.
    Secret(Secret),
    /// An item that is encrypted with a passphrase.
    Locked(Locked),
    /// An item that is encrypted to a public key.
    Sealed(Sealed),
    /// A signature over a file.
    FileSignature(FileSignature),
    /// A request for proof of possession, for [`Challenge::decode`](crate::Challenge::decode).
    Challenge(Vec<u8>),
    /// A proof of possession, for [`Proof::decode`](crate::Proof::decode).
    Proof(Vec<u8>),
    /// A revocation, a withdrawal or a rotation, for [`Notice::decode`](crate::Notice::decode).
    Notice(Vec<u8>),
    /// An OpenSSH key revocation list, for [`Krl::decode`](crate::Krl::decode).
    Krl(Vec<u8>),
    /// The key of an OpenSSH line that is marked `@revoked`. Nobody has signed that claim.
    RevokedKey(Subject),
    /// A signing request, offer or reveal, for
    /// [`SigningMessage::decode`](crate::SigningMessage::decode).
    SigningMessage(Vec<u8>),
}

/// Prints public items in full. Secrets, ciphertexts and protocol messages are left out.
impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Certificate(inner) => f.debug_tuple("Certificate").field(inner).finish(),
            Self::FileSignature(inner) => f.debug_tuple("FileSignature").field(inner).finish(),
            Self::Secret(secret) => write!(f, "Secret({}, ..)", secret.certificate.subject.format),
            Self::Locked(locked) => write!(f, "Locked({}, ..)", locked.format),
            Self::Sealed(sealed) => write!(f, "Sealed({}, ..)", sealed.format),
            Self::Challenge(_) => f.write_str("Challenge(..)"),
            Self::Proof(_) => f.write_str("Proof(..)"),
            Self::Notice(_) => f.write_str("Notice(..)"),
            Self::Krl(_) => f.write_str("Krl(..)"),
            Self::RevokedKey(inner) => f.debug_tuple("RevokedKey").field(inner).finish(),
            Self::SigningMessage(_) => f.write_str("SigningMessage(..)"),
        }
    }
}

/// An item that is encrypted with a passphrase. Its key derivation cost is within the limits.
#[derive(Clone)]
pub struct Locked {
    pub(crate) format: Format,
    pub(crate) bytes: Arc<[u8]>,
    pub(crate) unlock: Unlock,
}

pub(crate) type Unlock = fn(&[u8], &Passphrase) -> Result<Item>;

impl Locked {
    pub(crate) fn item(format: Format, bytes: &[u8], unlock: Unlock) -> Item {
        Item::Locked(Self { format, bytes: bytes.into(), unlock })
    }

    /// Returns the item's format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Decrypts the item. This is slow by design.
    pub fn unlock(&self, passphrase: &Passphrase) -> Result<Item> {
        (self.unlock)(&self.bytes, passphrase)
    }
}

/// An item that only the holder of a certain secret key can read.
#[derive(Clone)]
pub struct Sealed {
    pub(crate) format: Format,
    pub(crate) recipients: Vec<Fingerprint>,
    pub(crate) bytes: Arc<[u8]>,
    pub(crate) unseal: Unseal,
}

pub(crate) type Unseal = fn(&[u8], &SecretKey) -> Result<Opened>;

impl Sealed {
    /// Returns the item's format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Returns the keys that can decrypt the item. It is empty if the item does not name them.
    pub fn recipients(&self) -> &[Fingerprint] {
        &self.recipients
    }

    /// Decrypts the item and authenticates its sender.
    pub fn open(&self, key: &SecretKey) -> Result<Opened> {
        (self.unseal)(&self.bytes, key)
    }
}

/// The decrypted content of a [`Sealed`] item.
pub struct Opened {
    pub(crate) from: PublicKey,
    pub(crate) may_be_reflected: bool,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Message(SecretBytes),
    Item(Box<Item>),
}

impl Opened {
    /// Returns the sender's key.
    pub fn from(&self) -> &PublicKey {
        &self.from
    }

    /// Returns whether the recipient may have sealed the item itself, for the key that now appears
    /// as its sender. A ZeroMQ certificate that another program sealed does not show its direction.
    pub fn may_be_reflected(&self) -> bool {
        self.may_be_reflected
    }

    /// Returns the message if it is free text. The text is untrusted and may be private.
    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Message(bytes) => str::from_utf8(bytes.expose()).ok(),
            Content::Item(_) => None,
        }
    }
}
