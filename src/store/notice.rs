//! The files of `notices/`: one line of JSON about a revocation, a withdrawal, a rotation or
//! a fact that the KRL needs.
//!
//! They belong to a key and not to an entry, so they can arrive before it and outlive it.

use keyring_format::{EntryId, Fingerprint, Notice, RevocationReason, Time};
use serde::{Deserialize, Serialize};

use super::{ContentHash, FileName, KrlFact, RecordId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoticeRecord {
    pub at: Time,
    pub event: NoticeEvent,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoticeEvent {
    /// The notice was put in the inbox.
    Arrived(Notice),
    /// The notice took effect, on import or by the user's decision.
    Accepted(Notice),
    Rejected(Notice),
    /// The user revoked an entry that has no public key, or whose keys belong to another entry.
    RevokedEntry(EntryId, RevocationReason),
    /// A repair set aside this file of `notices/`, which was about that fingerprint or id.
    Lost(Fingerprint, RecordId),
    Fact(Fingerprint, KrlFact),
}

#[derive(Serialize, Deserialize)]
struct Line {
    at: Time,
    event: EncodedEvent,
}

/// Each notice is in hexadecimal.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum EncodedEvent {
    Arrived(String),
    Accepted(String),
    Rejected(String),
    RetiredEntry(EntryId),
    CompromisedEntry(EntryId),
    Lost(Fingerprint, RecordId),
    Fact(Fingerprint, KrlFact),
}

impl NoticeRecord {
    pub fn to_file(&self) -> (FileName, Vec<u8>) {
        let encode = |notice: &Notice| hex::encode(notice.to_bytes());
        let event = match &self.event {
            NoticeEvent::Arrived(notice) => EncodedEvent::Arrived(encode(notice)),
            NoticeEvent::Accepted(notice) => EncodedEvent::Accepted(encode(notice)),
            NoticeEvent::Rejected(notice) => EncodedEvent::Rejected(encode(notice)),
            NoticeEvent::RevokedEntry(id, RevocationReason::Retired) => {
                EncodedEvent::RetiredEntry(*id)
            }
            NoticeEvent::RevokedEntry(id, RevocationReason::Compromised) => {
                EncodedEvent::CompromisedEntry(*id)
            }
            NoticeEvent::Lost(about, file) => EncodedEvent::Lost(*about, *file),
            NoticeEvent::Fact(key, fact) => EncodedEvent::Fact(*key, fact.clone()),
        };
        let bytes = format!("{}\n", serde_json::json!(Line { at: self.at, event })).into_bytes();
        (FileName::Notice { about: self.about(), hash: ContentHash::of(&bytes) }, bytes)
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let Line { at, event } = serde_json::from_slice(bytes).ok()?;
        let decode = |text: String| Notice::decode(&hex::decode(text).ok()?).ok();
        let event = match event {
            EncodedEvent::Arrived(text) => NoticeEvent::Arrived(decode(text)?),
            EncodedEvent::Accepted(text) => NoticeEvent::Accepted(decode(text)?),
            EncodedEvent::Rejected(text) => NoticeEvent::Rejected(decode(text)?),
            EncodedEvent::Lost(about, file) => NoticeEvent::Lost(about, file),
            EncodedEvent::Fact(key, fact) => NoticeEvent::Fact(key, fact),
            EncodedEvent::RetiredEntry(id) => {
                NoticeEvent::RevokedEntry(id, RevocationReason::Retired)
            }
            EncodedEvent::CompromisedEntry(id) => {
                NoticeEvent::RevokedEntry(id, RevocationReason::Compromised)
            }
        };
        Some(Self { at, event })
    }

    pub fn notice(&self) -> Option<&Notice> {
        use NoticeEvent::{Accepted, Arrived, Fact, Lost, Rejected, RevokedEntry};
        match &self.event {
            Arrived(notice) | Accepted(notice) | Rejected(notice) => Some(notice),
            RevokedEntry(..) | Lost(..) | Fact(..) => None,
        }
    }

    /// Returns the fingerprint or the entry id with which the name of its file starts.
    pub fn about(&self) -> [u8; 16] {
        use NoticeEvent::{Accepted, Arrived, Fact, Lost, Rejected, RevokedEntry};
        match &self.event {
            Arrived(it) | Accepted(it) | Rejected(it) => it.statement().key().fingerprint().bytes(),
            RevokedEntry(id, _) => id.bytes(),
            Lost(about, _) | Fact(about, _) => about.bytes(),
        }
    }
}
