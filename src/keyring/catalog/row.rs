//! Entries as the lines of a list.

use std::cmp::Ordering;
use std::ops::{Add, Sub};

use keyring_format::{Check, EntryId, Fingerprint, Format, SafeText, Time, WindowState};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Catalog, Letters, Summary, Trust, Warnings};
use crate::keyring::entry::{Place, State};
use crate::problem::Problem;

/// A signature that ends within this many days is expiring.
pub const EXPIRING_DAYS: i64 = 30;

/// Every entry, in order of label.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Listing {
    pub rows: Vec<Row>,
    pub trash: Vec<Row>,
    pub counts: Counts,
    /// The files that could not be read.
    pub damage: Vec<Problem>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub entries: usize,
    pub waiting: usize,
    pub trash: usize,
    /// Entries that have ended, or end within [`EXPIRING_DAYS`].
    pub ending: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Row {
    pub id: EntryId,
    pub format: Format,
    pub label: SafeText,
    pub trust: Trust,
    pub validity: Validity,
    pub warnings: Warnings,
    pub secret: bool,
    /// Signatures of it in the inbox.
    pub waiting: u32,
    pub first_seen: Time,
    /// Its keys, and after them the keys that made its accepted signatures.
    fingerprints: Box<[Fingerprint]>,
    key_count: u32,
    /// For searching: its names and other text in lower case, and then its native name.
    text: Box<str>,
    names_end: u32,
    native_start: u32,
    /// Of the two parts of [`Row::searched`].
    pub(in crate::keyring) letters: (Letters, Letters),
}

/// What an entry's accepted signatures say about now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Validity {
    /// It has none, which is ordinary.
    Unsigned,
    /// `until` is when the next signer's last signature ends.
    Current {
        until: Option<Time>,
    },
    NotYet {
        from: Time,
    },
    Expired {
        at: Time,
    },
}

/// The times at which a listing would come out the same.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::keyring) struct Span {
    first: Time,
    last: Time,
}

impl Catalog {
    pub(in crate::keyring) fn listing(&self, damage: Vec<Problem>) -> Listing {
        let [rows, trash] =
            [Place::Keyring, Place::Trash].map(|place| self.rows(&self.in_order(place)));
        let ending = rows.iter().filter(|row| self.is_ending(row)).count();
        Listing { rows, trash, counts: Counts { ending, ..Counts::of(&self.summaries) }, damage }
    }

    /// The entries in one place, in the order of [`Row::order`].
    pub(in crate::keyring) fn in_order(&self, place: Place) -> Vec<&Summary> {
        let mut there: Vec<_> =
            self.summaries.iter().filter(|summary| summary.place == place).collect();
        // `names` starts with the label in lower case.
        there.par_sort_unstable_by(|a, b| (&a.names, a.id).cmp(&(&b.names, b.id)));
        there
    }

    pub(in crate::keyring) fn rows(&self, summaries: &[&Summary]) -> Vec<Row> {
        summaries.par_iter().with_min_len(64).map(|summary| self.row(summary)).collect()
    }

    pub(in crate::keyring) fn is_ending(&self, row: &Row) -> bool {
        row.validity.ends_by(self.now.plus_days(EXPIRING_DAYS))
    }

    pub(in crate::keyring) fn span(&self) -> Span {
        let windows = self
            .summaries
            .iter()
            .flat_map(|summary| &summary.signatures)
            .map(|signed| signed.window);
        let turns = windows.flat_map(|window| {
            [
                window.from,
                window.to.map(|to| to.plus_seconds(1)),
                window.to.map(|to| to.plus_days(-EXPIRING_DAYS)),
            ]
        });
        turns.flatten().fold(Span { first: Time::MIN, last: Time::MAX }, |span, turn| {
            if turn <= self.now {
                Span { first: span.first.max(turn), ..span }
            } else {
                Span { last: span.last.min(turn.plus_seconds(-1)), ..span }
            }
        })
    }

    pub(in crate::keyring) fn validity(&self, summary: &Summary) -> Validity {
        let accepted = summary.signatures.iter().filter(|signed| signed.state == State::Accepted);
        let mut standing: Vec<_> =
            accepted.filter(|signed| self.check(signed).check != Check::Bad).collect();
        // An NDN key signs itself for decades; what matters is when its issuer's word ends.
        let by_another = |signed: &&super::Signed| {
            signed.verdict.signer().is_none_or(|key| !summary.keys.contains(&key))
        };
        if standing.iter().any(by_another) {
            standing.retain(by_another);
        }
        let in_state =
            |state| standing.iter().filter(move |signed| signed.window.at(self.now) == state);
        if in_state(WindowState::Current).next().is_some() {
            let live = in_state(WindowState::Current).chain(in_state(WindowState::NotYet));
            let mut ends: Vec<_> = live
                .map(|signed| {
                    ((signed.named, signed.verdict.signer()), signed.window.to.unwrap_or(Time::MAX))
                })
                .collect();
            ends.sort_unstable();
            let last_of_each = ends
                .chunk_by(|a, b| a.0 == b.0)
                .filter_map(|ends| ends.last())
                .map(|&(_, end)| end);
            return Validity::Current { until: last_of_each.min().filter(|&end| end < Time::MAX) };
        }
        let from = in_state(WindowState::NotYet).filter_map(|signed| signed.window.from).min();
        let at = in_state(WindowState::Expired).filter_map(|signed| signed.window.to).max();
        from.map(|from| Validity::NotYet { from })
            .or(at.map(|at| Validity::Expired { at }))
            .unwrap_or(Validity::Unsigned)
    }

    fn row(&self, summary: &Summary) -> Row {
        let accepted = summary.signatures.iter().filter(|signed| signed.state == State::Accepted);
        let signers = accepted.filter_map(|signed| self.check(signed).signer);
        let text: Box<str> = [&summary.names, &*summary.text, &summary.native].concat().into();
        let native_start = summary.names.len() + summary.text.len();
        let letters =
            (Letters::offered_by(&text[..native_start]), Letters::offered_by(&summary.native));
        Row {
            id: summary.id,
            format: summary.format,
            label: summary.label.clone(),
            trust: self.trust(summary),
            validity: self.validity(summary),
            warnings: self.warnings(summary),
            secret: self.is_own(summary),
            waiting: waiting(summary) as u32,
            first_seen: summary.since,
            fingerprints: summary.keys.iter().copied().chain(signers).collect(),
            key_count: summary.keys.len() as u32,
            text,
            names_end: summary.names.len() as u32,
            native_start: native_start as u32,
            letters,
        }
    }
}

fn waiting(summary: &Summary) -> usize {
    summary.signatures.iter().filter(|signed| signed.state == State::Waiting).count()
}

impl Row {
    pub fn keys(&self) -> &[Fingerprint] {
        self.fingerprints.get(..self.key_count as usize).unwrap_or_default()
    }

    pub fn signers(&self) -> &[Fingerprint] {
        self.fingerprints.get(self.key_count as usize..).unwrap_or_default()
    }

    /// Its names and other text in lower case with tabs between, and its native name.
    pub(in crate::keyring) fn searched(&self) -> (&str, &str) {
        self.text.split_at_checked(self.native_start as usize).unwrap_or_default()
    }

    /// The order of a listing.
    pub(in crate::keyring) fn order(&self, other: &Self) -> Ordering {
        (self.names(), self.id).cmp(&(other.names(), other.id))
    }

    fn names(&self) -> &str {
        self.text.get(..self.names_end as usize).unwrap_or_default()
    }
}

impl Counts {
    /// All but `ending`, which takes more than summaries to know.
    pub(in crate::keyring) fn of<'a>(summaries: impl IntoIterator<Item = &'a Summary>) -> Self {
        let of_one = |summary: &Summary| Self {
            entries: (summary.place == Place::Keyring).into(),
            waiting: if summary.place == Place::Trash { 0 } else { waiting(summary) },
            trash: (summary.place == Place::Trash).into(),
            ending: 0,
        };
        summaries.into_iter().map(of_one).fold(Self::default(), Add::add)
    }

    fn with_each(self, other: Self, join: fn(usize, usize) -> usize) -> Self {
        Self {
            entries: join(self.entries, other.entries),
            waiting: join(self.waiting, other.waiting),
            trash: join(self.trash, other.trash),
            ending: join(self.ending, other.ending),
        }
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.with_each(other, usize::saturating_add)
    }
}

impl Sub for Counts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.with_each(other, usize::saturating_sub)
    }
}

impl Validity {
    /// When it ended, or next ends.
    pub fn end(self) -> Option<Time> {
        match self {
            Self::Current { until } => until,
            Self::Expired { at } => Some(at),
            Self::Unsigned | Self::NotYet { .. } => None,
        }
    }

    pub fn ends_by(self, time: Time) -> bool {
        self.end().is_some_and(|end| end <= time)
    }
}

impl Span {
    pub fn contains(self, time: Time) -> bool {
        (self.first..=self.last).contains(&time)
    }
}
