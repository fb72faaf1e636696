//! Finds and lists entries without reading every file.
//!
//! A large `snapshot` describes the keyring as it once was, and a small file of `changes` what
//! has happened since. A `survey` checks both against the folders each time they are opened,
//! and reads again what differs. When the changes grow many, a `renewal` writes a new snapshot.
//! A section that fails its checksum is never used: the files stand in for it.

mod census;
mod changes;
mod lookup;
mod patch;
mod postings;
mod reach;
mod records;
mod renewal;
mod rows;
mod shard;
mod snapshot;
mod snapshot_writer;
mod survey;

#[cfg(test)]
pub mod tests;

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::lookup::Index;
use self::renewal::Renewal;
use self::shard::Written;
use self::survey::{Saved, Taken, Thoroughness};
use crate::error::Result;
use crate::keyring::Keyring;
use crate::model::{Loader, Summary};
use crate::rules::Catalog;
use crate::store::{Cache, CacheWriter};

/// Whether opening the index may also bring its files up to date.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Upkeep {
    Save,
    WriteNothing,
}

impl Keyring {
    pub fn index(&self) -> Result<Index<'_>> {
        self.index_with(Upkeep::Save)
    }

    pub fn index_with(&self, upkeep: Upkeep) -> Result<Index<'_>> {
        let survey = || self.survey(Thoroughness::Folders, &Written::new());
        let found = survey()?;
        let kept = match upkeep {
            Upkeep::Save => self.save(found, &Written::new())?,
            Upkeep::WriteNothing => Some(found),
        };
        Ok(Index::of(self, kept.map_or_else(survey, Ok)?.finish(self)?, upkeep))
    }

    /// Takes in entries that were just written, so that nobody verifies them again.
    pub fn index_written(&self, written: &Written<'_>) {
        // The change is on disk whatever happens here, and the next command reads what is missing.
        let _ =
            self.survey(Thoroughness::Folders, written).and_then(|found| self.save(found, written));
    }

    /// The whole keyring in one catalog.
    pub fn catalog(&self) -> Result<Catalog> {
        let survey = self.survey(Thoroughness::Files, &Written::new())?.finish(self)?;
        Ok(self.catalog_of(survey.whole(self)?))
    }

    fn survey(&self, thoroughness: Thoroughness, written: &Written<'_>) -> Result<Taken> {
        Taken::of(self, Saved::open(&self.store), thoroughness, written)
    }

    /// Writes what a survey has learnt, and gives it back unless a new snapshot has used it up.
    ///
    /// A keyring that cannot be written to works without this.
    fn save(&self, found: Taken, written: &Written<'_>) -> Result<Option<Taken>> {
        match found {
            Taken::Near(ref survey) => survey.save_changes(&self.store, None),
            Taken::Far(survey) => {
                let Some(renewal) = Renewal::begin(self) else {
                    return Ok(Some(Taken::Far(survey)));
                };
                return renewal.finish(survey, written).map(|_| None);
            }
        }
        Ok(Some(found))
    }

    fn catalog_of(&self, summaries: Vec<Summary>) -> Catalog {
        let loader = Loader::new(&self.store);
        Catalog::new(summaries, self.now(), |id| loader.entry(id).ok().flatten())
    }
}

fn encode(out: &CacheWriter, section: usize, value: &impl Serialize) -> io::Result<()> {
    out.section(section, &postcard::to_stdvec(value).map_err(io::Error::other)?)
}

fn decode<T: DeserializeOwned>(cache: &Cache, section: usize) -> Option<T> {
    postcard::from_bytes(&cache.section(section)?).ok()
}
