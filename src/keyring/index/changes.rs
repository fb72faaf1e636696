//! The small file that says what has changed since the snapshot.

use std::io;

use super::patch::Patch;
use super::shard::ShardState;
use super::snapshot::Snapshot;
use super::survey::{Drift, Survey};
use super::{decode, encode};
use crate::store::{Cache, CacheFile, Store};

/// The digest of the snapshot that it follows, and the state of each shard.
const STATES: usize = 0;
/// What the changes do to the listing, once a listing has worked that out.
const PATCH: usize = 1;

pub(super) struct Changes(Cache);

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
}

/// Writes the file if there is anything new to say. If that fails, the next command looks again.
pub(super) fn save(store: &Store, survey: &Survey, patch: Option<&Patch>) {
    let write = |snapshot: &Snapshot| -> io::Result<Cache> {
        let mut out = store.cache_writer(CacheFile::Changes)?;
        encode(&mut out, STATES, &(snapshot.digest(), &survey.states))?;
        let earlier = survey.changes.as_ref().filter(|_| patch.is_none()).and_then(Changes::patch);
        if let Some(patch) = patch.or(earlier.as_ref()) {
            encode(&mut out, PATCH, patch)?;
        }
        out.finish()
    };
    if let Some(snapshot) = &survey.snapshot
        && (survey.drift != Drift::None || patch.is_some())
    {
        let _ = write(snapshot);
    }
}
