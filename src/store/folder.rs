//! Finds the files of an entry among the names in its shard's folders.

use std::ffi::OsString;

use keyring_format::EntryId;

use super::{Area, FileName, Shard, Store};
use crate::error::Result;

/// The sorted file names of one shard. Each name starts with the id of its entry, so the names of
/// one entry are adjacent, and only those need to be parsed.
pub struct ShardNames(Vec<(OsString, Area)>);

impl Store {
    pub fn shard_names(&self, shard: Shard) -> Result<ShardNames> {
        let (committed, mut names) = (self.committed()?, Vec::new());
        for area in Area::SHARDED.into_iter().filter(|&area| area != Area::Notices) {
            let content = self.folder_content(&committed, area, Some(shard))?;
            names.extend(content.in_place.iter().map(|entry| (entry.file_name(), area)));
            names.extend(content.staged.iter().map(|name| (name.to_string().into(), area)));
        }
        names.sort_unstable_by(|a, b| a.0.as_encoded_bytes().cmp(b.0.as_encoded_bytes()));
        Ok(ShardNames(names))
    }
}

impl ShardNames {
    /// Returns the names of one entry's files.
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
