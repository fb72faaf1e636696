//! The file format of the index: numbered sections that can be read one at a time.
//!
//! A file holds the sections, then a table with the offset, length and checksum of each, and then
//! the length of that table. Each section is one value in the postcard encoding.

use std::fs::{DirEntry, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Store, layout};
use crate::sys::os;

/// This is part of every checksum, so that one version never reads the index of another. Raise
/// the number whenever a type that is stored in the index, or its meaning, changes.
const VERSION: &str = concat!("keyloft index 16, ", env!("CARGO_PKG_VERSION"));

/// The start of the name of a file that is still being written.
const UNFINISHED_PREFIX: &str = "new-";

/// An unfinished file that is older than this was left behind by a crash.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

const INDEX: &str = "index";

/// The files that earlier releases kept beside the index. They hold names too.
const OLDER_FILES: [&str; 2] = ["changes", "first-page"];

/// An index file that is open for reading.
pub struct Cache {
    file: Mutex<File>,
    len: u64,
    /// The offset, length and checksum of each section.
    table: Vec<[u64; 3]>,
}

/// An index file that is being written under a temporary name.
pub struct CacheWriter {
    file: BufWriter<NamedTempFile>,
    len: u64,
    table: Vec<[u64; 3]>,
    target: PathBuf,
}

impl Store {
    /// Opens the index file. Returns `None` if it is missing or cannot be read.
    pub fn cache(&self) -> Option<Cache> {
        let path = self.root.join(layout::CACHE).join(INDEX);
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

    /// Starts a new index file. This needs no lock. Each file records the state of the keyring that
    /// it was made from, so a reader notices if it is out of date.
    pub fn cache_writer(&self) -> io::Result<CacheWriter> {
        if !layout::exists(&self.root) {
            return Err(io::ErrorKind::NotFound.into());
        }
        let folder = self.root.join(layout::CACHE);
        os::make_private_folder(&folder)?;
        remove_abandoned_files(&folder);
        let file = tempfile::Builder::new()
            .prefix(UNFINISHED_PREFIX)
            .make_in(folder, os::create_private_file)?;
        let file = BufWriter::with_capacity(1 << 18, file);
        Ok(CacheWriter {
            file,
            len: 0,
            table: Vec::new(),
            target: self.root.join(layout::CACHE).join(INDEX),
        })
    }

    /// Deletes every file of the index, including any that a crash left unfinished.
    pub fn discard_index(&self) -> io::Result<()> {
        let files = super::list(&self.root.join(layout::CACHE)).map_err(io::Error::other)?;
        let is_named = |file: &DirEntry| {
            [INDEX].iter().chain(&OLDER_FILES).any(|name| file.file_name() == *name)
        };
        let of_index = files.iter().filter(|file| is_unfinished(file) || is_named(file));
        of_index.map(|file| file.path()).try_for_each(std::fs::remove_file)
    }
}

impl Cache {
    /// Decodes a section. Returns `None` if it is damaged.
    pub fn value<T: DeserializeOwned>(&self, number: usize) -> Option<T> {
        let [offset, len, sum] = *self.table.get(number)?;
        let bytes = self.read(offset, len).filter(|bytes| checksum(number, bytes) == sum)?;
        postcard::from_bytes(&bytes).ok()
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
    pub fn section(&mut self, number: usize, value: &impl Serialize) -> io::Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(io::Error::other)?;
        self.table.resize(self.table.len().max(number + 1), [0; 3]);
        self.table[number] = [self.len, bytes.len() as u64, checksum(number, &bytes)];
        self.len += bytes.len() as u64;
        self.file.write_all(&bytes)
    }

    /// Replaces the old file with one rename. The file is not synced: after a power cut its
    /// checksums fail, and it is rebuilt.
    pub fn finish(self) -> io::Result<()> {
        let Self { mut file, table, target, .. } = self;
        let bytes = table_bytes(&table);
        file.write_all(&bytes)?;
        file.write_all(&(bytes.len() as u64).to_le_bytes())?;
        file.into_inner()?.persist(target)?;
        Ok(())
    }
}

fn remove_abandoned_files(folder: &Path) {
    for file in super::list(folder).unwrap_or_default() {
        let modified = file.metadata().and_then(|metadata| metadata.modified());
        let age = modified.ok().and_then(|time| time.elapsed().ok());
        if is_unfinished(&file) && age.is_some_and(|age| age > ABANDONED_AFTER) {
            let _ = std::fs::remove_file(file.path());
        }
    }
}

fn is_unfinished(file: &DirEntry) -> bool {
    file.file_name().as_encoded_bytes().starts_with(UNFINISHED_PREFIX.as_bytes())
}

fn table_bytes(table: &[[u64; 3]]) -> Vec<u8> {
    table.iter().flatten().map(|number| number.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}

fn checksum(number: usize, bytes: &[u8]) -> u64 {
    xxh3_64_with_seed(bytes, xxh3_64_with_seed(VERSION.as_bytes(), number as u64))
}
