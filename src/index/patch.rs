//! What a few changes do to the snapshot's listing, worked out from the entries around them.

use std::collections::HashSet;

use keyring_format::{EntryId, Time};

use super::Index;
use super::changes::Patch;
use super::postings::Wanted;
use super::snapshot::Front;
use super::survey::Survey;
use crate::error::{Problem, ProblemKind};
use crate::keyring::Keyring;
use crate::model::{IndexKey, Location, Summary};
use crate::query::{Counts, Row};
use crate::store::Shard;

impl Patch {
    /// `None` if the changes reach more than `most` entries, or the snapshot is damaged.
    pub(super) fn of(keyring: &Keyring, index: &Index<'_>, most: usize) -> Option<Self> {
        let survey = &index.survey;
        let stale = reached(index, most)?;
        let damaged = || Problem::new(ProblemKind::Damaged, "The index is damaged.");
        let load = |ids: &[EntryId]| summaries(survey, ids).ok_or_else(damaged);
        let around = index.around(summaries(survey, &stale)?, HashSet::new(), load);
        let catalog = keyring.catalog_of(around.ok()?);
        let [rows, trash] = [Location::Keyring, Location::Trash].map(|location| {
            let all = catalog.summaries().iter();
            let page = catalog.page(all.filter(|it| stale.binary_search(&it.id).is_ok()), location);
            let mut rows: Vec<_> = page.rows().collect();
            rows.sort_unstable_by(Row::order);
            rows
        });
        let ending = survey.snapshot.as_ref()?.ending()?;
        let gained = Counts {
            ending: rows.iter().filter(|row| catalog.is_ending(row)).count(),
            ..Counts::of(survey.changed().filter_map(|change| change.current()))
        };
        let lost = Counts {
            ending: stale.iter().filter(|id| ending.binary_search(id).is_ok()).count(),
            ..Counts::of(survey.changed().filter_map(|change| change.before.as_deref()))
        };
        Some(Self { span: catalog.span(), stale, rows, trash, gained, lost })
    }

    pub(super) fn holds_at(&self, now: Time) -> bool {
        self.span.contains(now)
    }

    /// Corrects the first rows or all of them, and the trash.
    pub(super) fn apply(mut self, front: &mut Front, trash: Option<&mut Vec<Row>>) {
        if let Some(last) = front.rows.last().filter(|_| front.rows.len() < front.counts.entries) {
            self.rows.retain(|row| row.order(last).is_le());
        }
        front.counts = front.counts + self.gained - self.lost;
        let lists = [(&mut front.rows, self.rows)].into_iter().chain(trash.zip(Some(self.trash)));
        for (rows, new) in lists {
            rows.retain(|row| self.stale.binary_search(&row.id).is_err());
            rows.extend(new);
            // Both runs are in order already, so this only merges them.
            rows.sort_by(Row::order);
        }
    }
}

/// The changed entries, those that share a key or a name with them, and all that these have signed.
fn reached(index: &Index<'_>, most: usize) -> Option<Vec<EntryId>> {
    let changed = || index.survey.changed();
    let mut ids: HashSet<_> = changed().map(|change| change.id).collect();
    let versions = changed().flat_map(|it| it.before.as_deref().into_iter().chain(it.current()));
    let mut open: HashSet<IndexKey> =
        versions.flat_map(|summary| summary.shared().chain(summary.signees())).collect();
    while !open.is_empty() && ids.len() <= most {
        let mut new = Vec::new();
        for link in open.drain() {
            let behind = index.matching(&Wanted::link(link), most + 1)?;
            new.extend(behind.into_iter().filter(|&id| ids.insert(id)));
            (ids.len() <= most).then_some(())?;
        }
        new.sort_unstable();
        open.extend(summaries(&index.survey, &new)?.iter().flat_map(Summary::signees));
    }
    let mut ids: Vec<_> = ids.into_iter().collect();
    ids.sort_unstable();
    (ids.len() <= most).then_some(ids)
}

/// Those of `ids`, which are in order, that exist. They come from the index and not from the
/// files, so that a patch is true of its survey whatever another process does meanwhile.
fn summaries(survey: &Survey, ids: &[EntryId]) -> Option<Vec<Summary>> {
    let changed = ids.iter().filter_map(|&id| survey.change(id)?.current());
    let mut found: Vec<_> = changed.cloned().collect();
    let saved: Vec<_> = ids.iter().copied().filter(|&id| survey.change(id).is_none()).collect();
    for ids in saved.chunk_by(|&a, &b| Shard::of(a) == Shard::of(b)) {
        let wanted = |id| ids.binary_search(&id).is_ok();
        let saved = survey.snapshot.as_ref()?.summaries(Shard::of(ids[0]), wanted)?;
        found.extend(saved.into_iter().map(|(_, summary)| summary));
    }
    Some(found)
}
