//! Records the user's tags, note, person and SSH values for entries.

use std::collections::BTreeSet;
use std::str::FromStr;

use keyring_format::{Capability, EntryId, SafeText};

use super::{ChangeReport, Keyring};
use crate::error::{Problem, ProblemKind, Result, counted};
use crate::model::Entry;
use crate::rules::access::{Access, of_purpose};
use crate::store::{AccessLine, Annotation, Batch, Change, Purpose};

const MAX_PERSON_CHARACTERS: usize = 200;
const MAX_NOTE_CHARACTERS: usize = 10_000;

/// An edit as the user typed it. A field that is `None` stays as it is, and one that is empty is
/// unset. The words of a list are separated by commas or spaces.
#[derive(Clone, Debug, Default)]
pub struct EditRequest {
    pub add_tags: String,
    pub remove_tags: String,
    pub person: Option<String>,
    pub note: Option<String>,
    pub hosts: Option<String>,
    pub principals: Option<String>,
    pub ssh_options: Option<String>,
}

impl Keyring {
    /// Applies the same changes to each entry, as one step for undo.
    pub fn edit(&self, ids: &[EntryId], changes: &[Annotation]) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let reader = self.read(ids)?;
        let (mut batch, mut changed) = (Batch::default(), Vec::new());
        for id in BTreeSet::from_iter(ids.iter().copied()) {
            let loaded = reader.get(id)?;
            let mut entry = loaded.entry.clone();
            for change in changes {
                if let Some(note) = entry.notes.annotating(id, self.now(), change) {
                    require_format(&entry, change)?;
                    entry.add_new_note(note, &mut batch);
                }
            }
            if let Some(before) =
                loaded.access().filter(|_| changes.iter().any(Annotation::is_about_access))
            {
                // The record that would be changed may be the note that is missing.
                if entry.lacks_notes() {
                    reader.catalog.require_complete(loaded.summary)?;
                }
                let (mut edited, mut files) = (entry.clone(), Batch::default());
                let mut record = before.settled();
                record.has_old_principals &=
                    !changes.iter().any(|it| matches!(it, Annotation::Principals(_)));
                edited.record(self.now(), Change::Access(record), &mut files);
                let after = Access { entry: &edited, ..before }.claimed_lines();
                require_valid(&edited, &after, changes)?;
                // Setting the same value again still settles a merge.
                if entry.files != loaded.entry.files || after != before.claimed_lines() {
                    entry = edited;
                    batch.append(files);
                }
            }
            changed.extend((entry.files != loaded.entry.files).then_some(loaded.entry));
        }
        let edited = match changed.as_slice() {
            [] => {
                return Ok(ChangeReport::nothing());
            }
            [only] => only.label().cut(60).to_string(),
            several => counted(several.len(), "entry", "entries"),
        };
        self.note_changes_to_predecessors(&reader.catalog, &mut batch);
        self.change(&writer, &batch, format!("Edited {edited}"))
    }
}

impl EditRequest {
    /// Checks every value, and returns the changes that the request asks for.
    pub fn changes(&self) -> Result<Vec<Annotation>> {
        let (added, removed) = (list("tag", &self.add_tags)?, list("tag", &self.remove_tags)?);
        if let Some(tag) = added.iter().find(|&tag| removed.contains(tag)) {
            return Err(invalid(format!("The tag {tag} cannot be both added and removed.")));
        }
        let mut changes: Vec<_> = added.into_iter().map(Annotation::Tag).collect();
        changes.extend(removed.into_iter().map(Annotation::Untag));
        if let Some(text) = &self.person {
            changes.push(Annotation::Person(one_line("person", text, MAX_PERSON_CHARACTERS)?));
        }
        if let Some(text) = &self.note {
            changes.push(Annotation::Note(one_line("note", text, MAX_NOTE_CHARACTERS)?));
        }
        if let Some(text) = &self.hosts {
            changes.push(Annotation::Hosts(list("host", text)?));
        }
        if let Some(text) = &self.principals {
            changes.push(Annotation::Principals(list("principal", text)?));
        }
        if let Some(text) = &self.ssh_options {
            let options = (!text.trim().is_empty()).then(|| value("SSH options", text));
            changes.push(Annotation::SshOptions(options.transpose()?));
        }
        Ok(changes)
    }
}

fn require_format(entry: &Entry, change: &Annotation) -> Result<()> {
    if entry.format().has(Capability::OpenSsh) || !change.is_about_access() {
        return Ok(());
    }
    let message = format!(
        "Hosts, principals and SSH options are only for SSH entries, and {} is {}. \
         Nothing was changed.",
        entry.label().cut(60),
        entry.format()
    );
    Err(Problem::new(ProblemKind::Unsupported, message))
}

/// Each option was checked when it was typed. This checks them together with those of the record.
fn require_valid(entry: &Entry, lines: &[AccessLine], changes: &[Annotation]) -> Result<()> {
    let sets_options = changes.iter().any(|it| matches!(it, Annotation::SshOptions(Some(_))));
    let usable = of_purpose(lines, Purpose::Login).chain(of_purpose(lines, Purpose::Signing));
    match usable.filter(|_| sets_options).find_map(|line| line.written_options().err()) {
        Some(cause) => Err(invalid(format!(
            "OpenSSH would refuse the options of {}: {cause}. Nothing was changed.",
            entry.label().cut(60)
        ))),
        None => Ok(()),
    }
}

fn list<T: FromStr<Err = String> + PartialEq>(what: &str, text: &str) -> Result<Vec<T>> {
    let mut values = Vec::new();
    for word in text.split([',', ' ']).filter(|word| !word.is_empty()) {
        let value = value(what, word)?;
        if !values.contains(&value) {
            values.push(value);
        }
    }
    Ok(values)
}

fn value<T: FromStr<Err = String>>(what: &str, text: &str) -> Result<T> {
    text.parse().map_err(|cause| {
        invalid(format!("Cannot use the {what} '{}': {cause}.", SafeText::revealing(text).cut(60)))
    })
}

fn one_line(what: &str, text: &str, most: usize) -> Result<Option<SafeText>> {
    let text = SafeText::from(text.split_whitespace().collect::<Vec<_>>().join(" "));
    if text.as_str().chars().count() > most {
        return Err(invalid(format!("The {what} can have at most {most} characters.")));
    }
    Ok(Some(text).filter(|text| !text.is_empty()))
}

fn invalid(message: String) -> Problem {
    Problem::new(ProblemKind::Usage, message)
}
