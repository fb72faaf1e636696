//! The keyring folder. No other module touches it.
//!
//! Files are only ever added or deleted, never changed or moved, so that two copies of the
//! folder merge without conflict.

mod annotation;
mod batch;
mod cache;
mod folder;
mod layout;
mod name;
mod note;
mod secret;
mod ssh_options;
mod staging;
mod stamp;
mod step;
mod undo;
mod verdicts;
mod version;
mod writer;

use std::fs::{self, DirEntry, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use annotation::{Annotation, Host, Principal, Tag};
pub use batch::Batch;
pub use cache::{Cache, CacheFile, CacheWriter};
pub use folder::ShardNames;
pub use name::{Area, ContentHash, FileName, Shard, Tray};
pub use note::{Change, Depth, Note, OwnerTrust};
pub use secret::{SecretFile, SecretHeader};
pub use ssh_options::SshOptions;
pub use staging::Staged;
pub use stamp::{FolderStamp, StampedFile};
pub use undo::Undo;
pub use verdicts::VerdictKey;
pub use writer::Writer;

use crate::error::{Hint, Problem, ProblemKind, Result};

/// Room for the largest certificate with the largest signature, in text.
const LARGEST_FILE: u64 = 8 << 20;

#[derive(Clone)]
pub struct Store {
    root: Arc<Path>,
    pub verdicts: Arc<verdicts::Verdicts>,
    /// Set for a store that looks at its folders' times only once.
    stamps: Option<Arc<OnceLock<Result<Vec<FolderStamp>>>>>,
    #[cfg(test)]
    pub faults: Arc<writer::Faults>,
}

impl Store {
    /// Refuses a layout that this version does not know. Creates nothing.
    pub fn open(root: &Path) -> Result<Self> {
        version::read(root)?;
        let store = Self {
            root: root.into(),
            verdicts: Arc::default(),
            stamps: None,
            #[cfg(test)]
            faults: Arc::default(),
        };
        store.settle();
        Ok(store)
    }

    /// Whether `folder` is some keyring's own.
    pub fn is_one(folder: &Path) -> bool {
        layout::exists(folder) && Area::ALL.iter().any(|area| folder.join(area.folder()).is_dir())
    }

    /// Refuses a folder that is in use for something else. A missing one is an empty keyring.
    pub fn require_keyring(&self) -> Result<()> {
        layout::check_unused(&self.root)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &FileName) -> PathBuf {
        self.folder(name.area(), name.shard()).join(name.to_string())
    }

    /// The files of one shard whose names are ours.
    pub fn names(&self, shard: Shard) -> Result<Vec<FileName>> {
        let mut names = Vec::new();
        for area in Area::SHARDED {
            names.extend(self.names_in(area, Some(shard))?);
        }
        Ok(names)
    }

    pub fn vaults(&self) -> Result<Vec<FileName>> {
        self.names_in(Area::Vaults, None)
    }

    pub fn secrets(&self) -> Result<Vec<FileName>> {
        let mut names = Vec::new();
        for shard in list(&self.folder(Area::Secrets, None))?.iter().filter_map(shard_of) {
            names.extend(self.names_in(Area::Secrets, Some(shard))?);
        }
        Ok(names)
    }

    pub fn has(&self, name: &FileName) -> bool {
        self.path(name).exists()
    }

    /// The file's bytes, checked against its name. `None` if a writer has just removed it.
    pub fn read(&self, name: &FileName) -> Result<Option<Vec<u8>>> {
        let path = self.path(name);
        let bytes = match read_plain_file(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) if error.kind() == ErrorKind::InvalidInput => {
                return Err(self.damaged(name, "it is no plain file"));
            }
            other => other.map_err(|error| Problem::io("read", &path, &error))?,
        };
        if !name.fits(&bytes) {
            return Err(self.damaged(name, "its content is not what its name says"));
        }
        Ok(Some(bytes))
    }

    pub fn damaged(&self, name: &FileName, cause: impl std::fmt::Display) -> Problem {
        let path = self.path(name);
        Problem::new(ProblemKind::Damaged, format!("{} is damaged: {cause}.", path.display()))
            .with_hint(Hint::RepairKeyring)
    }

    /// Whatever lies among the keyring's files without being one. Hidden files are let be.
    pub fn strays(&self) -> Result<Vec<PathBuf>> {
        let mut strays = Vec::new();
        let mut sift = |area, shard| -> Result<()> {
            let foreign =
                |entry: &DirEntry| !is_hidden(entry) && name_of(area, shard, entry).is_none();
            strays.extend(
                list(&self.folder(area, shard))?
                    .into_iter()
                    .filter(foreign)
                    .map(|entry| entry.path()),
            );
            Ok(())
        };
        sift(Area::Vaults, None)?;
        let mut misplaced = Vec::new();
        for area in Area::SHARDED {
            for entry in list(&self.folder(area, None))?.iter().filter(|entry| !is_hidden(entry)) {
                match shard_of(entry).filter(|_| entry.path().is_dir()) {
                    Some(shard) => sift(area, Some(shard))?,
                    None => misplaced.push(entry.path()),
                }
            }
        }
        strays.extend(misplaced);
        let folders = layout::folders().map(|name| self.root.join(name));
        strays.extend(folders.filter(|path| path.is_file()));
        strays.sort();
        Ok(strays)
    }

    /// Where the user puts files to have them offered for import.
    pub fn drop_folder(&self) -> PathBuf {
        self.root.join(layout::DROP)
    }

    /// What lies in the drop folder.
    pub fn dropped(&self) -> Vec<PathBuf> {
        let entries = list(&self.drop_folder()).unwrap_or_default();
        let mut paths: Vec<_> =
            entries.iter().filter(|entry| !is_hidden(entry)).map(DirEntry::path).collect();
        paths.sort();
        paths
    }

    fn names_in(&self, area: Area, shard: Option<Shard>) -> Result<Vec<FileName>> {
        Ok(list(&self.folder(area, shard))?
            .iter()
            .filter_map(|entry| name_of(area, shard, entry))
            .collect())
    }

    fn folder(&self, area: Area, shard: Option<Shard>) -> PathBuf {
        self.root.join(area.path(shard))
    }
}

/// A folder's entries. git keeps no empty folders, so a missing one is empty.
fn list(folder: &Path) -> Result<Vec<DirEntry>> {
    match fs::read_dir(folder).and_then(Iterator::collect) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        other => other.map_err(|error| Problem::io("read", folder, &error)),
    }
}

fn name_of(area: Area, shard: Option<Shard>, entry: &DirEntry) -> Option<FileName> {
    FileName::parse(area, entry.file_name().to_str()?).filter(|name| name.shard() == shard)
}

fn shard_of(entry: &DirEntry) -> Option<Shard> {
    Shard::parse(entry.file_name().to_str()?)
}

fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn read_plain_file(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a pipe would wait for ever.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(ErrorKind::InvalidInput.into());
    }
    let mut bytes = Vec::with_capacity(metadata.len().min(LARGEST_FILE) as usize);
    File::open(path)?.take(metadata.len().min(LARGEST_FILE)).read_to_end(&mut bytes)?;
    Ok(bytes)
}
