//! Where the secret of an entry is kept, and what follows from that.

use serde::{Deserialize, Serialize};

/// Where the entry's own secret is. Another entry may have the secret of the same key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Custody {
    Absent,
    /// It is stored with the entry, encrypted under the vault's key.
    Vault,
}

impl Custody {
    /// Whether the user has the secret. The rules of ownership and trust ask only this.
    pub fn is_users(self) -> bool {
        match self {
            Self::Absent => false,
            Self::Vault => true,
        }
    }

    /// Whether keyloft can have the entry's keys sign, if their algorithms can.
    pub fn can_sign(self) -> bool {
        self.is_readable()
    }

    /// Whether keyloft can read the secret itself, as exporting it and decrypting with it need.
    pub fn is_readable(self) -> bool {
        self == Self::Vault
    }
}
