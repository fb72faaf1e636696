//! The names of the keyring's files. No foreign text ever enters one.

use std::fmt;
use std::path::PathBuf;

use keyring_format::{EntryId, Format, SignatureId, Time, VaultId};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum FileName {
    /// A subject with at most one signature. `since` is when it arrived: keeping that in the
    /// name lets it survive git and backups without a second file.
    Certificate {
        tray: Tray,
        since: Time,
        entry: EntryId,
        hash: ContentHash,
        format: Format,
    },
    /// An empty file that overrules every copy of a signature.
    Rejection {
        entry: EntryId,
        signature: SignatureId,
    },
    /// An empty file that puts a whole entry in the trash.
    Trash {
        entry: EntryId,
    },
    Note {
        entry: EntryId,
        hash: ContentHash,
    },
    Secret {
        entry: EntryId,
        hash: ContentHash,
    },
    Vault {
        id: VaultId,
        hash: ContentHash,
    },
}

/// Where a certificate lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Tray {
    Accepted,
    /// As it arrived. It waits until an accepted copy or a rejection appears.
    Inbox,
}

/// A top folder, in the order of writing: whatever a file needs comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Area {
    Vaults,
    Rejected,
    Trash,
    Secrets,
    Notes,
    Certs,
    Inbox,
}

/// The entries whose ids start with one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shard(u8);

/// The first half of a file's SHA-256.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ContentHash([u8; 16]);

impl FileName {
    pub fn area(&self) -> Area {
        match self {
            Self::Certificate { tray: Tray::Accepted, .. } => Area::Certs,
            Self::Certificate { tray: Tray::Inbox, .. } => Area::Inbox,
            Self::Rejection { .. } => Area::Rejected,
            Self::Trash { .. } => Area::Trash,
            Self::Note { .. } => Area::Notes,
            Self::Secret { .. } => Area::Secrets,
            Self::Vault { .. } => Area::Vaults,
        }
    }

    pub fn entry(&self) -> Option<EntryId> {
        match *self {
            Self::Certificate { entry, .. }
            | Self::Rejection { entry, .. }
            | Self::Trash { entry }
            | Self::Note { entry, .. }
            | Self::Secret { entry, .. } => Some(entry),
            Self::Vault { .. } => None,
        }
    }

    pub fn shard(&self) -> Option<Shard> {
        self.entry().map(Shard::of)
    }

    /// `None` for the files that say everything with their names.
    pub fn hash(&self) -> Option<ContentHash> {
        match *self {
            Self::Certificate { hash, .. }
            | Self::Note { hash, .. }
            | Self::Secret { hash, .. }
            | Self::Vault { hash, .. } => Some(hash),
            Self::Rejection { .. } | Self::Trash { .. } => None,
        }
    }

    /// Whether a file of this name may hold `bytes`.
    pub fn fits(&self, bytes: &[u8]) -> bool {
        self.hash().is_none_or(|hash| hash == ContentHash::of(bytes))
    }

    /// Reads exactly what `Display` writes.
    pub fn parse(area: Area, text: &str) -> Option<Self> {
        let mut parts = text.split('.');
        let mut digest = || parts.next().and_then(lower_hex::<16>);
        let first = digest()?;
        let entry = first.into();
        let name = match area {
            Area::Trash => Self::Trash { entry },
            Area::Rejected => Self::Rejection { entry, signature: digest()?.into() },
            Area::Notes => Self::Note { entry, hash: ContentHash(digest()?) },
            Area::Secrets => Self::Secret { entry, hash: ContentHash(digest()?) },
            Area::Vaults => Self::Vault { id: first.into(), hash: ContentHash(digest()?) },
            Area::Certs | Area::Inbox => Self::Certificate {
                tray: if area == Area::Certs { Tray::Accepted } else { Tray::Inbox },
                entry,
                hash: ContentHash(digest()?),
                since: Time::from_compact(parts.next()?).ok()?,
                format: parts.next().and_then(|name| {
                    Format::ALL.iter().copied().find(|format| format.name() == name)
                })?,
            },
        };
        parts.next().is_none().then_some(name)
    }
}

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Certificate { entry, hash, since, format, .. } => {
                write!(f, "{entry}.{hash}.{}.{format}", since.compact())
            }
            Self::Rejection { entry, signature } => write!(f, "{entry}.{signature}"),
            Self::Trash { entry } => write!(f, "{entry}"),
            Self::Note { entry, hash } | Self::Secret { entry, hash } => {
                write!(f, "{entry}.{hash}")
            }
            Self::Vault { id, hash } => write!(f, "{id}.{hash}"),
        }
    }
}

impl Area {
    pub const ALL: [Self; 7] = [
        Self::Vaults,
        Self::Rejected,
        Self::Trash,
        Self::Secrets,
        Self::Notes,
        Self::Certs,
        Self::Inbox,
    ];
    pub const SHARDED: [Self; 6] =
        [Self::Rejected, Self::Trash, Self::Secrets, Self::Notes, Self::Certs, Self::Inbox];

    pub fn folder(self) -> &'static str {
        match self {
            Self::Vaults => "vaults",
            Self::Rejected => "rejected",
            Self::Trash => "trash",
            Self::Secrets => "secrets",
            Self::Notes => "notes",
            Self::Certs => "certs",
            Self::Inbox => "inbox",
        }
    }

    /// A folder of this area, inside the keyring's.
    pub(super) fn path(self, shard: Option<Shard>) -> PathBuf {
        let mut path = PathBuf::from(self.folder());
        path.extend(shard.map(|shard| shard.to_string()));
        path
    }

    pub fn named(folder: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|area| area.folder() == folder)
    }
}

impl Shard {
    pub const COUNT: usize = 256;

    pub fn of(entry: EntryId) -> Self {
        Self(entry.bytes()[0])
    }

    pub fn all() -> Vec<Self> {
        (0..=u8::MAX).map(Self).collect()
    }

    pub fn number(self) -> usize {
        self.0.into()
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        lower_hex(text).map(|[byte]| Self(byte))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02x}", self.0)
    }
}

impl ContentHash {
    pub fn of(bytes: &[u8]) -> Self {
        let full = Sha256::digest(bytes);
        Self(std::array::from_fn(|at| full[at]))
    }

    pub fn bytes(self) -> [u8; 16] {
        self.0
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        lower_hex(text).map(Self)
    }
}

impl fmt::Display for ContentHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

fn lower_hex<const N: usize>(text: &str) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    hex::decode_to_slice(text, &mut bytes).ok()?;
    (!text.bytes().any(|digit| digit.is_ascii_uppercase())).then_some(bytes)
}
