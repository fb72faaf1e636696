//! The cached start of the listing, from which the screen draws its first frame.

use keyring_format::Time;
use serde::{Deserialize, Serialize};

use super::shard::{self, ShardState};
use crate::query::{Counts, Listing, Row};
use crate::rules::TimeRange;
use crate::store::{CacheFile, Store};

/// The number of rows that are cached, which is more than a terminal shows.
const ROWS: usize = 128;

/// The first rows and the counts of a listing, with the conditions under which they are correct.
#[derive(Serialize, Deserialize)]
pub(super) struct FirstPage {
    /// A digest of the files that the listing was computed from.
    files: u64,
    /// The times at which those files give the same listing.
    valid: TimeRange,
    counts: Counts,
    rows: Vec<Row>,
}

impl FirstPage {
    pub(super) fn new(listing: &Listing, shards: &[ShardState], valid: TimeRange) -> Self {
        let rows = listing.rows.iter().take(ROWS).cloned().collect();
        Self { files: shard::digest(shards), valid, counts: listing.counts, rows }
    }

    pub(super) fn load(store: &Store) -> Option<Self> {
        store.cache(CacheFile::FirstPage)?.value(0)
    }

    /// Writes the page, unless the file already holds the same one.
    pub(super) fn save(&self, store: &Store) {
        let saved = store.cache(CacheFile::FirstPage).and_then(|cache| cache.bytes(0));
        if saved != postcard::to_stdvec(self).ok() {
            let _ = store.write_cache(CacheFile::FirstPage, self);
        }
    }

    /// Returns `None` if the page is not correct for these files at this time.
    pub(super) fn into_listing(self, shards: &[ShardState], now: Time) -> Option<Listing> {
        let Self { files, valid, counts, rows } = self;
        (files == shard::digest(shards) && valid.contains(now)).then(|| Listing {
            rows,
            trash: Vec::new(),
            counts,
            damage: shard::damage(shards),
        })
    }
}
