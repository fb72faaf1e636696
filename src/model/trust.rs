//! The trust of an entry, as the rules work it out from owner trust and signatures.

use serde::{Deserialize, Serialize};

/// The trust state of an entry. The variants are in order from most trusted to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trust {
    Own,
    Introducer,
    Verified,
    Vouched,
    Seen,
    Distrusted,
}

impl Trust {
    pub const ALL: [Self; 6] =
        [Self::Own, Self::Introducer, Self::Verified, Self::Vouched, Self::Seen, Self::Distrusted];

    pub fn name(self) -> &'static str {
        match self {
            Self::Own => "own",
            Self::Introducer => "introducer",
            Self::Verified => "verified",
            Self::Vouched => "vouched",
            Self::Seen => "seen",
            Self::Distrusted => "distrusted",
        }
    }
}
