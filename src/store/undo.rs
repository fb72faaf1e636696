//! The undo history: the last changes made on this machine, each with the batch that reverts it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use keyring_format::SafeText;
use serde::{Deserialize, Serialize};

use super::{Batch, ContentHash, Writer, layout};
use crate::error::{Problem, Result};
use crate::sys::os;
use crate::sys::progress::Progress;

/// The number of records that the history keeps.
const MAX_RECORDS: usize = 100;

/// The record of one change in the undo history.
#[derive(Serialize, Deserialize)]
pub struct Undo {
    /// What was done, in the words of its report.
    pub what: SafeText,
    /// The batch that reverts the change.
    pub batch: Batch,
}

/// Whether a committed change can be undone.
pub enum UndoStatus {
    Recorded,
    /// The change was committed without an undo record.
    NoRecord,
    /// The change was made, but the history in this folder could not be written.
    Unwritable(PathBuf),
}

impl Undo {
    /// Encodes the record with a checksum, because its file is not synced.
    pub(super) fn to_bytes(&self) -> io::Result<Vec<u8>> {
        let mut bytes = postcard::to_stdvec(self).map_err(io::Error::other)?;
        bytes.extend(ContentHash::of(&bytes).bytes());
        Ok(bytes)
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (body, hash) = bytes.split_last_chunk()?;
        (ContentHash::of(body).bytes() == *hash).then(|| postcard::from_bytes(body).ok()).flatten()
    }
}

impl Writer<'_> {
    /// Reverts the last change in the history, and returns its description. Returns `None` if the
    /// history is empty or its last record is damaged.
    pub fn undo(&self, progress: &Progress) -> Result<Option<SafeText>> {
        let Some(path) = self.record_numbers()?.last().map(|&last| self.record_path(last)) else {
            return Ok(None);
        };
        let bytes = super::read_regular_file(&path);
        let bytes = bytes.map_err(|error| Problem::io("read", &path, &error))?;
        let Some(undo) = Undo::from_bytes(&bytes) else { return Ok(None) };
        // A record that cannot be removed would be reverted again by every later undo.
        let folder = self.history_folder();
        let failed = |error| Problem::io("write to", &folder, &error);
        os::check_writable(&folder).map_err(|error| failed(error).and("Nothing was changed."))?;
        self.commit(&undo.batch, progress)?;
        fs::remove_file(path).map_err(|error| failed(error).and("The change was undone."))?;
        Ok(Some(undo.what))
    }

    /// Deletes the whole history.
    pub fn clear_undo_history(&self) {
        let _ = fs::remove_dir_all(self.history_folder());
    }

    /// Moves the record at `staged`, if there is one, to the history. If that fails, the change
    /// still succeeds and the history stays as it was.
    pub(super) fn add_to_history(&self, staged: &Path) -> UndoStatus {
        if !staged.exists() {
            return UndoStatus::NoRecord;
        }
        let folder = self.history_folder();
        let Ok(numbers) = self.record_numbers() else { return UndoStatus::Unwritable(folder) };
        let target = self.record_path(numbers.last().map_or(0, |last| last.saturating_add(1)));
        if os::make_private_folder(&folder).and_then(|()| fs::rename(staged, target)).is_err() {
            return UndoStatus::Unwritable(folder);
        }
        for &oldest in &numbers[..numbers.len().saturating_sub(MAX_RECORDS - 1)] {
            let _ = fs::remove_file(self.record_path(oldest));
        }
        UndoStatus::Recorded
    }

    /// Returns the numbers of the records, oldest first.
    fn record_numbers(&self) -> Result<Vec<u64>> {
        let entries = super::list(&self.history_folder())?;
        let mut numbers: Vec<_> =
            entries.iter().filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        numbers.sort_unstable();
        Ok(numbers)
    }

    fn record_path(&self, number: u64) -> PathBuf {
        self.history_folder().join(number.to_string())
    }

    fn history_folder(&self) -> PathBuf {
        self.store.root.join(layout::CACHE).join("undo")
    }
}
