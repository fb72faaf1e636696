//! The notes about an SSH entry's access, and the views of it and of its proposals.

use keyring_format::{EntryId, SafeText, Time};

use super::{Entry, EntryRef, Notes, SignatureState};
use crate::error::Problem;
use crate::store::{
    AccessLine, AccessRecord, Annotation, Change, ContentHash, OwnerTrust, Proposal, ProposalId,
    ProposalState, RecordId, Tag,
};

/// What an SSH key may do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessView {
    pub lines: Vec<AccessLine>,
    /// The lines that it would have if the user verified it now.
    pub once_verified: Vec<AccessLine>,
    /// Whether verifying it as the user's own would drop lines that came from a mail.
    pub would_lose_mailed_lines: bool,
    /// The proposals that wait in the inbox.
    pub proposals: Vec<ProposalView>,
}

/// A proposal, with what accepting it would do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProposalView {
    pub proposal: Proposal,
    pub entry: EntryRef,
    pub arrived: Time,
    /// The entry's lines without the proposal and with it, both as they are once it is verified.
    pub before: Vec<AccessLine>,
    pub after: Vec<AccessLine>,
    pub drops_restriction: bool,
    /// Why it cannot be accepted.
    pub refusal: Option<Problem>,
}

/// Identifies one proposal for one entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProposalRef {
    pub entry: EntryId,
    pub id: ProposalId,
}

/// What the successor in a rotation would have once that is accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inheritance {
    /// It is `None` for a format other than SSH.
    pub lines: Option<Vec<AccessLine>>,
    pub tags: Vec<Tag>,
    pub person: Option<SafeText>,
}

impl Entry {
    /// Whether the user has made it a certificate authority, by approving such a line or by marking
    /// it as an introducer. A generated key is an introducer from the start, which says nothing.
    pub fn is_declared_ca(&self) -> bool {
        let mut is_generated = self.custody.is_users();
        for (_, note) in self.notes.current() {
            match &note.change {
                Change::Access(it) if it.is_approved && it.lines.iter().any(|line| line.is_ca) => {
                    return true;
                }
                Change::Edit(Annotation::SshOptions(Some(it))) if it.sets_ca() => return true,
                Change::Source(..) => is_generated = false,
                Change::Trust(_) => is_generated &= note.replaces().next().is_none(),
                _ => {}
            }
        }
        !is_generated && matches!(self.owner_trust(), OwnerTrust::Introducer(_))
    }
}

impl Notes {
    /// Returns the current records. There are several only after a merge.
    pub fn access_records(&self) -> Vec<(ContentHash, &AccessRecord)> {
        let records = self.current().into_iter().filter_map(|(hash, note)| match &note.change {
            Change::Access(record) => Some((*hash, record)),
            _ => None,
        });
        records.collect()
    }

    /// Returns the notes that a record must include to be complete. See [`AccessRecord::includes`].
    pub fn notes_to_include(&self) -> Vec<RecordId> {
        let edits = self.current_annotations().into_iter().filter(|(_, it)| it.is_about_access());
        let is_old_source = |change: &Change| matches!(change, Change::Source(_, it) if it.medium.is_none() && !it.lines.is_empty());
        let sources = self.all().iter().filter(|(_, note)| is_old_source(&note.change));
        edits.map(|it| it.0).chain(sources.map(|it| it.0)).map(RecordId::from).collect()
    }

    /// Whether `record` was written knowing of a current edit that `is_wanted` selects.
    pub fn includes_edit(&self, record: &AccessRecord, is_wanted: fn(&Annotation) -> bool) -> bool {
        let mut edits = self.current_annotations().into_iter();
        edits.any(|(hash, edit)| is_wanted(edit) && record.includes.contains(&hash.into()))
    }

    /// Returns each proposal once, with the time of its last note, in order of id.
    pub fn proposals(&self) -> Vec<(&Proposal, Time)> {
        let notes = self.current().into_iter().filter_map(|(_, note)| match &note.change {
            Change::Proposal(proposal) => Some((proposal, note.at)),
            _ => None,
        });
        let mut all: Vec<_> = notes.collect();
        all.sort_by_key(|(it, _)| (it.id, std::cmp::Reverse((it.state, it.medium))));
        all.dedup_by_key(|(it, _)| it.id);
        all
    }
}

impl ProposalView {
    pub fn reference(&self) -> ProposalRef {
        ProposalRef { entry: self.entry.id, id: self.proposal.id }
    }
}

impl From<ProposalState> for SignatureState {
    fn from(state: ProposalState) -> Self {
        match state {
            ProposalState::Waiting => Self::Waiting,
            ProposalState::Accepted => Self::Accepted,
            ProposalState::Rejected => Self::Rejected,
        }
    }
}
