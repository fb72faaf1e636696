//! Which entry replaces which, according to the rotations that the user has accepted.

use std::collections::{BTreeSet, HashSet};

use keyring_format::{EntryId, Notice, NoticeId, Statement};

use super::Catalog;
use crate::error::{Problem, ProblemKind, Result};
use crate::model::{Location, SignatureState, StoredNotice, Summary};
use crate::store::RecordId;

/// A state of a predecessor that a successor must know of.
#[derive(Clone, Copy)]
pub enum PredecessorState {
    Removed = 1,
    Gone = 2,
    Incomplete = 3,
    /// Its rotation to the successor is rejected or missing.
    Rejected = 4,
    /// The entry is revoked without its keys.
    Revoked = 5,
}

impl From<PredecessorState> for RecordId {
    fn from(state: PredecessorState) -> Self {
        NoticeId::from((state as u128).to_be_bytes()).into()
    }
}

impl Catalog {
    /// Returns the rotations, in any state, that name the entry and one of its keys.
    pub fn rotations_of<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a StoredNotice> {
        summary.keys.iter().flat_map(|&key| self.notices.about(key)).filter(|stored| {
            matches!(stored.notice.statement(), Statement::Rotation { entry, .. } if *entry == summary.id)
        })
    }

    /// Returns the accepted rotations of the entry.
    pub fn accepted_rotations<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a StoredNotice> {
        self.rotations_of(summary).filter(|it| it.state() == SignatureState::Accepted)
    }

    /// Returns the entry's successor. A compromised or distrusted entry has none. Neither has one
    /// for which merged copies accepted different successors, until the user rejects all but one.
    pub fn successor(&self, summary: &Summary) -> Option<EntryId> {
        let mut named: BTreeSet<_> =
            self.accepted_rotations(summary).filter_map(StoredNotice::successor).collect();
        named.pop_first().filter(|_| named.is_empty() && !self.is_distrusted(summary))
    }

    /// Returns the entries whose successor this entry is.
    pub fn predecessors<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        let noted = summary.predecessors.iter().filter_map(|&id| self.get(id));
        noted.filter(|old| self.successor(old) == Some(summary.id))
    }

    /// Returns whether `new` replaces `old`, directly or through further rotations.
    pub fn replaces(&self, new: &Summary, old: EntryId) -> bool {
        let (mut open, mut visited) = (self.predecessors(new).collect::<Vec<_>>(), HashSet::new());
        while let Some(next) = open.pop() {
            if visited.insert(next.id) {
                open.extend(self.predecessors(next));
            }
        }
        visited.contains(&old)
    }

    /// Returns the predecessors that pass their trust on. Anyone can write an unsigned rotation,
    /// so it passes on none.
    pub(super) fn signing_predecessors<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a Summary> {
        self.predecessors(summary).filter(|old| {
            old.location == Location::Keyring
                && self.accepted_rotations(old).any(|it| it.notice.is_signed())
        })
    }

    /// Returns the records of the entry `old` that the access of its successor `new` depends on.
    /// States without a record of their own have a fixed id.
    pub fn records_of_predecessor(&self, old: EntryId, new: EntryId) -> Vec<RecordId> {
        let Some(old) = self.get(old) else { return vec![PredecessorState::Gone.into()] };
        let stands = self.accepted_rotations(old).any(|it| it.successor() == Some(new));
        let states = [
            (PredecessorState::Removed, old.location != Location::Keyring),
            (PredecessorState::Incomplete, self.lacks_records(old)),
            (PredecessorState::Rejected, !stands),
        ];
        let states = states.into_iter().filter(|&(_, holds)| holds).map(|(state, _)| state.into());
        let revocations = self.revocations_of(old);
        old.binding_on_successor.iter().copied().chain(revocations).chain(states).collect()
    }

    /// Returns an id for each revocation of one of the entry's keys, or of the entry itself.
    pub fn revocations_of<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = RecordId> {
        let of_keys = summary.keys.iter().flat_map(|&key| self.notices.about(key)).filter(|it| {
            it.accepted.is_some() && matches!(it.notice.statement(), Statement::Revocation { .. })
        });
        let of_entry = self.notices.entry_revocation(summary.id).map(|_| PredecessorState::Revoked);
        of_keys.map(|it| it.notice.id().into()).chain(of_entry.map(RecordId::from))
    }

    /// Fails if `notice` is a rotation that the user cannot accept.
    pub fn require_acceptable(&self, notice: &Notice) -> Result<()> {
        let Statement::Rotation { key, entry, successor_key, successor } = notice.statement()
        else {
            return Ok(());
        };
        let holding = |id: EntryId, key: &keyring_format::PublicKey| {
            self.get(id).filter(|it| {
                it.location == Location::Keyring && it.keys.contains(&key.fingerprint())
            })
        };
        let missing = |which: &str| {
            let message = format!("The keyring lacks the {which} entry of this rotation.");
            Problem::new(ProblemKind::NotFound, message)
                .with_hint("Import or restore it, or reject the notice.")
        };
        let old = holding(*entry, key).ok_or_else(|| missing("old"))?;
        let new = holding(*successor, successor_key).ok_or_else(|| missing("new"))?;
        self.require_may_rotate(old, Some(new.id))?;
        self.require_readable(new)?;
        let identity = |it: &Summary| it.ndn.as_ref().map(|ndn| ndn.identity.clone());
        let cause = if !notice.is_signed() && old.signing_keys().next().is_some() {
            Some("is not signed, although that entry has a key that can sign")
        } else if old.format != new.format {
            Some("names a successor in another format")
        } else {
            (identity(old) != identity(new))
                .then_some("names a successor with another NDN identity")
        };
        if let Some(cause) = cause {
            let message = format!("The rotation of {} {cause}.", self.label(old).cut(60));
            return Err(
                Problem::new(ProblemKind::NotPermitted, message).with_hint("Reject the notice.")
            );
        }
        if self.is_distrusted(new) || self.replaces(old, new.id) {
            let message = format!(
                "{} is distrusted or was replaced, so it cannot be a successor.",
                self.label(new).cut(60)
            );
            return Err(
                Problem::new(ProblemKind::NotPermitted, message).with_hint("Reject the notice.")
            );
        }
        Ok(())
    }

    /// Fails if the entry cannot name a successor, or has one other than `successor`.
    pub fn require_may_rotate(&self, old: &Summary, successor: Option<EntryId>) -> Result<()> {
        let label = self.label(old).cut(60);
        self.require_complete(old)?;
        let state = match self.revocations_of(old).next() {
            _ if self.is_compromised(old) => Some("compromised"),
            _ if self.is_distrusted(old) => Some("distrusted"),
            retirement => retirement.map(|_| "retired"),
        };
        if let Some(state) = state {
            let message = format!("{label} is {state}, so it cannot name a successor.");
            return Err(Problem::new(ProblemKind::NotPermitted, message)
                .with_hint("A new key must be verified by its fingerprint."));
        }
        match self.accepted_rotations(old).find(|it| it.successor() != successor) {
            Some(other) => {
                let message = format!(
                    "{label} already has a successor, by the notice {}.",
                    other.notice.id()
                );
                Err(Problem::new(ProblemKind::Refused, message)
                    .with_hint("To choose another, reject that notice first."))
            }
            None => Ok(()),
        }
    }
}
