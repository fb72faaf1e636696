//! Compares the index with the files, and reads again what differs.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use keyring_format::EntryId;
use rayon::prelude::*;

use super::changes::{Changes, Patch};
use super::shard::{Change, ShardState, Stamped, Total, Written};
use super::snapshot::Snapshot;
use crate::error::{Problem, Result};
use crate::keyring::Keyring;
use crate::model::Summary;
use crate::store::{FolderStamp, Shard, Store};
use crate::sys::progress::Stage;

/// More changed entries than this always call for a new snapshot.
const MOST_CHANGES: usize = 500;

/// The pool's threads keep the room for whatever they have held at once.
const SHARDS_AT_ONCE: usize = 32;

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

/// A survey that may have shards left to look at.
pub(super) struct Unfinished {
    so_far: Survey,
    /// For each shard, the stamp of its folders if it is one of those.
    open: Vec<Option<FolderStamp>>,
}

pub(super) enum Taken {
    /// The snapshot still serves.
    Near(Survey),
    /// A new snapshot would pay. Writing it looks at the rest, and so never holds it all.
    Far(Unfinished),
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

    pub(super) fn nothing() -> Self {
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

    /// `None` if more than `most` shards would have to be looked at.
    pub(super) fn if_quick(keyring: &Keyring, saved: Saved, most: usize) -> Option<Self> {
        let mut survey = Unfinished::of(keyring, saved, Thoroughness::Folders).ok()?;
        (survey.left() <= most).then_some(())?;
        survey.look(keyring, &Written::new(), usize::MAX).ok()?;
        Some(survey.so_far).filter(|survey| survey.drift != Drift::Unknown)
    }

    /// Reads every file, and takes nothing from the index.
    pub(super) fn afresh(keyring: &Keyring) -> Result<Self> {
        Unfinished::of(keyring, Saved::nothing(), Thoroughness::Files)?.finish(keyring)
    }

    fn needs_snapshot(&self) -> bool {
        let most = if self.snapshot.is_some() { self.most_changes() } else { 0 };
        self.changed().nth(most).is_some()
    }

    /// A snapshot takes time in line with the keyring, once. Each change costs every command a
    /// few microseconds, and the next listing about as much as 64 entries cost a snapshot.
    pub(super) fn most_changes(&self) -> usize {
        (self.files() / 64).clamp(8, MOST_CHANGES)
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

    /// Every entry, in order of id.
    pub(super) fn whole(self, keyring: &Keyring) -> Result<Vec<Summary>> {
        let mut whole = Vec::with_capacity(self.files());
        for (shard, mut state) in Shard::all().into_iter().zip(self.states) {
            let Some(saved) = saved_in(self.snapshot.as_ref(), shard) else {
                drop(whole);
                return Self::afresh(keyring)?.whole(keyring);
            };
            whole.extend(state.merge_into(saved).into_iter().map(|(_, summary)| summary));
        }
        Ok(whole)
    }

    fn files(&self) -> usize {
        self.states.iter().map(|state| state.files.count).sum()
    }
}

impl Taken {
    pub(super) fn of(
        keyring: &Keyring,
        saved: Saved,
        thoroughness: Thoroughness,
        written: &Written<'_>,
    ) -> Result<Self> {
        let mut survey = Unfinished::of(keyring, saved, thoroughness)?;
        survey.look(keyring, written, MOST_CHANGES)?;
        match survey.so_far.drift {
            Drift::Unknown => Self::of(keyring, Saved::nothing(), thoroughness, written),
            _ if survey.left() > 0 || survey.so_far.needs_snapshot() => Ok(Self::Far(survey)),
            _ => Ok(Self::Near(survey.so_far)),
        }
    }

    pub(super) fn finish(self, keyring: &Keyring) -> Result<Survey> {
        match self {
            Self::Near(survey) => Ok(survey),
            Self::Far(survey) => survey.finish(keyring),
        }
    }
}

impl Unfinished {
    /// Looks at no file yet.
    pub(super) fn of(
        keyring: &Keyring,
        Saved { snapshot, changes, states }: Saved,
        thoroughness: Thoroughness,
    ) -> Result<Self> {
        let open = |(now, state): (_, &ShardState)| {
            (thoroughness == Thoroughness::Files || !state.holds_for(now)).then_some(now)
        };
        let open = keyring.store.folder_stamps()?.into_iter().zip(&states).map(open).collect();
        Ok(Self { so_far: Survey { snapshot, changes, states, drift: Drift::None }, open })
    }

    pub(super) fn finish(mut self, keyring: &Keyring) -> Result<Survey> {
        self.look(keyring, &Written::new(), usize::MAX)?;
        if self.so_far.drift == Drift::Unknown { Survey::afresh(keyring) } else { Ok(self.so_far) }
    }

    /// Hands `then` each shard as it is now, with all its entries and no changes left, or `None`
    /// if the snapshot is damaged. `gather` takes the results in order, on the calling thread.
    pub(super) fn each_shard<T: Send, E: From<Problem> + Send>(
        self,
        keyring: &Keyring,
        written: &Written<'_>,
        then: impl Fn(Shard, Option<(ShardState, Vec<Stamped>)>) -> Result<T, E> + Sync,
        mut gather: impl FnMut(T),
    ) -> Result<(), E> {
        keyring.progress.start(Stage::Indexing, self.left());
        let (snapshot, states) = (self.so_far.snapshot.as_ref(), self.so_far.states);
        let each = |((shard, open), mut state): ((_, Option<_>), ShardState)| {
            let look = |folders| look(keyring, snapshot, shard, folders, &mut state, written);
            let is_known = open.map(look).transpose()? != Some(Drift::Unknown);
            let entries = saved_in(snapshot, shard).map(|saved| state.merge_into(saved));
            then(shard, entries.filter(|_| is_known).map(|entries| (state, entries)))
        };
        let mut shards = Shard::all().into_iter().zip(self.open).zip(states);
        while shards.len() > 0 {
            let some: Vec<_> = shards.by_ref().take(SHARDS_AT_ONCE).collect();
            let results: Vec<_> = some.into_par_iter().map(each).collect::<Result<_, E>>()?;
            results.into_iter().for_each(&mut gather);
        }
        Ok(())
    }

    fn left(&self) -> usize {
        self.open.iter().flatten().count()
    }

    /// Stops once it has found more than `most` changes.
    fn look(&mut self, keyring: &Keyring, written: &Written<'_>, most: usize) -> Result<()> {
        let (left, found) = (self.left(), AtomicUsize::new(0));
        keyring.progress.start(Stage::Indexing, left);
        let Survey { snapshot, changes, states, drift } = &mut self.so_far;
        let look = |((shard, open), state): ((_, &mut Option<_>), &mut ShardState)| {
            let Some(folders) = open.take_if(|_| found.load(Relaxed) <= most) else {
                return Ok(Drift::None);
            };
            let drift = look(keyring, snapshot.as_ref(), shard, folders, state, written)?;
            found.fetch_add(state.changes.len(), Relaxed);
            Ok(drift)
        };
        let shards: Vec<_> = Shard::all().into_iter().zip(&mut self.open).zip(states).collect();
        let drifts: Vec<_> = if left > 2 {
            shards.into_par_iter().map(look).collect::<Result<_>>()?
        } else {
            shards.into_iter().map(look).collect::<Result<_>>()?
        };
        *drift = drifts.into_iter().fold(*drift, Drift::max);
        changes.take_if(|_| *drift >= Drift::Entries);
        Ok(())
    }
}

impl From<Survey> for Unfinished {
    fn from(so_far: Survey) -> Self {
        Self { so_far, open: vec![None; Shard::COUNT] }
    }
}

/// Brings one shard's `state` up to date.
fn look(
    keyring: &Keyring,
    snapshot: Option<&Snapshot>,
    shard: Shard,
    folders: FolderStamp,
    state: &mut ShardState,
    written: &Written<'_>,
) -> Result<Drift> {
    keyring.progress.step()?;
    let listed = keyring.store.listed(shard, folders)?;
    let restamped = std::mem::replace(&mut state.folders, folders) != folders;
    let same_files = Total::of(&listed) == state.files;
    let drift = if restamped || !same_files { Drift::Stamps } else { Drift::None };
    if same_files && state.damage.is_empty() {
        return Ok(drift);
    }
    let Some(saved) = saved_in(snapshot, shard) else { return Ok(Drift::Unknown) };
    let differs = state.update(&keyring.store, shard, &listed, saved, written);
    Ok(if differs { Drift::Entries } else { drift })
}

/// `None` if the snapshot is damaged.
fn saved_in(snapshot: Option<&Snapshot>, shard: Shard) -> Option<Vec<Stamped>> {
    snapshot.map_or(Some(Vec::new()), |snapshot| snapshot.summaries(shard, |_| true))
}
