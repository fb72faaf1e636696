//! Tells what changed in the keyring, from its files and from this copy's journal.

mod notices;
mod timeline;

use std::collections::HashMap;

use keyring_format::{EntryId, SafeText, SignatureId, Time};

use self::notices::notice_filter;
use self::timeline::{Placed, Timeline};
use super::Keyring;
use crate::error::{Problem, Result};
use crate::model::{Conflict, Record, read_record};
use crate::rules::Catalog;
use crate::store::{Area, CertificateFolder, Change, FileName, JournalLine, NoticeEvent};
use crate::sys::parallel;

/// Fewer files than this are read on the calling thread, because starting others takes longer.
const MIN_PARALLEL_FILES: usize = 64;

/// The latest changes, newest first.
pub struct Log {
    pub events: Vec<Event>,
    /// The number of earlier changes that were left out.
    pub omitted: usize,
    /// The problems with the files that could not be read.
    pub damage: Vec<Problem>,
}

pub struct Event {
    /// When the change was made. For a file that does not record that, it is when it arrived here.
    pub at: Time,
    /// When it arrived by syncing, if it was not made in this copy.
    pub synced: Option<Time>,
    pub entry: Option<EntryId>,
    /// `None` if the entry no longer exists.
    pub label: Option<SafeText>,
    pub kind: EventKind,
}

pub enum EventKind {
    Added,
    /// A further copy of the subject was stored, such as one with a comment.
    Updated,
    AddedSecret,
    SignatureArrived(SignatureId),
    Accepted(SignatureId),
    Rejected(SignatureId),
    /// The signature was accepted in one copy and rejected in another.
    RejectionWon(SignatureId),
    Noted(Change),
    Notice(Box<NoticeEvent>),
    Conflict(Conflict),
    Trashed,
    Restored,
    Purged,
    /// A file of this area was deleted, as undo does.
    Undone(Area),
    Passphrase,
}

impl Keyring {
    /// Returns the last `limit` changes to the entry `only`, or to the whole keyring.
    pub fn log(&self, only: Option<EntryId>, limit: usize) -> Result<Log> {
        let (mut lines, catalog) = (self.store.journal()?, self.catalog()?);
        // A fact is only a copy of what other records say.
        lines.retain(|line| !catalog.notices.facts.has_file(&line.name));
        if let Some(id) = only {
            let is_its_notice = notice_filter(&catalog, id);
            lines.retain(|line| line.name.entry() == only || is_its_notice(&line.name));
        }
        let (timeline, mut damage) = (Timeline::new(&lines), Vec::new());
        let records = self.notes_and_secrets(&timeline, &catalog, &mut damage);
        let mut placed = timeline.events(records);
        let omitted = placed.len().saturating_sub(limit);
        let mut events = Vec::new();
        for event in placed.drain(omitted..).rev() {
            match self.event(event, &timeline, &catalog) {
                Ok(event) => events.extend(event),
                Err(problem) => damage.push(problem),
            }
        }
        Ok(Log { events, omitted, damage })
    }

    /// Reads the files whose time is in their content. An entry's first sources are no events, so
    /// the notes of an entry that has no others are skipped.
    fn notes_and_secrets(
        &self,
        timeline: &Timeline<'_>,
        catalog: &Catalog,
        damage: &mut Vec<Problem>,
    ) -> HashMap<FileName, Record> {
        let is_needed = |name: &FileName| match *name {
            FileName::Note { entry, .. } => {
                catalog.get(entry).is_none_or(|it| it.has_later_notes || it.is_damaged)
            }
            _ => name.area() == Area::Secrets,
        };
        let names: Vec<_> = timeline.present_files().filter(is_needed).collect();
        let read: Vec<_> =
            parallel::map(&names, MIN_PARALLEL_FILES, |name| read_record(&self.store, name));
        let readable = |(name, record): (FileName, Result<Option<Record>>)| {
            Some((name, record.map_err(|problem| damage.push(problem)).ok()??))
        };
        names.into_iter().zip(read).filter_map(readable).collect()
    }

    /// Reads what is still unknown about an event. Returns `None` if its file is gone.
    fn event(
        &self,
        Placed { at, synced, line, kind, .. }: Placed<'_>,
        timeline: &Timeline<'_>,
        catalog: &Catalog,
    ) -> Result<Option<Event>> {
        let kind = match kind.map(|kind| *kind) {
            None if line.name.area() == Area::Notices => return self.notice_event(catalog, line),
            None if timeline.adds_its_entry(line) => EventKind::Added,
            None => match (line.name.area(), self.signature_in(&line.name)?) {
                (Area::Certs, Some(id)) => EventKind::Accepted(id),
                (_, Some(id)) => EventKind::SignatureArrived(id),
                (_, None) => EventKind::Updated,
            },
            Some(EventKind::Rejected(id)) if self.was_accepted_elsewhere(line, id, timeline) => {
                EventKind::RejectionWon(id)
            }
            Some(kind) => kind,
        };
        let entry = line.name.entry();
        let label = entry.and_then(|id| catalog.get(id)).map(|it| it.label.clone());
        Ok(Some(Event { at, synced, entry, label, kind }))
    }

    /// Whether the signature that `rejection` names was accepted in another copy of the keyring
    /// than the one that rejected it.
    fn was_accepted_elsewhere(
        &self,
        rejection: &JournalLine,
        id: SignatureId,
        timeline: &Timeline<'_>,
    ) -> bool {
        timeline.lines_of(rejection.name.entry()).any(|line| {
            matches!(line.name, FileName::Certificate { folder: CertificateFolder::Accepted, .. })
                && line.synced().is_some() != rejection.synced().is_some()
                && self.signature_in(&line.name) == Ok(Some(id))
        })
    }

    fn signature_in(&self, name: &FileName) -> Result<Option<SignatureId>> {
        Ok(match read_record(&self.store, name)? {
            Some(Record::Certificate { signature, .. }) => signature.map(|(it, _)| it.id()),
            _ => None,
        })
    }
}
