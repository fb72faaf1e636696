//! The index's files: numbered sections, each with a checksum, that can be read one at a time.
//!
//! The sections come first, then a table of (offset, length, checksum), then its length.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Store, layout};
use crate::sys::os;

/// Another version may summarise the same files differently, so it starts its own index.
const WRITTEN_BY: &str = concat!("keyloft index 4, ", env!("CARGO_PKG_VERSION"));

/// How long an unfinished index may lie before it counts as left behind by a crash.
const ABANDONED: std::time::Duration = std::time::Duration::from_secs(600);

#[derive(Clone, Copy)]
pub enum CacheFile {
    /// The whole keyring as it once was.
    Snapshot,
    /// What has changed since.
    Changes,
}

pub struct Cache {
    file: Mutex<File>,
    len: u64,
    table: Vec<[u64; 3]>,
}

/// A new file, to which several threads may add sections.
pub struct CacheWriter {
    unfinished: Mutex<Unfinished>,
    target: PathBuf,
}

struct Unfinished {
    file: BufWriter<NamedTempFile>,
    table: Vec<[u64; 3]>,
    len: u64,
}

impl Store {
    /// `None` if there is no such file, or none that can be read.
    pub fn cache(&self, which: CacheFile) -> Option<Cache> {
        let path = self.cache_path(which);
        let len = path.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        let mut cache = Cache { file: Mutex::new(File::open(path).ok()?), len, table: Vec::new() };
        let end = len.checked_sub(8)?;
        let table_len = u64::from_le_bytes(cache.read(end, 8)?.try_into().ok()?);
        let table = cache.read(end.checked_sub(table_len)?, table_len)?;
        let numbers: Vec<_> =
            table.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).collect();
        cache.table = numbers.as_chunks().0.to_vec();
        Some(cache)
    }

    /// Needs no lock: each index describes the files that it saw, and is checked against them.
    pub fn cache_writer(&self, which: CacheFile) -> io::Result<CacheWriter> {
        if !layout::exists(&self.root) {
            return Err(io::ErrorKind::NotFound.into());
        }
        let folder = self.root.join(layout::CACHE);
        os::make_private_folder(&folder)?;
        for entry in super::list(&folder).unwrap_or_default() {
            let age = entry
                .metadata()
                .and_then(|metadata| metadata.modified())
                .ok()
                .and_then(|time| time.elapsed().ok());
            if entry.file_name().as_encoded_bytes().starts_with(b"new-")
                && age.is_some_and(|age| age > ABANDONED)
            {
                let _ = std::fs::remove_file(entry.path());
            }
        }
        let file =
            BufWriter::with_capacity(1 << 18, NamedTempFile::with_prefix_in("new-", folder)?);
        let unfinished = Mutex::new(Unfinished { file, table: Vec::new(), len: 0 });
        Ok(CacheWriter { unfinished, target: self.cache_path(which) })
    }

    /// Removes a file that turned out to be damaged, if it can.
    pub fn discard_cache(&self, which: CacheFile) {
        let _ = std::fs::remove_file(self.cache_path(which));
    }

    fn cache_path(&self, which: CacheFile) -> PathBuf {
        self.root.join(layout::CACHE).join(match which {
            CacheFile::Snapshot => "index",
            CacheFile::Changes => "changes",
        })
    }
}

impl Cache {
    /// `None` if the section is damaged.
    pub fn section(&self, number: usize) -> Option<Vec<u8>> {
        let [offset, len, sum] = *self.table.get(number)?;
        self.read(offset, len).filter(|bytes| checksum(number, bytes) == sum)
    }

    /// Differs between files of different content.
    pub fn digest(&self) -> u64 {
        xxh3_64_with_seed(&table_bytes(&self.table), 0)
    }

    fn read(&self, offset: u64, len: u64) -> Option<Vec<u8>> {
        (offset.checked_add(len)? <= self.len).then_some(())?;
        let mut file = self.file.lock().ok()?;
        file.seek(SeekFrom::Start(offset)).ok()?;
        let mut bytes = vec![0; len as usize];
        file.read_exact(&mut bytes).ok()?;
        Some(bytes)
    }
}

impl CacheWriter {
    pub fn section(&self, number: usize, bytes: &[u8]) -> io::Result<()> {
        let sum = checksum(number, bytes);
        let Unfinished { file, table, len } = &mut *self.unfinished.lock().map_err(poisoned)?;
        table.resize(table.len().max(number + 1), [0; 3]);
        table[number] = [*len, bytes.len() as u64, sum];
        *len += bytes.len() as u64;
        file.write_all(bytes)
    }

    /// Replaces the old file in one rename. Not synced: after a power cut the checksums fail,
    /// and the index is rebuilt.
    pub fn finish(self) -> io::Result<Cache> {
        let Unfinished { mut file, table, len } = self.unfinished.into_inner().map_err(poisoned)?;
        let bytes = table_bytes(&table);
        file.write_all(&bytes)?;
        file.write_all(&(bytes.len() as u64).to_le_bytes())?;
        Ok(Cache { file: Mutex::new(file.into_inner()?.persist(self.target)?), len, table })
    }

    /// The sections so far, in a file that has no name and replaces nothing.
    pub fn into_scratch(self) -> io::Result<Cache> {
        let Unfinished { file, table, len } = self.unfinished.into_inner().map_err(poisoned)?;
        Ok(Cache { file: Mutex::new(file.into_inner()?.into_file()), len, table })
    }
}

fn poisoned<T>(_: PoisonError<T>) -> io::Error {
    io::Error::other("a thread that was writing the index has stopped")
}

fn table_bytes(table: &[[u64; 3]]) -> Vec<u8> {
    table.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn checksum(number: usize, bytes: &[u8]) -> u64 {
    xxh3_64_with_seed(bytes, xxh3_64_with_seed(WRITTEN_BY.as_bytes(), number as u64))
}
