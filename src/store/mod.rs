//! The keyring's folder on disk. No other module reads or writes it.
//!
//! Files are only ever added or deleted, and never edited or renamed, so that two copies of the
//! folder merge without conflict.

mod access;
mod annotation;
mod backups;
mod batch;
mod cache;
mod committed;
mod folder;
mod journal;
mod krl_fact;
mod layout;
mod lock;
mod name;
mod note;
mod notice;
mod option_values;
mod request_note;
mod secret;
mod source;
mod ssh_options;
mod staging;
mod stamp;
mod step;
mod undo;
mod verdicts;
mod version;
mod writer;

#[cfg(test)]
mod tests;

use std::fs::{self, DirEntry, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use access::{
    AccessLine, AccessRecord, CERT_AUTHORITY, OptionFault, Proposal, ProposalId, ProposalState,
    Purpose,
};
pub use annotation::{Annotation, Host, Principal, Tag};
pub use batch::Batch;
pub use cache::{Cache, CacheWriter};
pub use folder::ShardNames;
pub use journal::{JournalLine, Origin};
pub use krl_fact::{KrlFact, KrlItem};
pub use name::{Area, CertificateFolder, ContentHash, FileName, Shard};
pub use note::{Change, Coverage, Depth, Note, Owner, OwnerTrust, RecordId};
pub use notice::{NoticeEvent, NoticeRecord};
pub use option_values::{is_network_within, option_time};
pub use request_note::{EncryptedOpening, HexBytes, RequestNote, SentChallenge, StoredOffer};
pub use secret::{SecretFile, SecretHeader};
pub use source::{Arrival, Medium, Source, SourceLine};
pub use ssh_options::{FOR_SIGNING, SshOptions};
pub use staging::Staged;
pub use stamp::{FolderStamp, StampedFile};
pub use undo::{Undo, UndoStatus};
pub use verdicts::VerdictKey;
pub use writer::Writer;

use self::committed::{CachedUntilCommit, Committed};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::sys::progress::Progress;

/// No more than this is read of one file. It fits the largest certificate with the largest
/// signature, in a text encoding.
const MAX_FILE_BYTES: u64 = 8 << 20;

/// A handle on a keyring's folder. Its reading methods treat a committed batch as applied.
#[derive(Clone)]
pub struct Store {
    root: Arc<Path>,
    pub verdicts: Arc<verdicts::Verdicts>,
    committed: Arc<CachedUntilCommit<Arc<Committed>>>,
    /// A wait for the lock is reported here, and ends if this is cancelled.
    progress: Progress,
    #[cfg(test)]
    pub faults: Arc<writer::Faults>,
}

impl Store {
    /// Opens a keyring without creating anything. Refuses a format that this version does not know.
    pub fn open(root: &Path) -> Result<Self> {
        version::read(root)?;
        let store = Self {
            root: root.into(),
            verdicts: Arc::default(),
            committed: Arc::new(CachedUntilCommit::new()),
            progress: Progress::default(),
            #[cfg(test)]
            faults: Arc::default(),
        };
        store.try_recover();
        Ok(store)
    }

    /// Returns a store that reports a wait for the lock to `progress`.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Whether `folder` is the top folder of a keyring.
    pub fn is_keyring(folder: &Path) -> bool {
        layout::exists(folder) && Area::ALL.iter().any(|area| folder.join(area.folder()).is_dir())
    }

    /// Whether the folder has been set up as a keyring, which the first write does.
    pub fn is_set_up(&self) -> bool {
        layout::exists(&self.root)
    }

    /// Refuses a folder that is in use for something else. A missing folder is an empty keyring.
    pub fn require_keyring(&self) -> Result<()> {
        layout::require_keyring_or_unused(&self.root)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &FileName) -> PathBuf {
        self.folder(name.area(), name.shard()).join(name.to_string())
    }

    /// Returns the note or the notice that `path` is, also if a syncing program has added to its name.
    pub fn record_at(&self, path: &Path) -> Option<FileName> {
        const NAME_LEN: usize = 65;
        let text = path.file_name()?.to_str()?.get(..NAME_LEN)?;
        let mut names =
            [Area::Notes, Area::Notices].into_iter().filter_map(|area| FileName::parse(area, text));
        names.find(|name| self.path(name).parent() == path.parent())
    }

    /// Returns the names of the keyring's files in one shard.
    pub fn names(&self, shard: Shard) -> Result<Vec<FileName>> {
        self.names_in(Area::SHARDED.map(|area| (area, Some(shard))))
    }

    pub fn vaults(&self) -> Result<Vec<FileName>> {
        self.names_in([(Area::Vaults, None)])
    }

    pub fn secrets(&self) -> Result<Vec<FileName>> {
        self.names_in(Shard::all().into_iter().map(|shard| (Area::Secrets, Some(shard))))
    }

    /// Returns the names of the notices in some shards.
    pub fn notices(&self, shards: impl IntoIterator<Item = Shard>) -> Result<Vec<FileName>> {
        self.names_in(shards.into_iter().map(|shard| (Area::Notices, Some(shard))))
    }

    pub fn has(&self, name: &FileName) -> bool {
        let committed = self.committed().unwrap_or_default();
        !committed.deletes(*name) && (committed.staged(*name).is_some() || self.path(name).exists())
    }

    /// Reads a file and checks its content against its name. Returns `None` if it does not exist,
    /// as when a writer has just deleted it.
    pub fn read(&self, name: &FileName) -> Result<Option<Vec<u8>>> {
        let (committed, path) = (self.committed()?, self.path(name));
        // A file that is no longer staged has been moved into place.
        for path in committed.staged(*name).into_iter().chain([path.as_path()]) {
            return match read_regular_file(path) {
                Ok(bytes) if name.matches_content(&bytes) => Ok(Some(bytes)),
                Ok(_) => Err(self.damaged(name, "its content does not match the hash in its name")),
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                Err(error) if error.kind() == ErrorKind::InvalidInput => {
                    Err(self.damaged(name, "it is not a regular file"))
                }
                Err(error) => Err(Problem::io("read", path, &error)),
            };
        }
        Ok(None)
    }

    /// Returns the problem that reports a damaged file.
    pub fn damaged(&self, name: &FileName, cause: impl std::fmt::Display) -> Problem {
        let path = self.path(name);
        Problem::new(ProblemKind::Damaged, format!("{} is damaged: {cause}.", path.display()))
            .with_hint(Hint::RepairKeyring)
    }

    /// Returns everything in the keyring's folders that does not belong there, except hidden files.
    pub fn unexpected_paths(&self) -> Result<Vec<PathBuf>> {
        let unexpected_in = |area, shard| -> Result<Vec<PathBuf>> {
            let mut entries = list(&self.folder(area, shard))?;
            entries.retain(|entry| !is_hidden(entry) && name_of(area, shard, entry).is_none());
            Ok(entries.iter().map(DirEntry::path).collect())
        };
        let mut unexpected = unexpected_in(Area::Vaults, None)?;
        for area in Area::SHARDED {
            for entry in list(&self.folder(area, None))?.iter().filter(|entry| !is_hidden(entry)) {
                match shard_of(entry).filter(|_| entry.path().is_dir()) {
                    Some(shard) => unexpected.extend(unexpected_in(area, Some(shard))?),
                    None => unexpected.push(entry.path()),
                }
            }
        }
        let folders = layout::folders().map(|name| self.root.join(name));
        unexpected.extend(folders.filter(|path| path.is_file()));
        unexpected.sort();
        Ok(unexpected)
    }

    /// Returns the folder in which the user puts files to have them offered for import.
    pub fn drop_folder(&self) -> PathBuf {
        self.root.join(layout::DROP)
    }

    /// Returns the files and folders in the drop folder, except hidden ones.
    pub fn dropped(&self) -> Vec<PathBuf> {
        let entries = list(&self.drop_folder()).unwrap_or_default();
        let mut paths: Vec<_> =
            entries.iter().filter(|entry| !is_hidden(entry)).map(DirEntry::path).collect();
        paths.sort();
        paths
    }

    fn names_in(
        &self,
        folders: impl IntoIterator<Item = (Area, Option<Shard>)>,
    ) -> Result<Vec<FileName>> {
        let (committed, mut names) = (self.committed()?, Vec::new());
        for (area, shard) in folders {
            let content = self.folder_content(&committed, area, shard)?;
            names.extend(content.in_place.iter().filter_map(|entry| name_of(area, shard, entry)));
            names.extend(content.staged);
        }
        Ok(names)
    }

    fn tmp(&self, name: &str) -> PathBuf {
        self.root.join(layout::TMP).join(name)
    }

    fn folder(&self, area: Area, shard: Option<Shard>) -> PathBuf {
        self.root.join(area.path(shard))
    }
}

/// Lists a folder. A missing folder counts as empty, because git does not keep empty folders.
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

fn read_regular_file(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a named pipe would block until something writes to it.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(ErrorKind::InvalidInput.into());
    }
    let mut bytes = Vec::with_capacity(metadata.len().min(MAX_FILE_BYTES) as usize);
    File::open(path)?.take(metadata.len().min(MAX_FILE_BYTES)).read_to_end(&mut bytes)?;
    Ok(bytes)
}
