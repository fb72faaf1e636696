//! Whether an entry's accepted signatures are current, and until when.

use keyring_format::Time;
use serde::{Deserialize, Serialize};

use super::Revocation;

/// A signature that ends within this many days is expiring.
pub const EXPIRING_DAYS: i64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Validity {
    /// The entry has no accepted signature that counts, which is normal.
    Unsigned,
    /// A signature is valid now. `until` is the earliest time at which all the signatures by one
    /// signer will have ended.
    Current {
        until: Option<Time>,
    },
    NotYet {
        from: Time,
    },
    Expired {
        at: Time,
    },
    /// The entry is revoked, whatever its signatures say.
    Revoked(Revocation),
}

impl Validity {
    /// Returns when the validity ended, or the `until` of a current entry.
    pub fn end(self) -> Option<Time> {
        match self {
            Self::Current { until } => until,
            Self::Expired { at } => Some(at),
            Self::Unsigned | Self::NotYet { .. } | Self::Revoked(_) => None,
        }
    }

    pub fn ends_by(self, time: Time) -> bool {
        self.end().is_some_and(|end| end <= time)
    }
}
