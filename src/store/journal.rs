//! The journal: which files were added to or deleted from this copy of the keyring, and when.
//!
//! The keyring's files record what was decided, but not in which copy of the keyring, and a deleted
//! file leaves no record at all. The journal supplies these facts to the `log` command. It holds
//! only times and file names, and is not shared with other copies. Nothing else needs it, so a
//! failure to write it is ignored.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::Write;
use std::path::PathBuf;

use keyring_format::Time;
use rayon::prelude::*;

use super::step::Step;
use super::{Area, FileName, Shard, Store, Writer, layout};
use crate::error::Result;
use crate::sys::{os, parallel};

/// One addition or deletion of a file.
#[derive(Clone, Copy, Debug)]
pub struct JournalLine {
    /// When it happened in this copy, by the system's clock.
    pub at: Time,
    pub origin: Origin,
    pub is_deletion: bool,
    pub name: FileName,
}

/// Who added or deleted a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// keyloft made the change in this copy of the keyring.
    Here,
    /// Another program, such as git, made the change.
    Synced,
    /// The file is older than the journal.
    Unknown,
}

impl JournalLine {
    /// Returns the time of the change if another program made it.
    pub fn synced(&self) -> Option<Time> {
        (self.origin == Origin::Synced).then_some(self.at)
    }
}

impl Origin {
    const ALL: [Self; 3] = [Self::Here, Self::Synced, Self::Unknown];

    fn name(self) -> &'static str {
        match self {
            Self::Here => "here",
            Self::Synced => "synced",
            Self::Unknown => "unknown",
        }
    }
}

impl Writer<'_> {
    /// Records a committed batch, with each file before those that it depends on.
    pub(super) fn record_in_journal<'s>(&self, steps: impl DoubleEndedIterator<Item = &'s Step>) {
        let at = now();
        let line = |step: &Step| JournalLine {
            at,
            origin: Origin::Here,
            is_deletion: !step.is_addition(),
            name: step.name(),
        };
        self.store.append_to_journal(steps.rev().map(line));
    }
}

impl Store {
    /// Returns the journal, oldest first, after adding what other programs have changed.
    pub fn journal(&self) -> Result<Vec<JournalLine>> {
        // The lock file is created by the first write and is not in git, so a new clone lacks it.
        let is_fresh_clone = !self.root.join(layout::LOCK).exists();
        // A writer adds to the journal before it moves the files into place. Without the lock, a
        // file that seems to have been deleted may therefore just not be there yet.
        let writer = self.try_lock();
        let text = std::fs::read(self.journal_path()).unwrap_or_default();
        let mut lines: Vec<_> = text.par_split(|&byte| byte == b'\n').filter_map(parse).collect();
        let mut outside = self.outside_changes(&lines)?;
        if is_fresh_clone && lines.is_empty() {
            let at = outside.iter().map(|line| line.at).max().unwrap_or_else(now);
            outside.iter_mut().for_each(|line| (line.at, line.origin) = (at, Origin::Synced));
        }
        match writer {
            Some(_) => self.append_to_journal(outside.iter().copied()),
            None => outside.retain(|line| !line.is_deletion),
        }
        lines.extend(outside);
        Ok(lines)
    }

    /// Compares the keyring's files with those that `lines` account for.
    fn outside_changes(&self, lines: &[JournalLine]) -> Result<Vec<JournalLine>> {
        // A file is expected if the last line about it adds it.
        let mut last: Vec<_> = lines.iter().rev().collect();
        last.sort_by_key(|line| (line.name.shard(), line.name));
        last.dedup_by_key(|line| line.name);
        last.retain(|line| !line.is_deletion);
        let shards: Vec<_> = [None].into_iter().chain(Shard::all().into_iter().map(Some)).collect();
        let stamps = self.folder_stamps()?;
        let compare = |&shard: &Option<Shard>| {
            let [start, end] = [Ordering::Equal, Ordering::Greater]
                .map(|bound| last.partition_point(|line| line.name.shard().cmp(&shard) < bound));
            let expected: BTreeSet<_> = last[start..end].iter().map(|line| line.name).collect();
            let areas = Area::ALL.into_iter().filter(|&area| match shard {
                Some(shard) => stamps[shard.number()].has(area),
                None => area == Area::Vaults,
            });
            let present = BTreeSet::from_iter(self.names_in(areas.map(|area| (area, shard)))?);
            Ok((&present - &expected, &expected - &present))
        };
        let (mut added, mut deleted) = (BTreeSet::new(), BTreeSet::new());
        for (new, gone) in parallel::map::<_, _, Result<Vec<_>>>(&shards, 2, compare)? {
            added.extend(new);
            deleted.extend(gone);
        }
        let (start, mut changes) = (lines.first().map(|line| line.at), Vec::new());
        for name in added {
            let at = self.arrival_of(&name).unwrap_or_else(now);
            let is_new = start.is_some_and(|start| at >= start);
            let origin = if is_new { Origin::Synced } else { Origin::Unknown };
            changes.push(JournalLine { at, origin, is_deletion: false, name });
        }
        let at = now();
        let deletion = |name| JournalLine { at, origin: Origin::Synced, is_deletion: true, name };
        changes.extend(deleted.into_iter().map(deletion));
        Ok(changes)
    }

    /// Returns when a file arrived in this copy. This is its change time (ctime), because syncing
    /// programs set the modification time to that of the original.
    fn arrival_of(&self, name: &FileName) -> Option<Time> {
        let (_, nanoseconds) = os::inode_and_change_time(&self.path(name).metadata().ok()?);
        i64::try_from(nanoseconds / 1_000_000_000).ok().map(Time::from)
    }

    fn append_to_journal(&self, lines: impl Iterator<Item = JournalLine>) {
        // Each line starts with its line break. If a crash truncates a line, the next one that is
        // appended is then still a line of its own.
        let mut text = String::new();
        for JournalLine { at, origin, is_deletion, name } in lines {
            let (verb, area) =
                (if is_deletion { "deleted" } else { "added" }, name.area().folder());
            let _ = write!(text, "\n{} {} {verb} {area} {name}", at.unix(), origin.name());
        }
        let _ = os::make_private_folder(&self.root.join(layout::CACHE))
            .and_then(|()| os::open_private_file(&self.journal_path()))
            .and_then(|mut file| file.write_all(text.as_bytes()));
    }

    fn journal_path(&self) -> PathBuf {
        self.root.join(layout::CACHE).join("journal")
    }
}

fn parse(line: &[u8]) -> Option<JournalLine> {
    let [at, origin, verb @ ("added" | "deleted"), area, name] =
        str::from_utf8(line).ok()?.split(' ').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    Some(JournalLine {
        at: at.parse::<i64>().ok()?.into(),
        origin: Origin::ALL.into_iter().find(|it| it.name() == origin)?,
        is_deletion: verb == "deleted",
        name: FileName::parse(Area::named(area)?, name)?,
    })
}

fn now() -> Time {
    jiff::Timestamp::now().as_second().into()
}
