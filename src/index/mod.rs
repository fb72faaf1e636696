//! A cache of every entry's summary, from which the catalog is built without reading every file.
//!
//! The index is one file with a section for each shard. Every use first compares it with the
//! keyring's folders, and reads again what differs. A section that fails its checksum is rebuilt.
//! A failure to write the index is never an error, so a read-only keyring works without one.
//! Notices are not in it, and are read from their files whenever the summaries are loaded.

mod issuers;
mod shard;

#[cfg(test)]
mod tests;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use keyring_format::Time;

pub use self::issuers::verify_with_issuers;
pub use self::shard::Written;
use self::shard::{Section, ShardState};
use crate::error::Result;
use crate::model::{Loader, read_notices};
use crate::rules::{Catalog, Summaries};
use crate::store::{Area, FolderStamp, Shard, Store};
use crate::sys::parallel;
use crate::sys::progress::{Progress, Stage};

/// The file is written again once that saves the next command more than this many steps. A step is
/// checking a shard's files, reading a file, or verifying a signature with its issuer's key.
const MAX_UNSAVED_STEPS: usize = 16;

/// A keyring with fewer shards than this is loaded faster than the thread pool starts.
const MIN_PARALLEL_SHARDS: usize = 64;

/// The index of one keyring. It keeps the last catalog in memory, for all its clones.
#[derive(Clone, Default)]
pub struct Index(Arc<Mutex<Option<State>>>);

/// How closely the index is compared with the keyring.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scan {
    /// Checks the folders, which shows the files that were added or removed. A file is named after
    /// its content, so any other change can only damage it.
    Folders,
    /// Checks the size and change time of every file, which also shows a file changed in place.
    Files,
    /// Reads every file, and takes nothing from the index.
    Contents,
}

/// Whether building a catalog may also write the index file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndexAccess {
    ReadWrite,
    ReadOnly,
}

/// What a catalog is asked for with.
#[derive(Clone, Copy)]
pub struct CatalogRequest<'a> {
    pub store: &'a Store,
    pub progress: &'a Progress,
    /// The time for which trust and validity are computed.
    pub now: Time,
    pub scan: Scan,
    pub access: IndexAccess,
    pub written: &'a Written<'a>,
}

#[derive(Clone)]
struct State {
    shards: Arc<[ShardState]>,
    catalog: Arc<Catalog>,
    /// The steps that were taken since the file was read or written.
    unsaved_steps: usize,
}

impl Index {
    /// Returns a catalog of the whole keyring as it is now.
    pub fn catalog(&self, request: CatalogRequest<'_>) -> Result<Arc<Catalog>> {
        let stamps = request.store.folder_stamps()?;
        let is_current = |state: &State| {
            request.scan == Scan::Folders
                && state.catalog.notices.damage.is_empty()
                && state.shards.iter().zip(&stamps).all(|(shard, &now)| shard.is_current(now))
        };
        // The lock is not held while loading, because the caller may be one of the pool's threads.
        let last = self.last().clone().filter(|_| request.scan != Scan::Contents);
        let mut state = match last {
            Some(state) if is_current(&state) => state,
            last => State::load(last.as_ref(), &stamps, request)?,
        };
        if state.catalog.now() != request.now {
            let Catalog { summaries, notices, .. } = &*state.catalog;
            state.catalog = Catalog::new(summaries.clone(), notices.clone(), request.now).into();
        }
        if request.access == IndexAccess::ReadWrite && state.unsaved_steps > MAX_UNSAVED_STEPS {
            let _ = state.save(request.store);
            state.unsaved_steps = 0;
        }
        Ok(self.last().insert(state).catalog.clone())
    }

    /// Deletes the index, so that the next catalog is built from the keyring's files alone.
    pub fn discard(&self, store: &Store) -> io::Result<()> {
        *self.last() = None;
        store.discard_index()
    }

    fn last(&self) -> MutexGuard<'_, Option<State>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Starts from `last`, or else from the file, and reads what has changed since.
    fn load(
        last: Option<&Self>,
        stamps: &[FolderStamp],
        request: CatalogRequest<'_>,
    ) -> Result<Self> {
        let CatalogRequest { store, progress, .. } = request;
        let file =
            (last.is_none() && request.scan != Scan::Contents).then(|| store.cache()).flatten();
        let mut unsaved_steps = match last {
            Some(last) => last.unsaved_steps,
            None if file.is_some() => 0,
            None => MAX_UNSAVED_STEPS + 1,
        };
        let mut in_use = Shard::all();
        in_use.retain(|shard| stamps[shard.number()] != FolderStamp::default());
        progress.start(Stage::Indexing, in_use.len());
        let min_parallel = if file.is_some() || last.is_some() { MIN_PARALLEL_SHARDS } else { 2 };
        let sections: Result<Vec<_>> = parallel::map(&in_use, min_parallel, |&shard| {
            progress.step()?;
            let saved = match last {
                Some(last) => Some(last.section(shard)),
                None => file.as_ref().and_then(|file| Section::read(file, shard)),
            };
            saved.unwrap_or_default().refreshed(shard, stamps[shard.number()], request)
        });
        let (mut shards, mut all) = (vec![ShardState::default(); Shard::COUNT], Vec::new());
        for (shard, (section, steps)) in in_use.iter().zip(sections?) {
            shards[shard.number()] = section.state;
            all.extend(section.summaries);
            unsaved_steps += steps;
        }
        let damage = shards.iter().flat_map(|shard| shard.damage.clone()).collect();
        let (mut summaries, loader) = (Summaries::new(all, damage), Loader::new(store));
        unsaved_steps += verify_with_issuers(&mut summaries, |id| loader.entry(id).ok().flatten());
        in_use.retain(|shard| stamps[shard.number()].has(Area::Notices));
        let notices = read_notices(store, in_use.into_iter())?;
        let catalog = Catalog::new(summaries.into(), notices.into(), request.now);
        Ok(Self { shards: shards.into(), catalog: catalog.into(), unsaved_steps })
    }

    fn save(&self, store: &Store) -> io::Result<()> {
        let mut writer = store.cache_writer()?;
        for shard in Shard::all() {
            self.section(shard).write(&mut writer, shard)?;
        }
        writer.finish()
    }

    fn section(&self, shard: Shard) -> Section {
        let all = self.catalog.summaries.all();
        let state = self.shards[shard.number()].clone();
        let first = all.partition_point(|summary| Shard::of(summary.id) < shard);
        Section { summaries: all[first..][..state.entry_stamps.len()].to_vec(), state }
    }
}
