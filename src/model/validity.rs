//! Whether an entry's accepted signatures are current, and until when.

use keyring_format::Time;
use serde::{Deserialize, Serialize};

use super::Revocation;

/// A signature that ends within this many days is expiring.
pub const EXPIRING_DAYS: i64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Validity {
    /// It has none, which is ordinary.
    Unsigned,
    /// `until` is when the next signer's last signature ends.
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
    /// When it ended, or next ends.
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
