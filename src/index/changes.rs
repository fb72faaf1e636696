//! The small file that says what has changed since the snapshot.

use std::io;

use keyring_format::EntryId;
use serde::{Deserialize, Serialize};

use super::shard::ShardState;
use super::snapshot::Snapshot;
use super::{decode, encode};
use crate::query::{Counts, Row, as_page};
use crate::rules::TimeRange;
use crate::store::{Cache, CacheFile, Store};

/// The digest of the snapshot that it follows, and the state of each shard.
const STATES: usize = 0;
/// What the changes do to the listing, once a listing has worked that out.
const PATCH: usize = 1;

pub(super) struct Changes(Cache);

/// What the changes do to the snapshot's listing.
#[derive(Serialize, Deserialize)]
pub(super) struct Patch {
    pub(super) span: TimeRange,
    /// The entries whose rows in the snapshot may be wrong, in order.
    pub(super) stale: Vec<EntryId>,
    #[serde(with = "as_page")]
    pub(super) rows: Vec<Row>,
    #[serde(with = "as_page")]
    pub(super) trash: Vec<Row>,
    pub(super) gained: Counts,
    pub(super) lost: Counts,
}

impl Changes {
    /// `None` if there are none that follow `snapshot`.
    pub(super) fn open(store: &Store, snapshot: &Snapshot) -> Option<(Self, Vec<ShardState>)> {
        let cache = store.cache(CacheFile::Changes)?;
        let (follows, states): (u64, _) = decode(&cache, STATES)?;
        (follows == snapshot.digest()).then_some((Self(cache), states))
    }

    pub(super) fn patch(&self) -> Option<Patch> {
        decode(&self.0, PATCH)
    }

    pub(super) fn write(
        store: &Store,
        snapshot: &Snapshot,
        states: &[ShardState],
        patch: Option<&Patch>,
    ) -> io::Result<Cache> {
        let out = store.cache_writer(CacheFile::Changes)?;
        encode(&out, STATES, &(snapshot.digest(), states))?;
        if let Some(patch) = patch {
            encode(&out, PATCH, patch)?;
        }
        out.finish()
    }
}
