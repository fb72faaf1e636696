//! Where an entry came from, as its notes record it.

use keyring_format::SafeText;

use super::{Entry, Notes};
use crate::store::{Arrival, Change, ContentHash, Source};

/// A source of an entry, and how it relates to the user's decisions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StoredSource {
    pub arrival: Arrival,
    pub source: Source,
    /// Whether the keyring had it when the user verified the entry, and the entry is still verified.
    pub is_confirmed: bool,
}

/// What the sources call an entry that has no name.
pub enum SourceName {
    /// A name that a mail or a paste gave it: a host, a principal or the sender's address.
    Claimed(SafeText),
    /// A host or a principal in the file with this path, or that file's name if it has one key.
    InFile(SafeText, String),
    /// The name of a file that lists several keys.
    FileName(SafeText),
}

impl Entry {
    /// Returns what the sources call the entry, unless the user or its subject names it.
    ///
    /// A source that arrives after the user has verified the entry, or has its secret, cannot
    /// name it.
    pub fn source_name(&self) -> Option<SourceName> {
        if self.given_name().is_some() {
            return None;
        }
        let mut sources = self.notes.sources();
        if self.notes.verified_subject().is_some() {
            // After a merge, a source that came first in another copy is new to the user too.
            sources.retain(|it| it.is_confirmed);
        } else if self.custody.is_users() || self.notes.owner_trust().is_verified() {
            sources.retain(|it| it.is_confirmed || it.arrival == Arrival::First);
        }
        let mut groups = sources.chunk_by(|a, b| a.arrival == b.arrival);
        let file_name = || sources.first()?.source.file_name().map(SafeText::new);
        groups
            .find_map(|group| SourceName::of(group.iter().map(|it| &it.source)))
            .or_else(|| file_name().map(SourceName::FileName))
    }
}

impl SourceName {
    /// Returns the best name for one key: a principal, a host, a sender or a file of its own.
    pub fn of<'a>(sources: impl Iterator<Item = &'a Source> + Clone) -> Option<Self> {
        let kinds: [fn(&Source) -> Option<&str>; 4] = [
            |source| first_name(source.lines.iter().flat_map(|line| &line.principals)),
            |source| first_name(source.lines.iter().flat_map(|line| &line.hosts)),
            |source| source.sender.as_deref(),
            own_file_stem,
        ];
        let mut names = kinds.iter().flat_map(|kind| {
            sources.clone().filter_map(move |source| Some((SafeText::new(kind(source)?), source)))
        });
        Some(match names.find(|(name, _)| !name.as_str().trim().is_empty())? {
            (name, source @ Source { file: Some(file), .. }) if !source.is_mail() => {
                Self::InFile(name, file.clone())
            }
            (name, _) => Self::Claimed(name),
        })
    }

    /// Returns the name, if it is meant for one key.
    pub fn specific(&self) -> Option<&SafeText> {
        match self {
            Self::Claimed(name) | Self::InFile(name, _) => Some(name),
            Self::FileName(_) => None,
        }
    }
}

impl Notes {
    /// Returns the sources, the first ones first and otherwise in an order that depends only on
    /// their content.
    pub fn sources(&self) -> Vec<StoredSource> {
        let mut notes = self.source_notes().peekable();
        let confirmed = if notes.peek().is_some() { self.confirmed() } else { Vec::new() };
        let mut sources: Vec<_> = notes
            .map(|(hash, arrival, source)| StoredSource {
                arrival,
                source: source.clone(),
                is_confirmed: confirmed.contains(&hash),
            })
            .collect();
        sources.sort_unstable();
        // Merged copies may each have recorded it.
        sources.dedup_by(|later, kept| {
            let is_same = (later.arrival, &later.source) == (kept.arrival, &kept.source);
            kept.is_confirmed |= is_same && later.is_confirmed;
            is_same
        });
        sources
    }

    /// Returns the sources that a note with `change` confirms.
    ///
    /// Verifying an entry confirms all its sources. Moving between the levels of a verified entry
    /// is no new verification, so it keeps those that were confirmed before.
    pub(super) fn confirmed_by(&self, change: &Change) -> Vec<ContentHash> {
        let before = self.owner_trust();
        match *change {
            Change::Trust(level) if !level.is_verified() => Vec::new(),
            Change::Trust(level) if !level.is_verification_after(before) => self.confirmed(),
            Change::Trust(_) => self.source_notes().map(|(hash, ..)| hash).collect(),
            _ => Vec::new(),
        }
    }

    /// If merged copies have each set the owner trust, only what all of them confirmed counts.
    fn confirmed(&self) -> Vec<ContentHash> {
        let current = self.current();
        let trust_notes = current.iter().filter(|(_, it)| matches!(it.change, Change::Trust(_)));
        let lists = trust_notes.map(|(_, note)| note.confirms().collect::<Vec<_>>());
        let common = lists.reduce(|mut common, list| {
            common.retain(|hash| list.contains(hash));
            common
        });
        common.unwrap_or_default()
    }

    /// A source is never replaced, so this reads every note and not only the current ones.
    fn source_notes(&self) -> impl Iterator<Item = (ContentHash, Arrival, &Source)> {
        self.all().iter().filter_map(|(hash, note)| match &note.change {
            Change::Source(arrival, source) => Some((*hash, *arrival, source)),
            _ => None,
        })
    }
}

impl StoredSource {
    /// Returns the texts that a search finds the entry by.
    pub fn search_texts(&self) -> impl Iterator<Item = SafeText> {
        let source = &self.source;
        let names = source.lines.iter().flat_map(|line| line.principals.iter().chain(&line.hosts));
        let names = names.map(String::as_str).filter(|name| !is_hashed(name));
        names.chain(source.sender.as_deref()).chain(source.file_name()).map(SafeText::new)
    }

    /// Returns what stood in front of the key besides names, which a search also finds it by.
    pub fn option_texts(&self) -> impl Iterator<Item = SafeText> {
        let texts = self.source.lines.iter().flat_map(|line| {
            [line.options.as_str(), if line.cert_authority { "@cert-authority" } else { "" }]
        });
        texts.filter(|text| !text.is_empty()).map(SafeText::new)
    }
}

/// Returns whether `host` is a name that `ssh-keygen -H` has hashed.
pub fn is_hashed(host: &str) -> bool {
    host.starts_with('|')
}

fn first_name<'a>(names: impl Iterator<Item = &'a String>) -> Option<&'a str> {
    names.map(String::as_str).find(|name| !is_hashed(name) && !name.starts_with('!'))
}

fn own_file_stem(source: &Source) -> Option<&str> {
    let name = source.file_name().filter(|_| source.lines.is_empty() && !source.has_other_keys)?;
    Some(name.rsplit_once('.').map_or(name, |(stem, _)| stem))
}
