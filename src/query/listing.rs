//! The list of entries: one row for each, and the totals.

use std::borrow::Cow;
use std::sync::Arc;

use keyring_format::{EntryId, Fingerprint, Format, SafeText, Time};
use rayon::prelude::*;

use super::ROWS_PER_TASK;
use crate::error::Problem;
use crate::model::{
    Authority, EXPIRING_DAYS, Location, Revocation, SignatureState, Summary, Trust, Validity,
    Warnings,
};
use crate::rules::Catalog;
use crate::store::Tag;
use crate::sys::parallel;

/// Every entry, in order of label.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Listing {
    pub rows: Vec<Row>,
    pub trash: Vec<Row>,
    pub counts: Counts,
    /// The problems with the files that could not be read.
    pub damage: Vec<Problem>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub entries: usize,
    /// The number of signatures, notices and proposals in the inbox.
    pub waiting: usize,
    pub trash: usize,
    /// The number of entries that have expired, or expire within [`EXPIRING_DAYS`].
    pub ending: usize,
}

/// What a list shows and searches of one entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub id: EntryId,
    pub format: Format,
    pub label: SafeText,
    /// Those that sign come first.
    pub keys: Box<[Fingerprint]>,
    /// The keys that made its accepted signatures.
    pub signers: Box<[Fingerprint]>,
    pub trust: Trust,
    /// Whether it is shown as the user's own only because its secret was imported.
    pub is_unverified_own: bool,
    pub validity: Validity,
    pub warnings: Warnings,
    /// Whether the keyring holds the secret of every key in it.
    pub secret: bool,
    /// The number of its signatures that are in the inbox.
    pub waiting: usize,
    /// The number of its revocations, rotations and proposals that are in the inbox.
    pub waiting_notices: usize,
    pub first_seen: Time,
    pub tags: Box<[Tag]>,
    pub person: Option<SafeText>,
    location: Location,
    pub(super) search: SearchText,
}

/// The text that a query searches. It is most of a row's size, so it is shared with the summary.
#[derive(Clone, Debug)]
pub(super) struct SearchText {
    summary: Arc<Summary>,
    /// The names with the shown label in front, if that is not the summary's.
    relabelled: Option<Box<str>>,
}

impl Listing {
    /// Lists every entry of `catalog`.
    pub(crate) fn new(catalog: &Catalog) -> Self {
        let proposals = catalog.iter().flat_map(|it| catalog.waiting_proposals(it));
        let waiting_notices = catalog.count_waiting_notices() + proposals.count();
        let expiring_by = catalog.now().plus_days(EXPIRING_DAYS);
        // The names are sorted first, because moving whole rows takes several times as long.
        let mut order: Vec<_> =
            parallel::map(catalog.summaries.all(), ROWS_PER_TASK, |it| (names_of(catalog, it), it));
        order.par_sort_by(|a, b| a.0.cmp(&b.0));
        let mut rows: Vec<_> =
            parallel::map(&order, ROWS_PER_TASK, |(names, it)| Row::of(catalog, it, names));
        let trash: Vec<_> = rows.extract_if(.., |row| row.location == Location::Trash).collect();
        let waiting = rows.iter().map(|row| row.waiting).sum::<usize>() + waiting_notices;
        rows.retain(|row| row.location == Location::Keyring);
        let ending = rows.iter().filter(|row| row.validity.ends_by(expiring_by)).count();
        let counts = Counts { entries: rows.len(), waiting, trash: trash.len(), ending };
        Self { rows, trash, counts, damage: catalog.damage().cloned().collect() }
    }
}

impl Row {
    pub fn label(&self) -> SafeText {
        self.label.clone()
    }

    pub fn revoked(&self) -> Option<Revocation> {
        if let Validity::Revoked(revocation) = self.validity { Some(revocation) } else { None }
    }

    /// Returns when the entry was revoked, or else when its validity ended or will end.
    pub fn end(&self) -> Option<Time> {
        self.revoked().map(|it| it.since).or(self.validity.end())
    }

    /// The person's name in lower case. Entries for which this is equal have the same person.
    pub fn person_key(&self) -> Option<String> {
        self.person.as_ref().map(|person| person.as_str().to_lowercase())
    }

    /// Returns the row of one entry of `catalog`.
    pub(crate) fn new(catalog: &Catalog, summary: &Arc<Summary>) -> Self {
        Self::of(catalog, summary, &names_of(catalog, summary))
    }

    fn of(catalog: &Catalog, summary: &Arc<Summary>, names: &str) -> Self {
        let in_state = |state| summary.signatures.iter().filter(move |it| it.state == state);
        let trust = catalog.trust(summary);
        let accepted = in_state(SignatureState::Accepted);
        Self {
            id: summary.id,
            format: summary.format,
            label: catalog.label(summary),
            keys: signing_first(summary),
            signers: accepted.filter_map(|signature| catalog.check(signature).signer).collect(),
            trust,
            is_unverified_own: trust == Trust::Own && catalog.authority(summary) != Authority::Own,
            validity: catalog.validity(summary),
            warnings: catalog.warnings(summary),
            secret: catalog.is_own(summary),
            waiting: in_state(SignatureState::Waiting).count(),
            waiting_notices: catalog.waiting_notices(summary).count()
                + catalog.waiting_proposals(summary).count(),
            first_seen: summary.since,
            tags: summary.tags.clone(),
            person: summary.person.clone(),
            location: summary.location,
            search: SearchText {
                summary: summary.clone(),
                relabelled: (names.len() != summary.names.as_str().len()).then(|| names.into()),
            },
        }
    }
}

impl SearchText {
    /// Its label and its other names in lower case, each followed by a tab.
    pub(super) fn names(&self) -> &str {
        self.relabelled.as_deref().unwrap_or(self.summary.names.as_str())
    }

    /// Its other searchable fields in lower case, separated by tabs.
    pub(super) fn text(&self) -> &str {
        &self.summary.text
    }

    /// The format's own identifier for its key, such as an SSH fingerprint.
    pub(super) fn native(&self) -> &str {
        &self.summary.native
    }
}

impl PartialEq for SearchText {
    fn eq(&self, other: &Self) -> bool {
        (self.names(), self.text(), self.native()) == (other.names(), other.text(), other.native())
    }
}

impl Eq for SearchText {}

/// A vouched SSH entry is sorted and found by its principals.
fn names_of<'a>(catalog: &Catalog, summary: &'a Summary) -> Cow<'a, str> {
    let names = summary.names.as_str();
    match catalog.is_named_by_principals(summary).then(|| catalog.label(summary)) {
        Some(label) if label != summary.label => {
            format!("{}\t{names}", label.as_str().to_lowercase()).into()
        }
        _ => names.into(),
    }
}

fn signing_first(summary: &Summary) -> Box<[Fingerprint]> {
    let mut keys = summary.keys.clone();
    keys.sort_by_key(|&key| summary.signing_keys().all(|other| other != key));
    keys
}
