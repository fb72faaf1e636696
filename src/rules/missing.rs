//! Finds the entries that a damaged or lost file, or a change that the user has not seen, could affect.
//!
//! Such a file may be a revocation, a restriction or a policy. These entries therefore have no
//! authority and cannot be used, until the file is restored or the user has decided again.

use std::collections::HashMap;

use keyring_format::{EntryId, Fingerprint};

use super::{Catalog, Summaries};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Location, Notices, Summary};
use crate::store::RecordId;

/// The missing records, by the fingerprint or the entry id that they may be about.
pub(super) type MissingRecords = HashMap<[u8; 16], Vec<Missing>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Missing {
    /// A note of this entry.
    Note(EntryId),
    UnreadableNotice(Problem),
    LostNotice(RecordId),
    /// This predecessor has changed in a way that was not known when its rotation was accepted.
    Predecessor(EntryId),
}

pub(super) fn find(summaries: &Summaries, notices: &Notices) -> MissingRecords {
    let mut found = MissingRecords::new();
    for summary in summaries.all().iter().filter(|it| it.lacks_notes) {
        for digest in digests(summary) {
            found.entry(digest).or_default().push(Missing::Note(summary.id));
        }
    }
    for (about, problem) in &notices.damage {
        found.entry(*about).or_default().push(Missing::UnreadableNotice(problem.clone()));
    }
    for (about, file) in notices.lost() {
        found.entry(about).or_default().push(Missing::LostNotice(file));
    }
    found
}

impl Catalog {
    pub fn lacks_records(&self, summary: &Summary) -> bool {
        self.missing_for(summary).next().is_some()
    }

    /// Fails if a missing record could affect the entry.
    pub fn require_complete(&self, summary: &Summary) -> Result<()> {
        self.missing_for(summary).next().map_or(Ok(()), |it| Err(self.explain(it, summary)))
    }

    /// Like [`Catalog::require_complete`], but allows a changed predecessor.
    pub(super) fn require_readable(&self, summary: &Summary) -> Result<()> {
        let mut missing =
            self.missing_for(summary).filter(|it| !matches!(it, Missing::Predecessor(_)));
        missing.next().map_or(Ok(()), |it| Err(self.explain(it, summary)))
    }

    /// Fails if a lost record may be a revocation or a distrust that nobody has decided on since.
    pub fn require_no_loss(&self) -> Result<()> {
        self.iter().try_for_each(|summary| self.require_readable(summary))?;
        let has_no_entry = |about: [u8; 16]| self.holders(about.into()).next().is_none();
        let mut lost = self.notices.lost().map(|(about, _)| about);
        match lost.find(|&about| has_no_entry(about) && self.get(about.into()).is_none()) {
            None => Ok(()),
            Some(about) => {
                let key = Fingerprint::from(about);
                let message = format!("A notice about the key {key} was lost to damage.");
                let hint =
                    "Import a backup that has the file, or import the key and set its trust.";
                Err(Problem::new(ProblemKind::Damaged, message).with_hint(hint))
            }
        }
    }

    /// Returns the entry's predecessors that have changed without the user seeing it.
    pub fn changed_predecessors(&self, summary: &Summary) -> impl Iterator<Item = EntryId> {
        self.missing_for(summary).filter_map(|missing| match missing {
            Missing::Predecessor(old) => Some(*old),
            _ => None,
        })
    }

    /// Adds the successors of changed predecessors, and then their successors.
    pub(super) fn find_changed_predecessors(&mut self) {
        let successors = self.iter().filter(|it| !it.seen_of_predecessors.is_empty());
        let mut open: Vec<_> = successors
            .flat_map(|new| {
                new.seen_of_predecessors.iter().map(|(old, seen)| (new.id, *old, seen.clone()))
            })
            .collect();
        loop {
            let is_changed = |(new, old, seen): &mut (_, _, Vec<_>)| {
                self.records_of_predecessor(*old, *new).iter().any(|it| !seen.contains(it))
            };
            let changed: Vec<_> = open.extract_if(.., is_changed).collect();
            if changed.is_empty() {
                return;
            }
            for (new, old, _) in changed {
                self.missing.entry(new.bytes()).or_default().push(Missing::Predecessor(old));
            }
        }
    }

    fn explain(&self, missing: &Missing, summary: &Summary) -> Problem {
        let (what, owner) = match missing {
            Missing::Predecessor(old) => return self.explain_changed(*old, summary),
            Missing::UnreadableNotice(problem) => return problem.clone(),
            Missing::Note(id) => ("note", self.get(*id).unwrap_or(summary)),
            Missing::LostNotice(_) => ("notice", summary),
        };
        let (label, id) = (owner.label.cut(60), owner.id);
        let state = if owner.is_damaged { "cannot be read" } else { "was lost to damage" };
        let message =
            format!("A {what} about {label} ({id}) {state}, and may revoke or restrict its key.");
        let hint = if owner.is_damaged {
            Hint::RepairKeyring
        } else if owner.location == Location::Trash {
            "Import a backup that has the file, or restore that entry and set its trust again."
                .into()
        } else {
            "Import a backup that has the file, or set that entry's trust again.".into()
        };
        Problem::new(ProblemKind::Damaged, message).with_hint(hint)
    }

    fn explain_changed(&self, old: EntryId, new: &Summary) -> Problem {
        let label = new.label.cut(60);
        let message =
            format!("A merge or damage has changed {old}, from which {label} took its settings.");
        let is_complete = self.get(old).is_some_and(|it| !self.lacks_records(it));
        let mut rotations = self.get(old).into_iter().flat_map(|it| self.accepted_rotations(it));
        let hint =
            match rotations.find(|it| is_complete && self.require_acceptable(&it.notice).is_ok()) {
                Some(it) => {
                    format!("Accept the notice {} again to pass the change on.", it.notice.id())
                }
                None => format!("Set the trust of {} again, which unsets what it took.", new.id),
            };
        Problem::new(ProblemKind::Refused, message).with_hint(hint.as_str())
    }

    /// Returns the lost notices that a new decision on the entry is made without.
    pub fn lost_notices(&self, summary: &Summary) -> impl Iterator<Item = RecordId> {
        self.missing_for(summary).filter_map(|missing| match missing {
            Missing::LostNotice(file) => Some(*file),
            _ => None,
        })
    }

    fn missing_for(&self, summary: &Summary) -> impl Iterator<Item = &Missing> {
        let all = digests(summary).filter_map(|digest| self.missing.get(&digest)).flatten();
        all.filter(
            |it| !matches!(it, Missing::LostNotice(file) if self.has_accepted_loss(summary, file)),
        )
    }

    /// An entry that the user has not verified follows the decision on one with its key that the
    /// user has. A sender could otherwise reopen a loss by sending the key in another format.
    fn has_accepted_loss(&self, summary: &Summary, file: &RecordId) -> bool {
        let mut verified = self.sharing(summary).filter(|it| it.owner_trust.is_verified());
        summary.accepted_losses.contains(file)
            || (!summary.owner_trust.is_verified()
                && verified.any(|it| it.accepted_losses.contains(file)))
    }
}

fn digests(summary: &Summary) -> impl Iterator<Item = [u8; 16]> {
    summary.keys.iter().map(|key| key.bytes()).chain([summary.id.bytes()])
}
