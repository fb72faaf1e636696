//! Stamps: digests of file metadata, which show a change without reading any content.

use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{Area, FileName, Shard, Store, list, shard_of};
use crate::error::Result;
use crate::sys::os;

const SECOND: i128 = 1_000_000_000;

/// The state of one shard's folders, which changes when a file is added or removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FolderStamp {
    digest: u64,
    /// This has one bit for each area that has a folder for this shard.
    areas: u16,
    /// Whether a folder changed within the last tick of the filesystem's clock. A further change
    /// could then get the same time, so an equal digest would prove nothing.
    is_recent: bool,
}

/// A file in a shard's folder, with a digest of its name, size, inode and change time.
pub struct StampedFile {
    area: Area,
    name: std::ffi::OsString,
    pub stamp: u64,
}

impl Store {
    /// Returns one stamp for each shard, in order.
    pub fn folder_stamps(&self) -> Result<Vec<FolderStamp>> {
        let now =
            SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_nanos() as i128);
        let mut stamps = vec![FolderStamp::default(); Shard::COUNT];
        // The folders do not show a committed batch yet, so the shards that it changes get a stamp
        // that matches no earlier or later one.
        for name in self.committed()?.0.iter().map(|(step, _)| step.name()) {
            let Some(shard) = name.shard() else { continue };
            let stamp = &mut stamps[shard.number()];
            stamp.digest = stamp.digest.wrapping_add(xxh3_64(name.to_string().as_bytes()));
            stamp.areas |= 1 << name.area() as u8;
            stamp.is_recent = true;
        }
        for area in Area::SHARDED {
            for entry in list(&self.folder(area, None))? {
                let Some(shard) = shard_of(&entry) else { continue };
                let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
                let Ok(metadata) =
                    (if is_link { entry.path().metadata() } else { entry.metadata() })
                else {
                    continue;
                };
                let changed = os::inode_and_change_time(&metadata).1;
                // Kernel clocks tick at least every 10 ms; FAT counts in steps of two seconds.
                let tick = if changed % SECOND == 0 { 3 * SECOND } else { SECOND / 50 };
                let stamp = &mut stamps[shard.number()];
                stamp.digest = stamp.digest.wrapping_add(digest(&metadata, area as u64));
                stamp.areas |= 1 << area as u8;
                stamp.is_recent |= now - changed < tick;
            }
        }
        Ok(stamps)
    }

    /// Stamps every file of a shard. Unlike a folder's stamp, these show a change made in place.
    pub fn stamped_files(&self, shard: Shard, folders: FolderStamp) -> Result<Vec<StampedFile>> {
        let (committed, mut files) = (self.committed()?, Vec::new());
        for area in Area::SHARDED.into_iter().filter(|&area| folders.has(area)) {
            let content = self.folder_content(&committed, area, Some(shard))?;
            files.extend(content.in_place.into_iter().filter_map(|entry| {
                let name = entry.file_name();
                let seed = xxh3_64(name.as_encoded_bytes()) ^ area as u64;
                Some(StampedFile { area, stamp: digest(&entry.metadata().ok()?, seed), name })
            }));
            // A staged file may be moved at any moment, so its stamp does not use its metadata.
            files.extend(content.staged.iter().map(FileName::to_string).map(|name| {
                let stamp = xxh3_64_with_seed(name.as_bytes(), area as u64);
                StampedFile { area, stamp, name: name.into() }
            }));
        }
        Ok(files)
    }
}

impl FolderStamp {
    /// Whether no file can have been added or removed between this stamp and `now`.
    pub fn is_unchanged(self, now: Self) -> bool {
        !self.is_recent && self.digest == now.digest && self.areas == now.areas
    }

    /// Whether the shard has a folder in `area`.
    pub fn has(self, area: Area) -> bool {
        self.areas & (1 << area as u8) != 0
    }

    pub fn digest(self) -> u64 {
        self.digest
    }
}

impl StampedFile {
    /// Returns `None` if the name is not that of a keyring file in this shard.
    pub fn name(&self, shard: Shard) -> Option<FileName> {
        FileName::parse(self.area, self.name.to_str()?).filter(|name| name.shard() == Some(shard))
    }
}

fn digest(metadata: &std::fs::Metadata, seed: u64) -> u64 {
    let (inode, changed) = os::inode_and_change_time(metadata);
    let numbers = [inode, metadata.len(), changed as u64].map(u64::to_le_bytes);
    xxh3_64_with_seed(numbers.as_flattened(), seed)
}
