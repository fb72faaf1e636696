//! The names in the shards' folders, by entry.

use std::ffi::OsString;
use std::ops::Range;

use keyring_format::EntryId;

use super::{Area, FileName, Shard, Store, list};
use crate::error::{Problem, Result};
use crate::room;

/// In order, so that an entry's names lie together: each starts with its id. Only those of the
/// wanted entries are parsed.
pub struct ShardNames(Vec<(OsString, Area)>);

/// Those of every shard, parsed, which takes a third of the room.
pub struct AllNames {
    names: Vec<FileName>,
    shards: Vec<Result<Range<usize>>>,
}

impl Store {
    pub fn shard_names(&self, shard: Shard) -> Result<ShardNames> {
        let mut names = Vec::new();
        for area in Area::SHARDED {
            let entries = list(&self.folder(area, Some(shard)))?;
            names.extend(entries.iter().map(|entry| (entry.file_name(), area)));
        }
        names.sort_unstable_by(|a, b| a.0.as_encoded_bytes().cmp(b.0.as_encoded_bytes()));
        Ok(ShardNames(names))
    }

    /// There should be about `expected` of them.
    pub fn all_names(&self, expected: usize) -> AllNames {
        let mut names = room::list(expected);
        let add = |shard| {
            let start = names.len();
            names.extend(self.names(shard)?);
            names[start..].sort_unstable_by_key(FileName::entry);
            Ok(start..names.len())
        };
        let shards = Shard::all().into_iter().map(add).collect();
        AllNames { names, shards }
    }
}

impl ShardNames {
    pub fn of(&self, entry: EntryId) -> Vec<FileName> {
        let id = entry.to_string();
        let first = self.0.partition_point(|(name, _)| name.as_encoded_bytes() < id.as_bytes());
        self.0[first..]
            .iter()
            .take_while(|(name, _)| name.as_encoded_bytes().starts_with(id.as_bytes()))
            .filter_map(|(name, area)| FileName::parse(*area, name.to_str()?))
            .collect()
    }
}

impl AllNames {
    /// Fails if the entry's shard could not be listed.
    pub fn of(&self, entry: EntryId) -> Result<Vec<FileName>> {
        let shard = self.shards[Shard::of(entry).number()].as_ref().map_err(Problem::clone)?;
        let names = &self.names[shard.clone()];
        let first = names.partition_point(|name| name.entry() < Some(entry));
        Ok(names[first..].iter().take_while(|name| name.entry() == Some(entry)).copied().collect())
    }
}
