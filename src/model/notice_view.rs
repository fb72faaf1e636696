//! A notice with everything that a front end shows about it.

use keyring_format::{Check, EntryId, Notice, NoticeId, SafeText, Statement, Time};

use super::{EntryRef, Inheritance, SignatureState};
use crate::error::Problem;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoticeView {
    pub notice: Notice,
    /// [`Check::Unsupported`] if it is not signed.
    pub check: Check,
    pub state: SignatureState,
    pub arrived: Time,
    /// The entries that it revokes or replaces, or whose signature it withdraws.
    pub entries: Vec<EntryRef>,
    /// The signer of a withdrawn signature, or the successor in a rotation.
    pub other: Option<EntryRef>,
    /// What passes to the successor, if it is a rotation that waits and was read for a decision.
    pub inheritance: Option<Inheritance>,
    /// Why it cannot be accepted.
    pub refusal: Option<Problem>,
}

/// How rotations relate an entry to others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Succession {
    pub successor: Option<EntryId>,
    /// The successor, if the keyring has it.
    pub successor_entry: Option<EntryRef>,
    pub predecessors: Vec<EntryRef>,
    /// Entries whose rotation to this one was accepted and no longer holds.
    pub former_predecessors: Vec<EntryRef>,
}

impl NoticeView {
    pub fn id(&self) -> NoticeId {
        self.notice.id()
    }

    pub fn kind_name(&self) -> &'static str {
        match self.notice.statement() {
            Statement::Revocation { .. } => "revocation",
            Statement::Withdrawal { .. } => "withdrawal",
            Statement::Rotation { .. } => "rotation",
        }
    }

    pub fn is_rotation(&self) -> bool {
        matches!(self.notice.statement(), Statement::Rotation { .. })
    }

    /// Returns the label of its first entry, or else the start of its key's fingerprint.
    pub fn label(&self) -> SafeText {
        let key = || self.notice.statement().key().fingerprint().to_string();
        self.entries
            .first()
            .map_or_else(|| format!("(unknown key {})", &key()[..11]).into(), |it| it.label.clone())
    }
}
