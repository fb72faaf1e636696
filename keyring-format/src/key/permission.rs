//! What a key may be used for.

use std::fmt;

use crate::error::{Error, Result};

/// A use of a key, numbered as in BCR-2024-005.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Usage {
    /// Diffie-Hellman.
    Agreement = 1,
    /// Authentication.
    Auth,
    /// Deriving other keys.
    Derive,
    /// Encrypting and decrypting.
    Encrypt,
    /// Deriving the public key.
    Public,
    /// Signing and verifying.
    Sign,
    /// Wrapping other keys.
    Wrap,
}

impl Usage {
    pub(crate) const ALL: [Self; 7] = [
        Self::Agreement,
        Self::Auth,
        Self::Derive,
        Self::Encrypt,
        Self::Public,
        Self::Sign,
        Self::Wrap,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Agreement => "agreement",
            Self::Auth => "auth",
            Self::Derive => "derive",
            Self::Encrypt => "encrypt",
            Self::Public => "public",
            Self::Sign => "sign",
            Self::Wrap => "wrap",
        }
    }
}

/// A set of uses. Only BCR keys can carry one that is not [`Permissions::ANY`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Permissions(u8);

impl Permissions {
    /// No restriction.
    pub const ANY: Self = Self::of(&Usage::ALL);

    pub(crate) const fn of(usages: &[Usage]) -> Self {
        let (mut bits, mut at) = (0, 0);
        while at < usages.len() {
            bits |= 1 << usages[at] as u8;
            at += 1;
        }
        Self(bits)
    }

    /// Returns whether `usage` is in the set.
    pub fn allows(self, usage: Usage) -> bool {
        self.0 & (1 << usage as u8) != 0
    }

    /// Fails with [`Error::NotPermitted`] unless `usage` is in the set.
    pub fn require(self, usage: Usage) -> Result<()> {
        if self.allows(usage) {
            return Ok(());
        }
        Err(Error::not_permitted(format!(
            "the key's permissions ({self}) do not include {}",
            usage.name()
        )))
    }

    pub(crate) fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }
}

impl fmt::Display for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let allowed = Usage::ALL.into_iter().filter(|&usage| self.allows(usage));
        f.write_str(&allowed.map(Usage::name).collect::<Vec<_>>().join(", "))
    }
}
