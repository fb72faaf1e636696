//! The facts about a revoked or distrusted key that must outlast its entries. They are stored in
//! `notices/`, and hold no name or comment.

use std::collections::BTreeMap;

use keyring_format::{Krl, SignatureId, Time};
use serde::{Deserialize, Serialize};

use super::{HexBytes, RecordId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum KrlFact {
    /// The key as OpenSSH encodes it. For a security key that includes its application.
    Encoding(KrlItem),
    /// The same, for a key that identified a host.
    HostEncoding(KrlItem),
    /// A withdrawn certificate by the key, whose withdrawal names no serial.
    Certificate(SignatureId, KrlItem),
    /// The SSH certificates by the key when it was revoked or replaced, each with its arrival time.
    Issued(BTreeMap<SignatureId, Time>),
    /// An entry that distrusted the key was purged.
    Distrusted { replaces: Vec<RecordId> },
    /// The user has since set the trust of an entry with the key.
    Trusted { replaces: Vec<RecordId> },
}

/// A KRL that lists one key or one certificate.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "HexBytes", into = "HexBytes")]
pub struct KrlItem(pub Krl);

impl TryFrom<HexBytes> for KrlItem {
    type Error = keyring_format::Error;

    fn try_from(bytes: HexBytes) -> Result<Self, Self::Error> {
        Krl::decode(&bytes.0).map(Self)
    }
}

impl From<KrlItem> for HexBytes {
    fn from(item: KrlItem) -> Self {
        Self(item.0.to_bytes())
    }
}
