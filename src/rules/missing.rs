//! Finds the entries that a damaged or lost file could affect.
//!
//! Such a file may be a revocation, a restriction or a policy. These entries therefore have no
//! authority and cannot be used, until the file is restored or the user has decided again.

use std::collections::HashMap;

use keyring_format::EntryId;

use super::{Catalog, Summaries};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Notices, Summary};
use crate::store::RecordId;

/// The missing records, by the fingerprint or the entry id that they may be about.
pub(super) type MissingRecords = HashMap<[u8; 16], Vec<Missing>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Missing {
    /// A note of this entry.
    Note(EntryId),
    UnreadableNotice(Problem),
    LostNotice(RecordId),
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
        let Some(missing) = self.missing_for(summary).next() else { return Ok(()) };
        let (what, owner) = match missing {
            Missing::UnreadableNotice(problem) => return Err(problem.clone()),
            Missing::Note(id) => ("note", self.get(*id).unwrap_or(summary)),
            Missing::LostNotice(_) => ("notice", summary),
        };
        let (label, id) = (owner.label.cut(60), owner.id);
        let state = if owner.is_damaged { "cannot be read" } else { "was lost to damage" };
        let message =
            format!("A {what} about {label} ({id}) {state}, and may revoke or restrict its key.");
        let hint = if owner.is_damaged {
            Hint::RepairKeyring
        } else {
            "Import a backup that has the file, or set that entry's trust again.".into()
        };
        Err(Problem::new(ProblemKind::Damaged, message).with_hint(hint))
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
            |it| !matches!(it, Missing::LostNotice(file) if summary.accepted_losses.contains(file)),
        )
    }
}

fn digests(summary: &Summary) -> impl Iterator<Item = [u8; 16]> {
    summary.keys.iter().map(|key| key.bytes()).chain([summary.id.bytes()])
}
