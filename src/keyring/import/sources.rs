//! Turns the context in which an item was found into the sources of its entry.

use std::collections::BTreeMap;
use std::path::Path;

use keyring_format::{Capability, Finds, ForeignText, Item, Provenance, SshPrefix, Subject};

use super::InputItem;
use super::draft::{Draft, Step};
use crate::error::{Problem, ProblemKind};
use crate::model::Location;
use crate::rules::sources::to_record;
use crate::store::{Arrival, Change, Source, SourceLine};

/// Returns one source for each sender, or for the file if the item was not in a mail.
pub(super) fn of_find(
    file: Option<&Path>,
    has_other_keys: bool,
    provenance: Vec<Provenance>,
) -> Vec<Source> {
    let is_signers_file = file
        .and_then(Path::file_name)
        .is_some_and(|name| name.to_string_lossy().to_lowercase().contains("signers"));
    let mut by_sender: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for Provenance { sender, ssh, .. } in provenance {
        let lines = by_sender.entry(sender.map(|it| it.raw().to_owned())).or_default();
        lines.extend(ssh.map(|prefix| line(&prefix, is_signers_file)));
    }
    if by_sender.is_empty() && file.is_some() {
        by_sender.insert(None, Vec::new());
    }
    let file = file.map(|path| path.display().to_string());
    let source = |(sender, lines)| Source { file: file.clone(), sender, lines, has_other_keys };
    by_sender.into_iter().map(source).collect()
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
            [Source { file, sender: None, has_other_keys: false, .. }] => file.as_deref(),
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

impl Draft<'_> {
    /// Returns the sources of `item` that the entry lacks and has room for.
    pub(super) fn new_sources(&self, item: &InputItem) -> Result<Vec<Source>, Problem> {
        if item.sources.is_empty() {
            return Ok(Vec::new());
        }
        let drafted = self.steps.iter().filter_map(|step| match step {
            Step::Note(Change::Source(_, source)) => Some(source.clone()),
            _ => None,
        });
        let stored = self.entry.notes.sources().into_iter().map(|stored| stored.source);
        to_record(&stored.chain(drafted).collect::<Vec<_>>(), &item.sources).map_err(|_| {
            let cause = "the key has more options, or more different ones, than an entry can hold";
            Problem::new(ProblemKind::TooLarge, format!("{}: {cause}.", item.origin))
                .with_hint("It was left out. Import only the line that you need.")
        })
    }

    pub(super) fn add_sources(&mut self, sources: &[Source]) {
        let is_new = self.entry.location() == Location::Outside;
        let arrival = if is_new { Arrival::First } else { Arrival::Later };
        let note = |source: &Source| Step::Note(Change::Source(arrival, source.clone()));
        self.steps.extend(sources.iter().map(note));
    }
}
