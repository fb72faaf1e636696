//! The last changes made on this machine, each with the batch that takes it back.

use std::path::{Path, PathBuf};
use std::{fs, io};

use keyring_format::SafeText;
use serde::{Deserialize, Serialize};

use super::{Batch, ContentHash, Writer, layout};
use crate::sys::os;

const MOST_KEPT: usize = 100;

#[derive(Serialize, Deserialize)]
pub struct Undo {
    /// What was done, as it was reported then.
    pub what: SafeText,
    pub batch: Batch,
}

impl Undo {
    /// With a checksum, because the file is not synced.
    pub(super) fn to_bytes(&self) -> io::Result<Vec<u8>> {
        let mut bytes = postcard::to_stdvec(self).map_err(io::Error::other)?;
        bytes.extend(ContentHash::of(&bytes).bytes());
        Ok(bytes)
    }
}

impl Writer<'_> {
    /// Moves the step at `staged`, if there is one, to the history. That is a convenience:
    /// failing here does not fail the change.
    pub(super) fn remember(&self, staged: &Path) {
        if !staged.exists() {
            return;
        }
        let numbers = self.undo_numbers();
        let next = numbers.last().map_or(0, |last| last.saturating_add(1));
        let moved = os::make_private_folder(&self.undo_folder())
            .and_then(|()| fs::rename(staged, self.undo_path(next)));
        // With a gap in the history, undo would take back something other than the last change.
        let kept = if moved.is_ok() { MOST_KEPT - 1 } else { 0 };
        for &number in &numbers[..numbers.len().saturating_sub(kept)] {
            let _ = fs::remove_file(self.undo_path(number));
        }
    }

    pub fn last_undo(&self) -> Option<Undo> {
        let bytes = fs::read(self.undo_path(*self.undo_numbers().last()?)).ok()?;
        let (body, hash) = bytes.split_last_chunk()?;
        (ContentHash::of(body).bytes() == *hash).then(|| postcard::from_bytes(body).ok()).flatten()
    }

    pub fn forget_last_undo(&self) {
        if let Some(&number) = self.undo_numbers().last() {
            let _ = fs::remove_file(self.undo_path(number));
        }
    }

    pub fn forget_every_undo(&self) {
        let _ = fs::remove_dir_all(self.undo_folder());
    }

    fn undo_numbers(&self) -> Vec<u64> {
        let entries = super::list(&self.undo_folder()).unwrap_or_default();
        let mut numbers: Vec<_> =
            entries.iter().filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        numbers.sort_unstable();
        numbers
    }

    fn undo_path(&self, number: u64) -> PathBuf {
        self.undo_folder().join(number.to_string())
    }

    fn undo_folder(&self) -> PathBuf {
        self.store.root.join(layout::CACHE).join("undo")
    }
}
