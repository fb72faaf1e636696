//! The listing: the snapshot's rows, corrected for what has changed since.

use super::changes::{Changes, Patch};
use super::renewal::{Renewal, Renewed};
use super::shard::Written;
use super::snapshot::Front;
use super::survey::{Saved, Survey, Taken, Thoroughness, Unfinished};
use super::{Index, Upkeep};
use crate::error::{Problem, Result};
use crate::keyring::Keyring;
use crate::query::{Heaps, Listing, Row};

/// The front page is given up rather than delayed by more changed shards or rows than these.
const FRONT_SHARDS: usize = 8;
const FRONT_REACH: usize = 32;

/// A patch may reach this many entries for each change that a snapshot would be written for.
const REACH_PER_CHANGE: usize = 4;

impl Keyring {
    /// The first rows and the counts, in constant time. `None` if the index does not have them.
    pub fn front_page(&self) -> Option<Listing> {
        let saved = Saved::open(&self.store);
        let mut front = saved.snapshot.as_ref()?.front(self.now())?;
        let survey = Survey::if_quick(self, saved, FRONT_SHARDS)?;
        let index = Index::of(self, survey, Upkeep::WriteNothing);
        if index.survey.changed().next().is_some() {
            let patch = self.saved_patch(&index).or_else(|| Patch::of(self, &index, FRONT_REACH));
            patch?.apply(&mut front, None);
        }
        Some(listing((front, Vec::new()), index.survey.damage()))
    }

    /// Every entry as a row. Each file is checked for changes.
    pub fn listing(&self) -> Result<Listing> {
        self.listing_after(&Listing::default())
    }

    /// The same, sharing memory with `earlier` where little has changed.
    pub(crate) fn listing_after(&self, earlier: &Listing) -> Result<Listing> {
        let index = match self.survey(Thoroughness::Files, &Written::new())? {
            Taken::Near(survey) => Index::of(self, survey, Upkeep::Save),
            Taken::Far(survey) => return self.new_listing(survey),
        };
        let patched = self.patched_listing(&index, &Heaps::of(&earlier.rows));
        patched.map_or_else(|| self.new_listing(index.survey.into()), Ok)
    }

    fn patched_listing(&self, index: &Index<'_>, held: &Heaps<'_>) -> Option<Listing> {
        let survey = &index.survey;
        let snapshot = survey.snapshot.as_ref()?;
        let (saved, most) = (self.saved_patch(index), REACH_PER_CHANGE * survey.most_changes());
        let is_missing = saved.is_none() && survey.changed().next().is_some();
        let new = if is_missing { Some(Patch::of(self, index, most)?) } else { None };
        let spare = saved.as_ref().or(new.as_ref()).map_or(0, |patch| patch.rows.len());
        let (mut front, mut trash) = snapshot.every_row(self.now(), spare, held)?;
        survey.save_changes(&self.store, new.as_ref());
        if let Some(patch) = saved.or(new) {
            patch.apply(&mut front, Some(&mut trash));
        }
        Some(listing((front, trash), survey.damage()))
    }

    fn saved_patch(&self, index: &Index<'_>) -> Option<Patch> {
        let patch = index.survey.changes.as_ref().and_then(Changes::patch);
        patch.filter(|patch| patch.holds_at(self.now()))
    }

    /// Writes a new snapshot and reads its rows back, which puts them side by side in memory in
    /// the order in which they are searched.
    fn new_listing(&self, survey: Unfinished) -> Result<Listing> {
        let Some(renewal) = Renewal::begin(self) else { return self.unindexed_listing(survey) };
        let rows = |Renewed { snapshot, at, damage }| {
            Some(listing(snapshot.every_row(at, 0, &Heaps::default())?, damage))
        };
        match renewal.finish(survey, &Written::new())?.and_then(rows) {
            Some(listing) => Ok(listing),
            None => self.unindexed_listing(Unfinished::of(
                self,
                Saved::open(&self.store),
                Thoroughness::Files,
            )?),
        }
    }

    /// For a keyring that cannot be written to.
    fn unindexed_listing(&self, survey: Unfinished) -> Result<Listing> {
        let survey = survey.finish(self)?;
        let damage = survey.damage();
        Ok(self.catalog_of(survey.whole(self)?).listing(damage))
    }
}

fn listing((front, trash): (Front, Vec<Row>), damage: Vec<Problem>) -> Listing {
    Listing { rows: front.rows, trash, counts: front.counts, damage }
}
