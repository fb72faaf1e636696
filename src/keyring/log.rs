//! Tells what changed in the keyring, from its files and from this copy's journal.

use std::collections::{HashMap, HashSet};

use keyring_format::{EntryId, SafeText, SignatureId, Time};

use super::Keyring;
use crate::error::{Problem, Result};
use crate::model::{Conflict, Entry, Loader, Record, read_record};
use crate::store::{
    Area, Arrival, CertificateFolder, Change, ContentHash, FileName, JournalLine, Note,
    NoticeEvent, Origin,
};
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

/// An event that is placed in the log, before the files that describe it have been read.
struct Pending {
    /// Sorts by arrival in this copy, and then by the time at which the change was made.
    order: (Time, usize, Time),
    at: Time,
    line: JournalLine,
    /// `None` for a certificate or a notice, which is read only if its event is shown.
    kind: Option<EventKind>,
}

impl Keyring {
    /// Returns the last `limit` changes to the entry `only`, or to the whole keyring.
    pub fn log(&self, only: Option<EntryId>, limit: usize) -> Result<Log> {
        let mut lines = self.store.journal()?;
        if let Some(id) = only {
            let is_its_notice = self.notice_filter(id)?;
            lines.retain(|line| line.name.entry() == only || is_its_notice(&line.name));
        }
        let mut damage = Vec::new();
        let mut pending = self.place_events(&lines, &mut damage);
        // The sort is stable, so a conflict comes after the note that caused it.
        pending.sort_by_key(|event| event.order);
        let omitted = pending.len().saturating_sub(limit);
        let latest = pending.split_off(omitted);
        let ids: HashSet<_> = latest.iter().filter_map(|it| it.line.name.entry()).collect();
        let entries = Loader::new(&self.store).entries(&Vec::from_iter(ids))?;
        let entries: HashMap<_, _> = entries.iter().map(|entry| (entry.id(), entry)).collect();
        let mut events = Vec::new();
        for Pending { at, line, kind, .. } in latest.into_iter().rev() {
            if line.name.area() == Area::Notices && !line.is_deletion {
                events.extend(
                    self.notice_event(&line).map_err(|problem| damage.push(problem)).ok().flatten(),
                );
                continue;
            }
            let entry = line.name.entry().and_then(|id| entries.get(&id).copied());
            let kind = match kind {
                Some(EventKind::Rejected(id)) if self.was_accepted_elsewhere(&line, id, &lines) => {
                    Ok(EventKind::RejectionWon(id))
                }
                Some(kind) => Ok(kind),
                None => self.certificate_event(&line.name, entry),
            };
            let (synced, label) = (line.synced(), entry.map(Entry::label));
            match kind {
                Ok(kind) => {
                    events.push(Event { at, synced, entry: line.name.entry(), label, kind })
                }
                Err(problem) => damage.push(problem),
            }
        }
        Ok(Log { events, omitted, damage })
    }

    fn place_events(&self, lines: &[JournalLine], damage: &mut Vec<Problem>) -> Vec<Pending> {
        let last_line: HashMap<_, _> = (0..).zip(lines).map(|(at, it)| (it.name, at)).collect();
        let exists = |at: usize| !lines[at].is_deletion && last_line[&lines[at].name] == at;
        let present: Vec<_> = (0..lines.len()).filter(|&at| exists(at)).collect();
        let mut records = self.notes_and_secrets(present.iter().map(|&at| lines[at].name), damage);
        let entries: HashSet<_> = present.iter().filter_map(|&at| lines[at].name.entry()).collect();
        let (mut events, mut notes, mut purged) = (Vec::new(), Vec::new(), HashSet::new());
        // A step of a signing request deletes the notes that it replaces, which is not an undo.
        let consumed: HashSet<_> = (records.values())
            .filter_map(|record| match record {
                Record::Note(_, note) if matches!(note.change, Change::Request(_)) => Some(note),
                _ => None,
            })
            .flat_map(Note::replaces)
            .collect();
        let (mut last_made_here, mut with_secret) = (0, HashSet::new());
        for (position, line) in lines.iter().enumerate() {
            last_made_here = if line.origin == Origin::Here { position } else { last_made_here };
            let place = |at, kind| Pending::new(*line, last_made_here, at, kind);
            let record = exists(position).then(|| records.remove(&line.name)).flatten();
            let is_rewritten =
                line.name.area() == Area::Secrets && !with_secret.insert(line.name.entry());
            events.extend(match (line.name, record) {
                (name, _) if name.entry().is_some_and(|id| !entries.contains(&id)) => {
                    let is_first = line.is_deletion
                        && last_line[&name] == position
                        && purged.insert(name.entry());
                    is_first.then(|| place(line.at, Some(EventKind::Purged)))
                }
                (FileName::Note { hash, .. }, None) if consumed.contains(&hash) => None,
                // The first source is part of adding the entry.
                (
                    _,
                    Some(Record::Note(_, Note { change: Change::Source(Arrival::First, _), .. })),
                ) => None,
                (_, Some(Record::Note(hash, note))) => {
                    let event = place(note.at, Some(EventKind::Noted(note.change.clone())));
                    notes.push((hash, note, events.len()));
                    Some(event)
                }
                // Changing the passphrase rewrites the file, but does not change the entry.
                (_, Some(Record::Secret(header))) if is_rewritten => {
                    let line = JournalLine { origin: Origin::Unknown, ..*line };
                    Some(Pending::new(line, 0, header.since, Some(EventKind::AddedSecret)))
                }
                (_, Some(Record::Secret(header))) => {
                    Some(place(header.since, Some(EventKind::AddedSecret)))
                }
                (FileName::Certificate { since, .. }, _) if exists(position) => {
                    Some(place(since, None))
                }
                (FileName::Notice { .. }, _) if exists(position) => Some(place(line.at, None)),
                _ => event_of_name(line).map(|kind| place(line.at, Some(kind))),
            });
        }
        let conflicts = conflict_events(notes, &events);
        events.extend(conflicts);
        events
    }

    /// Reads those of `names` whose time is in their content.
    fn notes_and_secrets(
        &self,
        names: impl Iterator<Item = FileName>,
        damage: &mut Vec<Problem>,
    ) -> HashMap<FileName, Record> {
        let names: Vec<_> =
            names.filter(|name| matches!(name.area(), Area::Notes | Area::Secrets)).collect();
        let read: Vec<_> =
            parallel::map(&names, MIN_PARALLEL_FILES, |name| read_record(&self.store, name));
        let readable = |(name, record): (FileName, Result<Option<Record>>)| {
            Some((name, record.map_err(|problem| damage.push(problem)).ok()??))
        };
        names.into_iter().zip(read).filter_map(readable).collect()
    }

    fn certificate_event(&self, name: &FileName, entry: Option<&Entry>) -> Result<EventKind> {
        let is_first = entry.is_some_and(|entry| entry.files.first() == Some(name));
        Ok(match (name.area(), self.signature_in(name)?) {
            (Area::Certs, _) if is_first => EventKind::Added,
            (Area::Certs, Some(id)) => EventKind::Accepted(id),
            (_, Some(id)) => EventKind::SignatureArrived(id),
            (_, None) => EventKind::Updated,
        })
    }

    /// Whether the signature that `rejection` names was accepted in another copy of the keyring
    /// than the one that rejected it.
    fn was_accepted_elsewhere(
        &self,
        rejection: &JournalLine,
        id: SignatureId,
        lines: &[JournalLine],
    ) -> bool {
        lines.iter().any(|line| {
            matches!(line.name, FileName::Certificate { folder: CertificateFolder::Accepted, .. })
                && line.name.entry() == rejection.name.entry()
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

impl Pending {
    fn new(line: JournalLine, position: usize, at: Time, kind: Option<EventKind>) -> Self {
        let arrived = if line.origin == Origin::Unknown { at } else { line.at };
        Self { order: (arrived, position, at), at, line, kind }
    }
}

/// Returns the event for a journal line, if the file's name is enough to tell what it is.
fn event_of_name(line: &JournalLine) -> Option<EventKind> {
    match (line.name, line.is_deletion) {
        (FileName::Trash { .. }, false) => Some(EventKind::Trashed),
        (FileName::Trash { .. }, true) => Some(EventKind::Restored),
        (FileName::Rejection { signature, .. }, false) => Some(EventKind::Rejected(signature)),
        (FileName::Vault { .. }, false) => Some(EventKind::Passphrase),
        (FileName::Vault { .. } | FileName::Secret { .. }, true) | (_, false) => None,
        (name, true) => Some(EventKind::Undone(name.area())),
    }
}

/// Places each conflict with the last of its notes to arrive. `notes` has each note's position in
/// `events`.
fn conflict_events(mut notes: Vec<(ContentHash, Note, usize)>, events: &[Pending]) -> Vec<Pending> {
    notes.sort_by_key(|(_, note, _)| note.entry);
    let mut conflicts = Vec::new();
    for of_entry in notes.chunk_by(|a, b| a.1.entry == b.1.entry).filter(|it| it.len() > 1) {
        let plain: Vec<_> = of_entry.iter().map(|(hash, note, _)| (*hash, note.clone())).collect();
        for conflict in Conflict::find(&plain) {
            let involved =
                of_entry.iter().filter(|it| conflict.notes.iter().any(|of| of.0 == it.0));
            let last = involved.map(|&(.., at)| &events[at]).max_by_key(|event| event.order);
            let kind = Some(EventKind::Conflict(conflict));
            conflicts.extend(last.map(|last| Pending { kind, ..*last }));
        }
    }
    conflicts
}
