//! Turns the lines of the journal into events, in the order in which they reached this copy.

use std::collections::{BTreeSet, HashMap, HashSet};

use keyring_format::{EntryId, Time};

use super::EventKind;
use crate::model::{Conflict, Record};
use crate::store::{Area, Arrival, Change, ContentHash, FileName, JournalLine, Note, Origin};

pub(super) struct Timeline<'a> {
    /// They are sorted by entry, and then by their position in the journal.
    lines: Vec<Line<'a>>,
}

struct Line<'a> {
    journal: &'a JournalLine,
    entry: Option<EntryId>,
    position: usize,
    /// The position of the last change that was made in this copy, up to and including this one.
    last_made_here: usize,
    /// Whether no later line is about the same file.
    is_last: bool,
}

/// Events are sorted by these fields in turn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    arrived: Time,
    last_made_here: usize,
    made: Time,
    position: usize,
}

/// An event that has its place in the log.
pub(super) struct Placed<'a> {
    order: Order,
    pub(super) at: Time,
    /// When it arrived by syncing, if it was not made in this copy.
    pub(super) synced: Option<Time>,
    pub(super) line: &'a JournalLine,
    /// `None` for a certificate or a notice, which is read only if its event is shown.
    pub(super) kind: Option<Box<EventKind>>,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(journal: &'a [JournalLine]) -> Self {
        let (mut lines, mut last_made_here) = (Vec::with_capacity(journal.len()), 0);
        for (position, journal) in journal.iter().enumerate() {
            last_made_here = if journal.origin == Origin::Here { position } else { last_made_here };
            let entry = journal.name.entry();
            lines.push(Line { journal, entry, position, last_made_here, is_last: true });
        }
        lines.sort_by_key(|line| line.entry);
        for of_entry in lines.chunk_by_mut(|a, b| a.entry == b.entry) {
            let mut later = BTreeSet::new();
            of_entry
                .iter_mut()
                .rev()
                .for_each(|line| line.is_last = later.insert(&line.journal.name));
        }
        Self { lines }
    }

    pub(super) fn present_files(&self) -> impl Iterator<Item = FileName> {
        self.lines.iter().filter(|line| line.is_present()).map(|line| line.journal.name)
    }

    pub(super) fn lines_of(&self, entry: Option<EntryId>) -> impl Iterator<Item = &JournalLine> {
        self.of_entry(entry).map(|line| line.journal)
    }

    /// Whether the line is about the oldest accepted certificate of its entry.
    pub(super) fn adds_its_entry(&self, line: &JournalLine) -> bool {
        let present = self.of_entry(line.name.entry()).filter(|it| it.is_present());
        line.name.area() == Area::Certs
            && present.map(|it| it.journal.name).min() == Some(line.name)
    }

    /// Returns the events, oldest first. `records` has the notes and the secrets.
    pub(super) fn events(&self, mut records: HashMap<FileName, Record>) -> Vec<Placed<'a>> {
        let mut events = Vec::new();
        for lines in self.lines.chunk_by(|a, b| a.entry == b.entry) {
            if lines[0].entry.is_none() || lines.iter().any(Line::is_present) {
                add_events(lines, &mut records, &mut events);
            } else if let Some(first) = lines.iter().find(|line| line.is_last) {
                events.push(first.place(first.journal.at, Some(EventKind::Purged)));
            }
        }
        events.sort_by_key(|event| event.order);
        events
    }

    fn of_entry(&self, entry: Option<EntryId>) -> impl Iterator<Item = &Line<'a>> {
        let first = self.lines.partition_point(|line| line.entry < entry);
        self.lines[first..].iter().take_while(move |line| line.entry == entry)
    }
}

impl<'a> Line<'a> {
    fn is_present(&self) -> bool {
        self.is_last && !self.journal.is_deletion
    }

    fn place(&self, at: Time, kind: Option<EventKind>) -> Placed<'a> {
        let arrived = if self.journal.origin == Origin::Unknown { at } else { self.journal.at };
        let order = Order {
            arrived,
            last_made_here: self.last_made_here,
            made: at,
            position: self.position,
        };
        Placed {
            order,
            at,
            synced: self.journal.synced(),
            line: self.journal,
            kind: kind.map(Box::new),
        }
    }
}

/// Adds the events of the `lines` of one entry, or of those that belong to no entry.
fn add_events<'a>(
    lines: &[Line<'a>],
    records: &mut HashMap<FileName, Record>,
    events: &mut Vec<Placed<'a>>,
) {
    let (mut notes, mut deleted_notes, mut had_secret) = (Vec::new(), Vec::new(), false);
    for line in lines {
        let JournalLine { name, at, is_deletion, .. } = *line.journal;
        match (name, line.is_present().then(|| records.remove(&name)).flatten()) {
            (_, Some(Record::Note(hash, note))) => notes.push((line, (hash, note))),
            (FileName::Note { hash, .. }, _) if is_deletion => deleted_notes.push((line, hash)),
            (_, Some(Record::Secret(header))) => {
                let mut event = line.place(header.since, Some(EventKind::AddedSecret));
                // Changing the passphrase rewrites the file, but does not change the entry.
                if had_secret {
                    event.order = Order { arrived: header.since, last_made_here: 0, ..event.order };
                    event.synced = None;
                }
                events.push(event);
            }
            (FileName::Certificate { since, .. }, _) if line.is_present() => {
                events.push(line.place(since, None));
            }
            (FileName::Notice { .. }, _) if line.is_present() => events.push(line.place(at, None)),
            _ => events.extend(event_of_name(line.journal).map(|kind| line.place(at, Some(kind)))),
        }
        had_secret |= name.area() == Area::Secrets;
    }
    // A step of a signing request deletes the notes that it replaces, which is not an undo.
    let steps = notes.iter().filter(|(_, (_, note))| matches!(note.change, Change::Request(_)));
    let consumed: HashSet<_> = steps.flat_map(|(_, (_, note))| note.replaces()).collect();
    for (line, _) in deleted_notes.into_iter().filter(|(_, hash)| !consumed.contains(hash)) {
        events.push(line.place(line.journal.at, Some(EventKind::Undone(Area::Notes))));
    }
    add_note_events(notes, events);
}

/// Adds an event for each note of one entry, and for each conflict after the last of its notes.
fn add_note_events<'a>(
    mut notes: Vec<(&Line<'a>, (ContentHash, Note))>,
    events: &mut Vec<Placed<'a>>,
) {
    // These are part of adding the entry, or of another change.
    notes.retain(|(_, (_, note))| match &note.change {
        Change::Source(Arrival::First, _) | Change::SawPredecessor(..) => false,
        Change::Access(record) => !record.lines.is_empty(),
        _ => true,
    });
    for (line, (_, note)) in &notes {
        events.push(line.place(note.at, Some(EventKind::Noted(note.change.clone()))));
    }
    let (lines, notes): (Vec<_>, Vec<_>) = notes.into_iter().unzip();
    for conflict in Conflict::find(&notes) {
        let involved = lines.iter().zip(&notes).filter(|(_, note)| conflict.notes.contains(note));
        let placed = involved.map(|(line, (_, note))| line.place(note.at, None));
        let last = placed.max_by_key(|event| event.order);
        let kind = Some(EventKind::Conflict(conflict).into());
        events.extend(last.map(|last| Placed { kind, ..last }));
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
