//! Writing a new snapshot, with only a part of the keyring in memory at a time.
//!
//! The first pass spills each shard's summaries to a scratch file and takes a census. That shows
//! the few entries on which others' rows depend. The second pass works out the rows of some
//! shards at a time, from a catalog of those shards and those entries.

use std::io;

use keyring_format::{EntryId, Time};
use rayon::prelude::*;

use super::census::Census;
use super::records;
use super::shard::{ShardState, Stamped, Written};
use super::snapshot::Snapshot;
use super::snapshot_writer::SnapshotWriter;
use super::survey::{Saved, Thoroughness, Unfinished};
use crate::error::{Problem, Result};
use crate::keyring::Keyring;
use crate::model::{Loader, Location, Summary};
use crate::query::{Counts, Row};
use crate::rules::{Catalog, IssuerKeys, TimeRange};
use crate::store::{Cache, CacheFile, CacheWriter, Shard};

/// About this many entries are added to the influential ones for each catalog.
#[cfg(not(test))]
const GROUP: usize = 4096;
/// The tests' keyrings are small, and must be cut into groups too.
#[cfg(test)]
const GROUP: usize = 2;

/// The two files that are written.
pub(super) struct Renewal<'a> {
    keyring: &'a Keyring,
    out: SnapshotWriter,
    scratch: CacheWriter,
}

pub(super) struct Renewed {
    pub(super) snapshot: Snapshot,
    /// The time for which its rows were worked out.
    pub(super) at: Time,
    pub(super) damage: Vec<Problem>,
}

enum Stop {
    /// The old snapshot is damaged.
    Damaged,
    /// The keyring works without an index.
    Unwritable,
    Failed(Problem),
}

/// The rows so far, in no order.
struct Tally {
    rows: Vec<Row>,
    trash: Vec<Row>,
    ending: Vec<EntryId>,
    span: TimeRange,
}

impl<'a> Renewal<'a> {
    /// `None` if the keyring cannot be written to.
    pub(super) fn begin(keyring: &'a Keyring) -> Option<Self> {
        let file = || keyring.store.cache_writer(CacheFile::Snapshot).ok();
        Some(Self { keyring, out: SnapshotWriter::new(file()?), scratch: file()? })
    }

    /// `None` if writing failed, as on a full disk.
    pub(super) fn finish(
        self,
        survey: Unfinished,
        written: &Written<'_>,
    ) -> Result<Option<Renewed>> {
        let spilled = match self.spill(survey, written) {
            Err(Stop::Damaged) => {
                let afresh = Unfinished::of(self.keyring, Saved::nothing(), Thoroughness::Files)?;
                self.spill(afresh, written)
            }
            spilled => spilled,
        };
        match spilled.and_then(|(states, census)| self.write(&states, census)) {
            Ok(renewed) => Ok(Some(renewed)),
            Err(Stop::Failed(problem)) => Err(problem),
            Err(Stop::Damaged | Stop::Unwritable) => Ok(None),
        }
    }

    fn spill(
        &self,
        survey: Unfinished,
        written: &Written<'_>,
    ) -> Result<(Vec<ShardState>, Census), Stop> {
        let spill = |shard: Shard, found: Option<(ShardState, Vec<Stamped>)>| {
            let (state, stamped) = found.ok_or(Stop::Damaged)?;
            let bytes = records::encode(stamped.iter().map(|(stamp, summary)| (*stamp, summary)))?;
            self.scratch.section(shard.number(), &bytes)?;
            Ok::<_, Stop>((state, Census::of(&stamped)))
        };
        let (mut states, mut census) = (Vec::new(), Census::default());
        survey.each_shard(self.keyring, written, spill, |(state, shard)| {
            states.push(state);
            census.add(shard);
        })?;
        Ok((states, census.sorted()))
    }

    fn write(self, states: &[ShardState], census: Census) -> Result<Renewed, Stop> {
        let Self { keyring, out, scratch } = self;
        let (scratch, influential) = (scratch.into_scratch()?, census.influential());
        let (counts, entries, now) = (census.counts, census.ids.len(), keyring.now());
        out.states(states)?;
        out.census(census)?;

        let is_influential = |id| influential.binary_search(&id).is_ok();
        let (mut held, mut stamps) = read(&scratch, &Shard::all(), is_influential)?;
        // No group is smaller than what every catalog has, so that the work stays linear.
        let groups = (entries / GROUP.max(held.len())).max(1);
        let (mut tally, mut keys) = (Tally::with_room_for(counts), IssuerKeys::new());
        for shards in Shard::all().chunks(Shard::COUNT.div_ceil(groups)) {
            let (others, their_stamps) = read(&scratch, shards, |id| !is_influential(id))?;
            held.extend(others);
            stamps.extend(their_stamps);
            stamps.sort_unstable();
            let loader = Loader::new(&keyring.store);
            let catalog =
                Catalog::with_keys(held, now, &mut keys, |id| loader.entry(id).ok().flatten());
            tally.add(&catalog, shards, &stamps, &out)?;
            held = catalog.into_summaries();
            held.retain(|summary| is_influential(summary.id));
            stamps.retain(|&(id, _)| is_influential(id));
        }
        drop(held);

        let Tally { mut rows, mut trash, mut ending, span } = tally;
        rows.par_sort_unstable_by(Row::order);
        trash.sort_unstable_by(Row::order);
        ending.sort_unstable();
        out.rows(&rows, span, Counts { ending: ending.len(), ..counts })?;
        out.trash_and_ending(&trash, &ending)?;
        let damage = states.iter().flat_map(|state| state.damage.clone()).collect();
        Ok(Renewed { snapshot: out.finish()?, at: now, damage })
    }
}

impl Tally {
    fn with_room_for(counts: Counts) -> Self {
        let (rows, trash) = (Vec::with_capacity(counts.entries), Vec::with_capacity(counts.trash));
        Self { rows, trash, ending: Vec::new(), span: TimeRange::ALWAYS }
    }

    /// Takes the rows of `shards`, and writes their summaries with what the catalog has verified.
    /// `stamps` are in the order of the catalog's summaries.
    fn add(
        &mut self,
        catalog: &Catalog,
        shards: &[Shard],
        stamps: &[(EntryId, u64)],
        out: &SnapshotWriter,
    ) -> io::Result<()> {
        let each = |&shard: &Shard| {
            let start = stamps.partition_point(|&(id, _)| Shard::of(id) < shard);
            let end = stamps.partition_point(|&(id, _)| Shard::of(id) <= shard);
            let summaries = &catalog.summaries()[start..end];
            out.summaries(shard, stamps[start..end].iter().map(|&(_, it)| it).zip(summaries))?;
            Ok([Location::Keyring, Location::Trash]
                .map(|location| catalog.page(summaries, location)))
        };
        for [rows, trash] in shards.par_iter().map(each).collect::<io::Result<Vec<_>>>()? {
            let before = self.rows.len();
            self.rows.extend(rows.rows());
            self.trash.extend(trash.rows());
            let ending = self.rows[before..].iter().filter(|row| catalog.is_ending(row));
            self.ending.extend(ending.map(|row| row.id));
        }
        self.span = self.span.within(catalog.span());
        Ok(())
    }
}

type Stamps = Vec<(EntryId, u64)>;

/// The wanted entries of some shards, and their stamps.
fn read(
    scratch: &Cache,
    shards: &[Shard],
    wanted: impl Fn(EntryId) -> bool + Sync,
) -> Result<(Vec<Summary>, Stamps), Stop> {
    let read = |shard: &Shard| records::decode(&scratch.section(shard.number())?, &wanted);
    let shards: Vec<_> =
        shards.par_iter().map(read).collect::<Option<_>>().ok_or(Stop::Unwritable)?;
    let stamps = shards.iter().flatten().map(|(stamp, summary)| (summary.id, *stamp)).collect();
    Ok((shards.into_iter().flatten().map(|(_, summary)| summary).collect(), stamps))
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Failed(problem)
    }
}

impl From<io::Error> for Stop {
    fn from(_: io::Error) -> Self {
        Self::Unwritable
    }
}
