//! Finds and lists entries without reading every file.
//!
//! A large `snapshot` describes the keyring as it once was, and a small file of `changes` what
//! has happened since. A `survey` checks both against the folders each time they are opened,
//! and reads again what differs. When the changes grow many, a new snapshot is written. A
//! section that fails its checksum is never used: the files stand in for it.

mod changes;
mod lookup;
mod patch;
mod postings;
mod reach;
mod rows;
mod shard;
mod snapshot;
mod survey;

#[cfg(test)]
pub(super) mod tests;

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) use self::lookup::Index;
use self::shard::{Whole, Written};
use self::snapshot::Snapshot;
use self::survey::{Saved, Survey, Thoroughness};
use super::Keyring;
use super::catalog::{Catalog, Summary};
use super::loader::Loader;
use crate::problem::Result;
use crate::store::{Cache, CacheFile, CacheWriter};

/// Whether opening the index may also bring its files up to date.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Upkeep {
    Save,
    WriteNothing,
}

impl Keyring {
    pub(super) fn index(&self) -> Result<Index<'_>> {
        self.index_with(Upkeep::Save)
    }

    pub(super) fn index_with(&self, upkeep: Upkeep) -> Result<Index<'_>> {
        let survey = || self.survey(Thoroughness::Folders, &Written::new());
        let found = survey()?;
        let kept = if upkeep == Upkeep::Save { self.save(found)? } else { Some(found) };
        Ok(Index::of(self, kept.map_or_else(survey, Ok)?, upkeep))
    }

    /// Takes in entries that were just written, so that nobody verifies them again.
    pub(super) fn index_written(&self, written: &Written<'_>) {
        // The change is on disk whatever happens here, and the next command reads what is missing.
        let _ = self.survey(Thoroughness::Folders, written).and_then(|survey| self.save(survey));
    }

    /// The whole keyring in one catalog.
    pub(super) fn catalog(&self) -> Result<Catalog> {
        let survey = self.survey(Thoroughness::Files, &Written::new())?;
        Ok(self.catalog_of(survey.whole(self)?.summaries))
    }

    fn survey(&self, thoroughness: Thoroughness, written: &Written<'_>) -> Result<Survey> {
        Survey::take(self, Saved::open(&self.store), thoroughness, written)
    }

    /// Writes what `survey` has learnt, and gives it back unless a new snapshot has used it up.
    ///
    /// A keyring that cannot be written to works without this.
    fn save(&self, survey: Survey) -> Result<Option<Survey>> {
        if !survey.needs_snapshot() {
            survey.save_changes(&self.store, None);
            return Ok(Some(survey));
        }
        let Ok(out) = self.store.cache_writer(CacheFile::Snapshot) else { return Ok(Some(survey)) };
        let Whole { summaries, stamps, states } = survey.whole(self)?;
        let _ = Snapshot::write(out, &self.catalog_of(summaries), &stamps, &states);
        Ok(None)
    }

    fn catalog_of(&self, summaries: Vec<Summary>) -> Catalog {
        let loader = Loader::new(&self.store);
        Catalog::new(summaries, self.now(), |id| loader.entry(id).ok().flatten())
    }
}

fn encode(out: &mut CacheWriter, section: usize, value: &impl Serialize) -> io::Result<()> {
    out.section(section, &postcard::to_stdvec(value).map_err(io::Error::other)?)
}

fn decode<T: DeserializeOwned>(cache: &Cache, section: usize) -> Option<T> {
    postcard::from_bytes(&cache.section(section)?).ok()
}
