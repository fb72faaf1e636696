//! Turns the context in which an item was found into the sources of its entry.

use std::collections::BTreeMap;
use std::path::Path;

use keyring_format::{Capability, Finds, ForeignText, Item, Provenance, SshPrefix, Subject};

use super::InputItem;
use super::draft::{Draft, Step};
use crate::error::{Problem, ProblemKind};
use crate::model::Location;
use crate::rules::sources::{to_record, within_limit};
use crate::store::{Arrival, Change, Medium, Source, SourceLine};

/// Returns one source for each sender, or for the file if the item was not in a mail.
pub(super) fn of_find(
    file: Option<&Path>,
    medium: Medium,
    has_other_keys: bool,
    provenance: Vec<Provenance>,
) -> Vec<Source> {
    let is_signers_file = file
        .and_then(Path::file_name)
        .is_some_and(|name| name.to_string_lossy().to_lowercase().contains("signers"));
    let mut by_sender: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for Provenance { sender, ssh, is_in_mail, .. } in provenance {
        let medium = if is_in_mail { Medium::Mail } else { medium };
        let lines = by_sender.entry((sender.map(|it| it.raw().to_owned()), medium)).or_default();
        lines.extend(ssh.map(|prefix| line(&prefix, is_signers_file)));
    }
    if by_sender.is_empty() && file.is_some() {
        by_sender.insert((None, medium), Vec::new());
    }
    let file = file.map(|path| path.display().to_string());
    let source = |((sender, medium), lines)| Source {
        file: file.clone(),
        sender,
        lines,
        has_other_keys,
        medium: Some(medium),
    };
    by_sender.into_iter().map(source).collect()
}

/// Moves all the lines of a key to the first item that has it. One input can list a key under
/// several comments, and those lines are still alternatives.
pub(super) fn join_lines(items: &mut [InputItem]) {
    let mut firsts = BTreeMap::new();
    for at in 0..items.len() {
        let Some(id) = items[at].keys().map(|(it, _)| it.subject.id()) else { continue };
        for mut source in std::mem::take(&mut items[at].sources) {
            let place = (at, items[at].sources.len());
            let party = (id, source.sender.clone(), source.medium);
            match (!source.lines.is_empty()).then(|| *firsts.entry(party).or_insert(place)) {
                Some((item, first)) if item != at => {
                    items[item].sources[first].lines.append(&mut source.lines)
                }
                _ => items[at].sources.push(source),
            }
        }
    }
}

pub(super) fn has_several_keys(finds: &Finds) -> bool {
    let mut ids = finds.found.iter().filter_map(|found| match &found.item {
        Item::Certificate(certificate) => Some(certificate.subject.id()),
        Item::Secret(secret) => Some(secret.certificate().subject.id()),
        _ => None,
    });
    ids.next().is_some_and(|first| ids.any(|id| id != first))
}

/// If `item` is a nameless SSH secret from the file `X`, returns the same key as `X.pub` has it.
///
/// ssh-keygen keeps the comment of a PEM key only there. A mail is someone else's text, even if it
/// is saved under that name.
pub(super) fn public_sibling<'a>(item: &InputItem, items: &'a [InputItem]) -> Option<&'a Subject> {
    let subject = &item.keys()?.1?.certificate().subject;
    (subject.format().has(Capability::OpenSsh) && subject.name().is_empty()).then_some(())?;
    let path = format!("{}.pub", item.own_file()?);
    let (public, _) = items.iter().find(|other| other.own_file() == Some(&path))?.keys()?;
    (public.subject.id() == subject.id() && public.signatures.is_empty()).then_some(&public.subject)
}

impl InputItem {
    /// Returns the path of the file that holds only this key, and is not a mail.
    pub(in crate::keyring) fn own_file(&self) -> Option<&str> {
        match self.sources.as_slice() {
            [source] if !source.is_mail() && !source.has_other_keys => source.file.as_deref(),
            _ => None,
        }
    }
}

/// A principal without an `@` looks like a host, so only the name of the file shows which it is.
fn line(prefix: &SshPrefix, is_signers_file: bool) -> SourceLine {
    let texts = |names: &[ForeignText]| names.iter().map(|it| it.raw().to_owned()).collect();
    let mut line = SourceLine {
        hosts: texts(&prefix.hosts),
        principals: texts(&prefix.principals),
        options: prefix.options.raw().to_owned(),
        cert_authority: prefix.cert_authority,
    };
    if is_signers_file {
        line.principals.append(&mut line.hosts);
    }
    line
}

impl InputItem {
    /// Returns its sources, each cut to the limit.
    pub(super) fn limited_sources(&self) -> Result<Vec<Source>, Problem> {
        self.sources.iter().map(within_limit).collect::<Result<_, _>>().map_err(|_| {
            let cause = "the key has more options than an entry can hold";
            Problem::new(ProblemKind::TooLarge, format!("{}: {cause}.", self.origin))
                .with_hint("It was left out. Import only the line that you need.")
        })
    }
}

impl Draft<'_> {
    /// Removes the sources from the steps. They are written after the entry's access, which is
    /// derived from its first sources while it has no record.
    pub(super) fn take_source_notes(&mut self) -> Vec<Change> {
        let steps = self.steps.extract_if(.., |it| matches!(it, Step::Note(Change::Source(..))));
        steps
            .filter_map(|step| if let Step::Note(change) = step { Some(change) } else { None })
            .collect()
    }

    /// Records those of `found` that the entry lacks and has room for, and returns them.
    pub(super) fn add_sources(&mut self, found: Vec<Source>) -> Vec<Source> {
        if found.is_empty() {
            return found;
        }
        let drafted = self.steps.iter().filter_map(|step| match step {
            Step::Note(Change::Source(_, source)) => Some(source.clone()),
            _ => None,
        });
        let stored = self.entry.notes.sources().into_iter().map(|stored| stored.source);
        let new = to_record(&stored.chain(drafted).collect::<Vec<_>>(), &found);
        let is_new = self.entry.location() == Location::Outside;
        let arrival = if is_new { Arrival::First } else { Arrival::Later };
        let note = |source: &Source| Step::Note(Change::Source(arrival, source.clone()));
        self.steps.extend(new.iter().map(note));
        self.with_lines.extend(found.into_iter().filter(|source| !source.lines.is_empty()));
        new
    }
}
