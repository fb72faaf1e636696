//! What an SSH key may do. `publish` and `verify` read the entry's record, and never its sources.
//!
//! This file reads the record. `decisions` and [`arrival`] change it.

pub mod arrival;
mod decisions;
mod edits;
mod format_2;
mod lines;
mod options;
mod parse;
pub mod signing;
mod view;

#[cfg(test)]
mod tests;

use self::edits::Edits;
pub use self::lines::{limited, of_purpose};
use self::lines::{merged, with_default_login, without_grants};
use self::options::COMMAND;
pub use self::options::Combination;
use crate::model::{Authority, Entry, Summary, Trust};
use crate::rules::Catalog;
use crate::store::{AccessLine, AccessRecord, ContentHash};

/// Everything that an entry's access depends on.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub entry: &'a Entry,
    /// The entry that [`Catalog::origin_of_trust`] returns.
    pub origin: &'a Entry,
    /// Whether it is the user's own key, to which no line from a mail applies.
    pub is_own: bool,
}

impl Access<'_> {
    /// Returns the lines that apply to the key now.
    pub fn lines(&self) -> Vec<AccessLine> {
        let is_verified = self.origin.owner_trust().is_verified();
        self.lines_of(&self.records(), |record| record.is_approved && is_verified)
    }

    /// Returns the lines as they would be if they were all approved. Their limits apply in any case.
    pub fn claimed_lines(&self) -> Vec<AccessLine> {
        self.lines_of(&self.records(), |_| true)
    }

    fn lines_of(
        &self,
        records: &[AccessRecord],
        grants: impl Fn(&AccessRecord) -> bool,
    ) -> Vec<AccessLine> {
        merged(records, Combination::Unseen, |record, is_deciding| {
            let edits = Edits::of(&self.entry.notes, record);
            let lines = with_default_login(record.variant(self.is_own || !is_deciding));
            edits.apply(if grants(record) { lines } else { without_grants(lines, edits.sets_ca()) })
        })
    }

    fn records(&self) -> Vec<AccessRecord> {
        self.stored_records().into_iter().map(|(_, record)| record).collect()
    }

    /// Returns the current records with the hashes of their notes. If they lack something that an
    /// earlier format stored, one that is derived from that comes last.
    fn stored_records(&self) -> Vec<(Option<ContentHash>, AccessRecord)> {
        let notes = &self.entry.notes;
        let stored = notes.access_records();
        let is_included = |id| stored.iter().any(|(_, record)| record.includes.contains(id));
        let is_complete = !stored.is_empty()
            && notes.notes_to_include().iter().all(is_included)
            && (stored.iter().any(|it| it.1.is_approved) || !notes.owner_trust().is_verified());
        let derived = (!is_complete).then(|| (None, format_2::record(self.entry, self.origin)));
        let stored = stored.into_iter().map(|(hash, record)| (Some(hash), record.clone()));
        stored.chain(derived).collect()
    }

    /// Whether the key came with hosts or principals, apart from those that the user set.
    pub fn came_with_names(&self) -> bool {
        self.settled().variant(self.is_own).iter().any(|line| !line.names.is_empty())
    }

    /// Whether a mail has chosen a command that the user has not approved.
    pub fn has_unapproved_command(&self) -> bool {
        let commands = |access: Self| -> Vec<_> {
            let options = access.lines().into_iter().flat_map(|line| line.option_list());
            options.filter(|it| it.name() == COMMAND).collect()
        };
        let without_mail = commands(Self { is_own: true, ..*self });
        !self.settled().is_approved && commands(*self).iter().any(|it| !without_mail.contains(it))
    }

    /// Whether some lines came from a mail, and so would not apply to the user's own key.
    pub fn has_mailed_lines(&self) -> bool {
        self.settled().without_mail.is_some()
    }
}

impl AccessRecord {
    fn variant(&self, is_without_mail: bool) -> &[AccessLine] {
        self.without_mail.as_ref().filter(|_| is_without_mail).unwrap_or(&self.lines)
    }
}

impl Catalog {
    /// Whether lines from a mail are left out. They stay on a key that is only vouched for, because
    /// its owner could otherwise lift them by sending the secret.
    pub fn ignores_mailed_lines(&self, summary: &Summary) -> bool {
        self.trust(summary) == Trust::Own && self.authority(summary) != Authority::Vouched
    }
}
