//! The listing: the snapshot's rows, corrected for what has changed since.

use super::changes::{Changes, Patch};
use super::shard::Whole;
use super::shard::Written;
use super::snapshot::{Front, Snapshot};
use super::survey::{Saved, Survey, Thoroughness};
use super::{Index, Upkeep};
use crate::keyring::Keyring;
use crate::keyring::catalog::{Listing, Row};
use crate::problem::{Problem, Result};
use crate::store::CacheFile;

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
        let survey = self.survey(Thoroughness::Files, &Written::new())?;
        if survey.needs_snapshot() {
            return self.new_listing(survey);
        }
        let index = Index::of(self, survey, Upkeep::Save);
        self.patched_listing(&index).map_or_else(|| self.new_listing(index.survey), Ok)
    }

    fn patched_listing(&self, index: &Index<'_>) -> Option<Listing> {
        let survey = &index.survey;
        let snapshot = survey.snapshot.as_ref()?;
        let (saved, most) = (self.saved_patch(index), REACH_PER_CHANGE * survey.most_changes());
        let is_missing = saved.is_none() && survey.changed().next().is_some();
        let new = if is_missing { Some(Patch::of(self, index, most)?) } else { None };
        let (mut front, mut trash) = snapshot.every_row(self.now())?;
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

    /// Writes a new snapshot and reads its rows back, so that the catalog and all the rows are
    /// never in memory together. A keyring that cannot be written to is listed without that.
    fn new_listing(&self, survey: Survey) -> Result<Listing> {
        let damage = survey.damage();
        let Whole { summaries, stamps, states } = survey.whole(self)?;
        let catalog = self.catalog_of(summaries);
        let out = self.store.cache_writer(CacheFile::Snapshot);
        let Ok(snapshot) = out.and_then(|out| Snapshot::write(out, &catalog, &stamps, &states))
        else {
            return Ok(catalog.listing(damage));
        };
        let then = catalog.now();
        drop(catalog);
        match snapshot.every_row(then) {
            Some(rows) => Ok(listing(rows, damage)),
            None => Ok(self.catalog()?.listing(damage)),
        }
    }
}

fn listing((front, trash): (Front, Vec<Row>), damage: Vec<Problem>) -> Listing {
    Listing { rows: front.rows, trash, counts: front.counts, damage }
}
