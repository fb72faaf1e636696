//! A catalog as a list, with its counts.

use std::ops::{Add, Sub};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::row::Facts;
use super::{Page, Row};
use crate::error::Problem;
use crate::model::{EXPIRING_DAYS, Location, SignatureState, Summary};
use crate::rules::Catalog;
use crate::sys::parallel;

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

impl Catalog {
    pub fn listing(&self, damage: Vec<Problem>) -> Listing {
        let pages: Vec<_> = self.summaries().chunks(Page::ROWS).collect();
        let [rows, trash] = [Location::Keyring, Location::Trash].map(|location| {
            let pages: Vec<_> = parallel::map(&pages, 2, |page| self.page(*page, location));
            let mut rows: Vec<_> = pages.iter().flat_map(Page::rows).collect();
            rows.par_sort_unstable_by(Row::order);
            rows
        });
        let ending = rows.iter().filter(|row| self.is_ending(row)).count();
        Listing { rows, trash, counts: Counts { ending, ..Counts::of(self.summaries()) }, damage }
    }

    /// The rows of those of `summaries` that are in one place.
    pub fn page<'a>(
        &self,
        summaries: impl IntoIterator<Item = &'a Summary>,
        location: Location,
    ) -> Page {
        let mut page = Page::default();
        for summary in summaries.into_iter().filter(|summary| summary.location == location) {
            let facts = Facts {
                id: summary.id,
                format: summary.format,
                trust: self.trust(summary),
                validity: self.validity(summary),
                warnings: self.warnings(summary),
                secret: self.is_own(summary),
                waiting: waiting(summary) as u32,
                first_seen: summary.since,
            };
            let accepted =
                summary.signatures.iter().filter(|it| it.state == SignatureState::Accepted);
            page.add(facts, summary, accepted.filter_map(|signed| self.check(signed).signer));
        }
        page
    }

    pub fn is_ending(&self, row: &Row) -> bool {
        row.validity.ends_by(self.now().plus_days(EXPIRING_DAYS))
    }
}

fn waiting(summary: &Summary) -> usize {
    summary.signatures.iter().filter(|signed| signed.state == SignatureState::Waiting).count()
}

impl Counts {
    /// All but `ending`, which takes more than summaries to know.
    pub fn of<'a>(summaries: impl IntoIterator<Item = &'a Summary>) -> Self {
        let of_one = |summary: &Summary| Self {
            entries: (summary.location == Location::Keyring).into(),
            waiting: if summary.location == Location::Trash { 0 } else { waiting(summary) },
            trash: (summary.location == Location::Trash).into(),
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
