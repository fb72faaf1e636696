//! A cache that finds and lists entries without reading every file of the keyring.
//!
//! The index has three files. The first is the snapshot. It holds a summary of every entry, and the
//! postings, which map keys and names to the entries that have them. The second is a small file
//! with the entries that have changed since the snapshot was written. The third holds the first
//! page of the listing, which is what the screen draws first.
//!
//! Every use of the index first compares it with the keyring's folders and reads again what
//! differs. A section that fails its checksum is rebuilt from the keyring's files. A failure to
//! write the index is never an error, so a read-only keyring works without one.

mod first_page;
mod lookup;
mod postings;
mod shard;
mod snapshot;
mod state;

#[cfg(test)]
mod tests;

use keyring_format::Time;

use self::first_page::FirstPage;
pub use self::lookup::Index;
use self::shard::ShardState;
pub use self::shard::Written;
use self::snapshot::Snapshot;
use self::state::{Contents, Scan, State};
use crate::error::{Problem, ProblemKind, Result};
use crate::model::{Loader, Summary, read_all_notices};
use crate::query::Listing;
use crate::rules::Catalog;
use crate::store::{CacheFile, Store};
use crate::sys::progress::Progress;

/// If building a catalog verifies more signatures than this, the snapshot is rewritten with the
/// results, so that the next listing does not verify them again.
const MAX_UNSAVED_VERDICTS: usize = 32;

/// If more shards than this may have changed, the cached first page is not used, because checking
/// their files would delay the first frame.
const MAX_SHARDS_FOR_FIRST_PAGE: usize = 8;

/// Opens the index of a store and keeps it up to date.
#[derive(Clone, Copy)]
pub struct Indexer<'a> {
    pub store: &'a Store,
    pub progress: &'a Progress,
    /// The time for which trust and validity are computed.
    pub now: Time,
}

/// Whether opening the index may also update its files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndexAccess {
    ReadWrite,
    ReadOnly,
}

impl<'a> Indexer<'a> {
    /// Opens the index for lookups.
    pub fn open(self, access: IndexAccess) -> Result<Index<'a>> {
        let refresh = || self.refresh(Scan::Folders, &Written::new());
        let state = match access {
            IndexAccess::ReadWrite => self.save(refresh()?)?.map_or_else(refresh, Ok)?,
            IndexAccess::ReadOnly => refresh()?,
        };
        Ok(Index::new(self, state, access))
    }

    /// Adds entries that this process has just written, so that the next command does not have to
    /// read them and verify their signatures again.
    pub fn add_written(self, written: &Written<'_>) {
        // The change is already on disk. If this fails, the next command reads what is missing.
        let _ = self.refresh(Scan::Folders, written).and_then(|state| self.save(state));
    }

    /// Returns a catalog of the whole keyring. Every file is checked for changes.
    pub fn catalog(self) -> Result<Catalog> {
        Ok(self.catalog_and_shards()?.0)
    }

    /// Returns a row for every entry, and caches the first rows for [`Indexer::first_page`].
    pub fn listing(self) -> Result<Listing> {
        let (catalog, shards) = self.catalog_and_shards()?;
        let valid = catalog.span();
        let listing = Listing::new(catalog, shard::damage(&shards));
        FirstPage::new(&listing, &shards, valid).save(self.store);
        Ok(listing)
    }

    /// Returns the counts and the first rows of the listing, in a time that does not depend on
    /// the size of the keyring. Returns `None` if the keyring has changed since the last listing,
    /// or if a validity window has opened or closed since then.
    pub fn first_page(self) -> Option<Listing> {
        let page = FirstPage::load(self.store)?;
        let state = State::load(self.store);
        let stale = state.stale_shards(self.store, Scan::Folders).ok()?;
        if stale.len() > MAX_SHARDS_FOR_FIRST_PAGE {
            return None;
        }
        let state = state.refresh(self.store, self.progress, &stale, &Written::new()).ok()??;
        page.into_listing(state.shards(), self.now)
    }

    fn catalog_and_shards(self) -> Result<(Catalog, Vec<ShardState>)> {
        let state = self.refresh(Scan::Files, &Written::new())?;
        state.save_changes(self.store);
        let Contents { shards, stamps, summaries, needs_snapshot } = self.contents(state)?;
        let (loader, saved_verdicts) = (Loader::new(self.store), count_verdicts(&summaries));
        let notices = read_all_notices(self.store)?;
        let catalog =
            Catalog::new(summaries, notices, self.now, |id| loader.entry(id).ok().flatten());
        if needs_snapshot
            || count_verdicts(catalog.summaries()) > saved_verdicts + MAX_UNSAVED_VERDICTS
        {
            let writer = self.store.cache_writer(CacheFile::Snapshot);
            let _ =
                writer.and_then(|it| Snapshot::write(it, &shards, &stamps, catalog.summaries()));
        }
        Ok((catalog, shards))
    }

    /// Loads the index and brings it up to date in memory.
    fn refresh(self, scan: Scan, written: &Written<'_>) -> Result<State> {
        let state = State::load(self.store);
        let stale = state.stale_shards(self.store, scan)?;
        let refreshed = state.refresh(self.store, self.progress, &stale, written)?;
        refreshed.map_or_else(|| self.rebuild(), Ok)
    }

    /// Reads every file of the keyring, and takes nothing from the index's files.
    fn rebuild(self) -> Result<State> {
        let state = State::empty();
        let stale = state.stale_shards(self.store, Scan::Files)?;
        state.refresh(self.store, self.progress, &stale, &Written::new())?.ok_or_else(index_damaged)
    }

    /// Writes the changes, or a new snapshot if there are many, and returns the resulting state.
    /// Returns `None` if writing the snapshot failed part way, as on a full disk.
    fn save(self, state: State) -> Result<Option<State>> {
        if state.needs_snapshot()
            && let Ok(writer) = self.store.cache_writer(CacheFile::Snapshot)
        {
            let Contents { shards, stamps, summaries, .. } = self.contents(state)?;
            let snapshot = Snapshot::write(writer, &shards, &stamps, &summaries).ok();
            return Ok(snapshot.map(|snapshot| State::new(snapshot, shards)));
        }
        state.save_changes(self.store);
        Ok(Some(state))
    }

    /// Reads every summary, from the keyring's files if the snapshot is damaged.
    fn contents(self, state: State) -> Result<Contents> {
        match state.into_contents() {
            Some(contents) => Ok(contents),
            None => self.rebuild()?.into_contents().ok_or_else(index_damaged),
        }
    }
}

/// Counts the results of verifying a signature with the key of another entry.
fn count_verdicts(summaries: &[Summary]) -> usize {
    let signatures = summaries.iter().flat_map(|summary| &summary.signatures);
    signatures.map(|signature| signature.tried.len()).sum()
}

fn index_damaged() -> Problem {
    Problem::new(ProblemKind::Damaged, "The index is damaged. Delete the keyring's cache folder.")
}
