//! Finds entries without reading every file.
//!
//! The index is checked against the folders each time it is opened, and a shard that has
//! changed is read again. A section that fails its checksum has the whole index rebuilt.

mod file;
mod postings;
mod shard;
mod survey;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use keyring_format::EntryId;

use self::file::IndexFile;
use self::postings::Postings;
use self::survey::{Survey, Thoroughness, Written};
use super::Keyring;
use super::catalog::{Catalog, Kind, Link, Listing, SAMPLE, Summary};
use super::loader::Loader;
use crate::problem::Result;
use crate::store::Shard;

pub(super) struct Index<'a> {
    keyring: &'a Keyring,
    file: Option<IndexFile>,
    /// For each shard, whether the file is out of date about it.
    changed: Vec<bool>,
    /// The entries of those shards, and their links.
    summaries: Vec<Summary>,
    fresh: Postings,
    buckets: Vec<OnceLock<Option<Postings>>>,
    /// What stands in when the file turns out to be damaged.
    rebuilt: OnceLock<Result<Box<Index<'a>>>>,
}

/// Whether opening the index may also bring its file up to date.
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
        let survey = self.survey(Thoroughness::Folders)?;
        if upkeep == Upkeep::Save && survey.is_worth_saving() {
            return Index::renewed(self, survey);
        }
        let changed = survey.changed_shards();
        let (file, summaries) = survey.into_changes();
        Ok(Index::of(self, file, changed, summaries))
    }

    /// Takes in entries that were just written, so that nobody verifies them again.
    pub(super) fn index_written(&self, written: &Written<'_>) {
        // The change is on disk whatever happens here, and the next command rebuilds what is missing.
        if let Ok(survey) =
            Survey::take(self, IndexFile::open(&self.store), Thoroughness::Folders, written)
            && survey.is_worth_saving()
        {
            let _ = self.save_index(survey);
        }
    }

    /// The first rows and the counts, in constant time. `None` if the index does not have them.
    pub fn front_page(&self) -> Option<Listing> {
        let file = IndexFile::open(&self.store)?;
        let stamps = self.store.folder_stamps().ok()?;
        let unchanged =
            file.states.iter().zip(stamps).all(|(state, now)| state.folders.still_holds(now));
        unchanged.then(|| file.front_page(self.now())).flatten()
    }

    /// Every entry as a row. Each file is checked for changes.
    pub fn listing(&self) -> Result<Listing> {
        let survey = self.survey(Thoroughness::Files)?;
        match survey.saved_listing(self.now()) {
            Some(listing) => Ok(listing),
            None => Ok(self.save_index(survey)?.0),
        }
    }

    /// The whole keyring in one catalog.
    pub(super) fn catalog(&self) -> Result<Catalog> {
        Ok(self.catalog_of(self.survey(Thoroughness::Files)?.complete(self)?.0))
    }

    fn survey(&self, thoroughness: Thoroughness) -> Result<Survey> {
        Survey::take(self, IndexFile::open(&self.store), thoroughness, &Written::new())
    }

    fn catalog_of(&self, summaries: Vec<Summary>) -> Catalog {
        let loader = Loader::new(&self.store);
        Catalog::new(summaries, self.now(), |id| loader.entry(id).ok().flatten())
    }

    /// Writes the index anew. A keyring that cannot be written to works without one.
    fn save_index(&self, survey: Survey) -> Result<(Listing, Catalog)> {
        let (summaries, shards) = survey.complete(self)?;
        let catalog = self.catalog_of(summaries);
        let listing = catalog.listing(shards.damage());
        let _ = file::save(&self.store, &catalog, &shards, &listing);
        Ok((listing, catalog))
    }
}

impl<'a> Index<'a> {
    fn of(
        keyring: &'a Keyring,
        file: Option<IndexFile>,
        changed: Vec<bool>,
        summaries: Vec<Summary>,
    ) -> Self {
        let buckets = (0..Shard::COUNT).map(|_| OnceLock::new()).collect();
        Self {
            keyring,
            file,
            changed,
            fresh: Postings::of(&summaries),
            summaries,
            buckets,
            rebuilt: OnceLock::new(),
        }
    }

    /// Saves the index, and answers from memory.
    fn renewed(keyring: &'a Keyring, survey: Survey) -> Result<Self> {
        let summaries = keyring.save_index(survey)?.1.into_summaries();
        Ok(Self::of(keyring, None, vec![true; Shard::COUNT], summaries))
    }

    /// The entries that `link` may lead to, in order of id. The caller reads them to be sure.
    pub(super) fn find(&self, link: Link) -> Result<Vec<EntryId>> {
        let mut ids = self.find_prefix(link.kind, &link.digest, 32)?;
        // Twice the sample leaves room for entries that turn out to be damaged.
        ids.truncate(if link.is_sampled() { 2 * SAMPLE } else { usize::MAX });
        Ok(ids)
    }

    pub(super) fn find_all(&self, links: impl Iterator<Item = Link>) -> Result<BTreeSet<EntryId>> {
        let mut ids = BTreeSet::new();
        for link in links {
            ids.extend(self.find(link)?);
        }
        Ok(ids)
    }

    /// Like [`Index::find`], for a digest of which only the first `digits` hex digits, at least two, are known.
    pub(super) fn find_prefix(
        &self,
        kind: Kind,
        digest: &[u8; 16],
        digits: usize,
    ) -> Result<Vec<EntryId>> {
        let mut ids: Vec<_> = self.fresh.matching(kind, digest, digits).collect();
        if let Some(file) = &self.file {
            match self.buckets[usize::from(digest[0])].get_or_init(|| file.postings(digest[0])) {
                Some(saved) => {
                    ids.extend(saved.matching(kind, digest, digits).filter(|&id| self.is_saved(id)))
                }
                None => return self.rebuilt()?.find_prefix(kind, digest, digits),
            }
        }
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    /// The entries with `part`, which is in lower case, somewhere in a name.
    pub(super) fn find_in_names(&self, part: &str) -> Result<Vec<EntryId>> {
        let fresh = self.summaries.iter().filter(|summary| summary.names.contains(part));
        let mut ids: Vec<_> = fresh.map(|summary| summary.id).collect();
        if let Some(file) = &self.file {
            match file.named_with(part) {
                Some(saved) => ids.extend(saved.into_iter().filter(|&id| self.is_saved(id))),
                None => return self.rebuilt()?.find_in_names(part),
            }
        }
        ids.sort_unstable();
        Ok(ids)
    }

    fn is_saved(&self, id: EntryId) -> bool {
        !self.changed[Shard::of(id).number()]
    }

    fn rebuilt(&self) -> Result<&Self> {
        let rebuild = || {
            let survey = Survey::take(self.keyring, None, Thoroughness::Files, &Written::new())?;
            Self::renewed(self.keyring, survey).map(Box::new)
        };
        self.rebuilt.get_or_init(rebuild).as_deref().map_err(Clone::clone)
    }
}
