//! Compares the index with the files, and reads again what differs.

use std::collections::{BTreeMap, HashMap};

use keyring_format::{EntryId, Time};
use rayon::prelude::*;

use super::file::IndexFile;
use super::shard::{ShardState, Shards, Stamped};
use crate::keyring::Keyring;
use crate::keyring::catalog::{Listing, Summary};
use crate::keyring::loader::read_entry;
use crate::problem::Result;
use crate::progress::Stage;
use crate::store::{FileName, FolderStamp, Listed, Shard};

/// Rewriting the index takes time in line with the keyring. It is put off while looking at
/// the changed shards again costs each command only about a millisecond.
const MOST_FILES_LOOKED_AT: usize = 1_000;

/// Entries that this process has just written, with all their files in order.
pub(in crate::keyring) type Written<'a> = HashMap<EntryId, (&'a [FileName], &'a Summary)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Thoroughness {
    /// Sees files come and go. That is enough to find entries which are then read again: a
    /// file is named after its content, so changing it in place can only damage it.
    Folders,
    /// Also sees a file that was changed in place.
    Files,
}

pub(super) struct Survey {
    file: Option<IndexFile>,
    shards: Vec<Surveyed>,
}

struct Surveyed {
    state: ShardState,
    /// Its entries, if the index file is wrong about them.
    changed: Option<Vec<Stamped>>,
    /// Whether its folder stamp in the index file is of no more use.
    restamped: bool,
}

impl Survey {
    pub(super) fn take(
        keyring: &Keyring,
        file: Option<IndexFile>,
        thoroughness: Thoroughness,
        written: &Written<'_>,
    ) -> Result<Self> {
        let stamps = keyring.store.folder_stamps()?;
        let nothing = ShardState::default();
        let saved =
            |shard: Shard| file.as_ref().map_or(&nothing, |file| &file.states[shard.number()]);
        let trusted = |shard: Shard| {
            thoroughness == Thoroughness::Folders
                && saved(shard).damage.is_empty()
                && saved(shard).folders.still_holds(stamps[shard.number()])
        };
        let survey = |shard: Shard| {
            let (saved, folders) = (saved(shard), stamps[shard.number()]);
            let restamped = !saved.folders.still_holds(folders);
            let unchanged = Surveyed {
                state: ShardState { folders, ..saved.clone() },
                changed: None,
                restamped,
            };
            if trusted(shard) {
                return Ok(unchanged);
            }
            keyring.progress.step()?;
            let listed = keyring.store.listed(shard, folders)?;
            if total(&listed) == saved.files && saved.damage.is_empty() {
                return Ok(unchanged);
            }
            let before = file.as_ref().and_then(|file| file.summaries(shard)).unwrap_or_default();
            let (state, entries) = read_shard(keyring, shard, folders, &listed, before, written);
            let same = state.files == saved.files && state.damage == saved.damage;
            Ok(if same { unchanged } else { Surveyed { state, changed: Some(entries), restamped } })
        };
        let open = Shard::all().into_iter().filter(|&shard| !trusted(shard)).count();
        keyring.progress.start(Stage::Indexing, open);
        let shards = if open > 2 {
            Shard::all().into_par_iter().map(survey).collect()
        } else {
            Shard::all().into_iter().map(survey).collect::<Result<_>>()
        }?;
        Ok(Self { file, shards })
    }

    pub(super) fn is_worth_saving(&self) -> bool {
        let files = |wanted: fn(&Surveyed) -> bool| {
            self.shards
                .iter()
                .filter(|shard| wanted(shard))
                .map(|shard| shard.state.files.1)
                .sum::<usize>()
        };
        let is_stale = self.shards.iter().any(|shard| shard.changed.is_some() || shard.restamped);
        let is_small = files(|_| true) <= MOST_FILES_LOOKED_AT;
        is_stale
            && (is_small
                || files(|shard| shard.changed.is_some() || shard.restamped) > MOST_FILES_LOOKED_AT)
    }

    /// The listing in the index file, if nothing about it is out of date.
    pub(super) fn saved_listing(&self, now: Time) -> Option<Listing> {
        let is_current =
            self.shards.iter().all(|shard| shard.changed.is_none() && !shard.restamped);
        self.file.as_ref().filter(|_| is_current)?.listing(now)
    }

    pub(super) fn changed_shards(&self) -> Vec<bool> {
        self.shards.iter().map(|shard| shard.changed.is_some()).collect()
    }

    /// The index file, and the entries of the shards that it is wrong about.
    pub(super) fn into_changes(self) -> (Option<IndexFile>, Vec<Summary>) {
        (
            self.file,
            self.shards
                .into_iter()
                .filter_map(|shard| shard.changed)
                .flatten()
                .map(|(_, summary)| summary)
                .collect(),
        )
    }

    /// Every entry's summary.
    pub(super) fn complete(self, keyring: &Keyring) -> Result<(Vec<Summary>, Shards)> {
        let file = self.file.as_ref();
        let complete = |(shard, surveyed): (Shard, Surveyed)| {
            let Surveyed { state, changed, .. } = surveyed;
            let saved =
                || if state.files.1 == 0 { Some(Vec::new()) } else { file?.summaries(shard) };
            Ok(match changed.or_else(saved) {
                Some(entries) => (state, entries),
                None => read_shard(
                    keyring,
                    shard,
                    state.folders,
                    &keyring.store.listed(shard, state.folders)?,
                    Vec::new(),
                    &Written::new(),
                ),
            })
        };
        let parts: Vec<_> =
            Shard::all().into_par_iter().zip(self.shards).map(complete).collect::<Result<_>>()?;
        let count = parts.iter().map(|(_, entries)| entries.len()).sum();
        let (mut summaries, mut shards) = (
            Vec::with_capacity(count),
            Shards { states: Vec::new(), stamps: HashMap::with_capacity(count) },
        );
        for (state, entries) in parts {
            shards.states.push(state);
            for (stamp, summary) in entries {
                shards.stamps.insert(summary.id, stamp);
                summaries.push(summary);
            }
        }
        Ok((summaries, shards))
    }
}

/// Summarises a shard, reading only the entries whose files are not as they were.
fn read_shard(
    keyring: &Keyring,
    shard: Shard,
    folders: FolderStamp,
    listed: &[Listed],
    before: Vec<Stamped>,
    written: &Written<'_>,
) -> (ShardState, Vec<Stamped>) {
    let mut files: BTreeMap<EntryId, (u64, Vec<FileName>)> = BTreeMap::new();
    for (name, stamp) in listed.iter().filter_map(|file| Some((file.name(shard)?, file.stamp))) {
        if let Some((sum, names)) = name.entry().map(|id| files.entry(id).or_default()) {
            *sum = sum.wrapping_add(stamp);
            names.push(name);
        }
    }
    let mut before: HashMap<_, _> =
        before.into_iter().map(|(stamp, summary)| ((summary.id, stamp), summary)).collect();
    let mut state = ShardState { folders, files: total(listed), damage: Vec::new() };
    let mut entries = Vec::with_capacity(files.len());
    for (id, (stamp, mut names)) in files {
        names.sort_unstable();
        let just_written = || {
            written
                .get(&id)
                .filter(|(files, _)| *files == names)
                .map(|&(_, summary)| summary.clone())
        };
        if let Some(summary) = before.remove(&(id, stamp)).or_else(just_written) {
            entries.push((stamp, summary));
            continue;
        }
        let (entry, damage) = read_entry(&keyring.store, &names);
        // A stamp that matches nothing has a damaged entry read again next time.
        entries
            .extend(entry.map(|entry| {
                (if damage.is_empty() { stamp } else { !stamp }, Summary::of(&entry))
            }));
        state.damage.extend(damage);
    }
    (state, entries)
}

fn total(listed: &[Listed]) -> (u64, usize) {
    (listed.iter().fold(0, |sum, file| file.stamp.wrapping_add(sum)), listed.len())
}
