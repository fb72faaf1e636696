//! The names of the keyring's files. A name never contains text from a certificate.

use std::fmt;
use std::path::PathBuf;

use keyring_format::{EntryId, Format, SignatureId, Time, VaultId};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum FileName {
    /// A subject with at most one signature. `since` is the time at which it was imported. It is
    /// part of the name because git and backups do not keep a file's own times.
    Certificate {
        folder: CertificateFolder,
        since: Time,
        entry: EntryId,
        hash: ContentHash,
        format: Format,
    },
    /// An empty file that marks a signature as rejected, whichever folders hold a copy of it.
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
    /// `about` is the fingerprint of a key, or the id of an entry. The file belongs to no entry.
    Notice {
        about: [u8; 16],
        hash: ContentHash,
    },
}

/// Which of the two folders holds a certificate: `certs/` or `inbox/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum CertificateFolder {
    Accepted,
    /// The certificate is stored exactly as it was received. Its signature counts as waiting until
    /// the keyring also has an accepted copy of it or a rejection.
    Inbox,
}

/// A top-level folder of the keyring. A batch writes to the folders in this order, so that each
/// file is written after the files that it depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Area {
    Vaults,
    Notices,
    Rejected,
    Trash,
    Secrets,
    Notes,
    Certs,
    Inbox,
}

/// A group of entries whose ids have the same first byte. Their files share a subfolder, which
/// keeps the folders of a large keyring small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shard(u8);

/// The first half of a file's SHA-256.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ContentHash([u8; 16]);

impl FileName {
    pub fn area(&self) -> Area {
        match self {
            Self::Certificate { folder: CertificateFolder::Accepted, .. } => Area::Certs,
            Self::Certificate { folder: CertificateFolder::Inbox, .. } => Area::Inbox,
            Self::Rejection { .. } => Area::Rejected,
            Self::Trash { .. } => Area::Trash,
            Self::Note { .. } => Area::Notes,
            Self::Secret { .. } => Area::Secrets,
            Self::Vault { .. } => Area::Vaults,
            Self::Notice { .. } => Area::Notices,
        }
    }

    pub fn entry(&self) -> Option<EntryId> {
        match *self {
            Self::Certificate { entry, .. }
            | Self::Rejection { entry, .. }
            | Self::Trash { entry }
            | Self::Note { entry, .. }
            | Self::Secret { entry, .. } => Some(entry),
            Self::Vault { .. } | Self::Notice { .. } => None,
        }
    }

    pub fn shard(&self) -> Option<Shard> {
        match *self {
            Self::Notice { about, .. } => Some(Shard::of_digest(about)),
            _ => self.entry().map(Shard::of),
        }
    }

    /// Returns the hash of the content, or `None` for the kinds of file that are always empty.
    pub fn hash(&self) -> Option<ContentHash> {
        match *self {
            Self::Certificate { hash, .. }
            | Self::Note { hash, .. }
            | Self::Secret { hash, .. }
            | Self::Vault { hash, .. }
            | Self::Notice { hash, .. } => Some(hash),
            Self::Rejection { .. } | Self::Trash { .. } => None,
        }
    }

    /// Whether `bytes` has the hash that this name contains. A name without a hash matches
    /// anything.
    pub fn matches_content(&self, bytes: &[u8]) -> bool {
        self.hash().is_none_or(|hash| hash == ContentHash::of(bytes))
    }

    /// Parses the name of a file in `area`. It accepts only the exact form that `Display` writes.
    pub fn parse(area: Area, text: &str) -> Option<Self> {
        let mut parts = text.split('.');
        let mut digest = || parts.next().and_then(parse_lowercase_hex::<16>);
        let first = digest()?;
        let entry = first.into();
        let name = match area {
            Area::Trash => Self::Trash { entry },
            Area::Rejected => Self::Rejection { entry, signature: digest()?.into() },
            Area::Notes => Self::Note { entry, hash: ContentHash(digest()?) },
            Area::Secrets => Self::Secret { entry, hash: ContentHash(digest()?) },
            Area::Notices => Self::Notice { about: first, hash: ContentHash(digest()?) },
            Area::Vaults => Self::Vault { id: first.into(), hash: ContentHash(digest()?) },
            Area::Certs | Area::Inbox => Self::Certificate {
                folder: if area == Area::Certs {
                    CertificateFolder::Accepted
                } else {
                    CertificateFolder::Inbox
                },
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
            Self::Notice { about, hash } => write!(f, "{}.{hash}", hex::encode(about)),
            Self::Vault { id, hash } => write!(f, "{id}.{hash}"),
        }
    }
}

impl Area {
    pub const ALL: [Self; 8] = [
        Self::Vaults,
        Self::Notices,
        Self::Rejected,
        Self::Trash,
        Self::Secrets,
        Self::Notes,
        Self::Certs,
        Self::Inbox,
    ];
    pub const SHARDED: [Self; 7] = [
        Self::Notices,
        Self::Rejected,
        Self::Trash,
        Self::Secrets,
        Self::Notes,
        Self::Certs,
        Self::Inbox,
    ];

    pub fn folder(self) -> &'static str {
        match self {
            Self::Vaults => "vaults",
            Self::Notices => "notices",
            Self::Rejected => "rejected",
            Self::Trash => "trash",
            Self::Secrets => "secrets",
            Self::Notes => "notes",
            Self::Certs => "certs",
            Self::Inbox => "inbox",
        }
    }

    /// Returns the path of this area's folder, or of one shard in it, relative to the keyring.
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
        Self::of_digest(entry.bytes())
    }

    pub fn of_digest(digest: [u8; 16]) -> Self {
        Self(digest[0])
    }

    pub fn all() -> Vec<Self> {
        (0..=u8::MAX).map(Self).collect()
    }

    pub fn number(self) -> usize {
        self.0.into()
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        parse_lowercase_hex(text).map(|[byte]| Self(byte))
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
        parse_lowercase_hex(text).map(Self)
    }
}

impl fmt::Display for ContentHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

fn parse_lowercase_hex<const N: usize>(text: &str) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    hex::decode_to_slice(text, &mut bytes).ok()?;
    (!text.bytes().any(|digit| digit.is_ascii_uppercase())).then_some(bytes)
}
