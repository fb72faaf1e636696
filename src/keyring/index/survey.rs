//! Compares the index with the files, and reads again what differs.

use keyring_format::EntryId;
use rayon::prelude::*;

use super::changes::{Changes, Patch};
use super::shard::{Change, ShardState, Stamped, Total, Whole, Written};
use super::snapshot::Snapshot;
use crate::keyring::Keyring;
use crate::problem::{Problem, Result};
use crate::progress::Stage;
use crate::store::{FolderStamp, Shard, Store};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Thoroughness {
    /// Sees files come and go. That is enough to find entries which are then read again: a
    /// file is named after its content, so changing it in place can only damage it.
    Folders,
    /// Also sees a file that was changed in place.
    Files,
}

/// The index as its files have it.
pub(super) struct Saved {
    pub(super) snapshot: Option<Snapshot>,
    changes: Option<Changes>,
    states: Vec<ShardState>,
}

/// The index as the keyring's files are now.
pub(super) struct Survey {
    pub(super) snapshot: Option<Snapshot>,
    /// The file of changes, if it is right about every entry.
    pub(super) changes: Option<Changes>,
    pub(super) states: Vec<ShardState>,
    pub(super) drift: Drift,
}

/// How far the keyring has moved from what the index's files say.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Drift {
    None,
    /// The same entries, under other stamps.
    Stamps,
    Entries,
    /// The snapshot is damaged, so that nobody can tell.
    Unknown,
}

impl Saved {
    pub(super) fn open(store: &Store) -> Self {
        let open = || {
            let snapshot = Snapshot::open(store)?;
            let (changes, states) = match Changes::open(store, &snapshot) {
                Some((changes, states)) => (Some(changes), states),
                None => (None, snapshot.states()?),
            };
            let snapshot = Some(snapshot);
            (states.len() == Shard::COUNT).then_some(Self { snapshot, changes, states })
        };
        open().unwrap_or_else(Self::nothing)
    }

    fn nothing() -> Self {
        Self { snapshot: None, changes: None, states: vec![ShardState::default(); Shard::COUNT] }
    }
}

impl Survey {
    /// Writes the changes if there is anything new to say. If that fails, the next command looks again.
    pub(super) fn save_changes(&self, store: &Store, patch: Option<&Patch>) {
        if let Some(snapshot) = &self.snapshot
            && (self.drift != Drift::None || patch.is_some())
        {
            let earlier =
                self.changes.as_ref().filter(|_| patch.is_none()).and_then(Changes::patch);
            let _ = Changes::write(store, snapshot, &self.states, patch.or(earlier.as_ref()));
        }
    }

    pub(super) fn take(
        keyring: &Keyring,
        saved: Saved,
        thoroughness: Thoroughness,
        written: &Written<'_>,
    ) -> Result<Self> {
        let stamps = keyring.store.folder_stamps()?;
        Self::compare(keyring, saved, stamps, thoroughness, written)?
            .map_or_else(|| Self::take(keyring, Saved::nothing(), thoroughness, written), Ok)
    }

    /// `None` if more than `most` shards would have to be looked at.
    pub(super) fn if_quick(keyring: &Keyring, saved: Saved, most: usize) -> Option<Self> {
        let stamps = keyring.store.folder_stamps().ok()?;
        let open = saved.states.iter().zip(&stamps).filter(|&(state, &now)| !state.holds_for(now));
        (open.count() <= most).then_some(())?;
        Self::compare(keyring, saved, stamps, Thoroughness::Folders, &Written::new()).ok()?
    }

    /// `None` if the snapshot is damaged.
    fn compare(
        keyring: &Keyring,
        Saved { snapshot, changes, mut states }: Saved,
        stamps: Vec<FolderStamp>,
        thoroughness: Thoroughness,
        written: &Written<'_>,
    ) -> Result<Option<Self>> {
        let shards = Shard::all().into_iter().zip(stamps).zip(&mut states);
        let open: Vec<_> = shards
            .filter(|((_, folders), state)| {
                thoroughness == Thoroughness::Files || !state.holds_for(*folders)
            })
            .collect();
        let count = open.len();
        keyring.progress.start(Stage::Indexing, count);
        let look = |((shard, folders), state): (_, &mut ShardState)| {
            keyring.progress.step()?;
            let listed = keyring.store.listed(shard, folders)?;
            let restamped = std::mem::replace(&mut state.folders, folders) != folders;
            let same_files = Total::of(&listed) == state.files;
            let drift = if restamped || !same_files { Drift::Stamps } else { Drift::None };
            if same_files && state.damage.is_empty() {
                return Ok(drift);
            }
            let Some(saved) = saved_in(snapshot.as_ref(), shard) else { return Ok(Drift::Unknown) };
            let differs = state.update(&keyring.store, shard, &listed, saved, written);
            Ok(if differs { Drift::Entries } else { drift })
        };
        let drifts: Vec<_> = if count > 2 {
            open.into_par_iter().map(look).collect::<Result<_>>()?
        } else {
            open.into_iter().map(look).collect::<Result<_>>()?
        };
        let drift = drifts.into_iter().max().unwrap_or(Drift::None);
        let changes = changes.filter(|_| drift < Drift::Entries);
        Ok((drift != Drift::Unknown).then_some(Self { snapshot, changes, states, drift }))
    }

    /// Reads every file, and takes nothing from the index.
    pub(super) fn afresh(keyring: &Keyring) -> Result<Self> {
        Self::take(keyring, Saved::nothing(), Thoroughness::Files, &Written::new())
    }

    /// Whether a new snapshot would pay.
    pub(super) fn needs_snapshot(&self) -> bool {
        let most = if self.snapshot.is_some() { self.most_changes() } else { 0 };
        self.changed().nth(most).is_some()
    }

    /// A snapshot takes time in line with the keyring, once. Each change costs every command a
    /// few microseconds, and the next listing about as much as 64 entries cost a snapshot.
    pub(super) fn most_changes(&self) -> usize {
        (self.files() / 64).clamp(8, 500)
    }

    pub(super) fn changed(&self) -> impl Iterator<Item = &Change> {
        self.states.iter().flat_map(|state| &state.changes)
    }

    pub(super) fn change(&self, id: EntryId) -> Option<&Change> {
        self.states[Shard::of(id).number()].change(id)
    }

    pub(super) fn damage(&self) -> Vec<Problem> {
        self.states.iter().flat_map(|state| state.damage.clone()).collect()
    }

    pub(super) fn whole(self, keyring: &Keyring) -> Result<Whole> {
        let mut whole = Whole::default();
        whole.summaries.reserve_exact(self.files());
        for (shard, state) in Shard::all().into_iter().zip(self.states) {
            let Some(saved) = saved_in(self.snapshot.as_ref(), shard) else {
                drop(whole);
                return Self::afresh(keyring)?.whole(keyring);
            };
            whole.add(state, saved);
        }
        Ok(whole)
    }

    fn files(&self) -> usize {
        self.states.iter().map(|state| state.files.count).sum()
    }
}

/// `None` if the snapshot is damaged.
pub(super) fn saved_in(snapshot: Option<&Snapshot>, shard: Shard) -> Option<Vec<Stamped>> {
    snapshot.map_or(Some(Vec::new()), |snapshot| snapshot.summaries(shard))
}
