//! Connects the use cases to the index.

use super::Keyring;
use crate::error::Result;
use crate::index::{Index, IndexAccess, Indexer, Written};
use crate::query::Listing;
use crate::rules::Catalog;

impl Keyring {
    /// Returns a row for every entry. Every file is checked for changes.
    pub fn listing(&self) -> Result<Listing> {
        self.store.read_consistently(|| self.indexer().listing())
    }

    /// Returns the counts and the first rows of the listing if they are cached and still correct.
    /// The time that this takes does not depend on the size of the keyring.
    pub fn first_page(&self) -> Option<Listing> {
        self.store.read_consistently(|| Ok(self.indexer().first_page())).ok().flatten()
    }

    pub(super) fn index(&self) -> Result<Index<'_>> {
        self.index_with(IndexAccess::ReadWrite)
    }

    pub(super) fn index_with(&self, access: IndexAccess) -> Result<Index<'_>> {
        self.store.read_consistently(|| self.indexer().open(access))
    }

    /// Adds entries that were just written to the index.
    pub(super) fn index_written(&self, written: &Written<'_>) {
        self.indexer().add_written(written);
    }

    /// Returns a catalog of the whole keyring.
    pub(super) fn catalog(&self) -> Result<Catalog> {
        self.store.read_consistently(|| self.indexer().catalog())
    }

    fn indexer(&self) -> Indexer<'_> {
        Indexer { store: &self.store, progress: &self.progress, now: self.now() }
    }
}
