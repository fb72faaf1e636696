//! The folder `backups/`: an empty file for each backup of this keyring, named after its hash.

use std::io;
use std::path::PathBuf;

use super::{ContentHash, Store, layout};
use crate::sys::os;

const BACKUPS: &str = "backups";

impl Store {
    pub fn record_backup(&self, hash: ContentHash) -> io::Result<()> {
        if !layout::exists(&self.root) {
            return Ok(());
        }
        os::make_private_folder(&self.root.join(BACKUPS))?;
        os::open_private_file(&self.backup_path(hash)).map(drop)
    }

    /// Returns whether this keyring, or a copy that was merged into it, made the backup.
    pub fn made_backup(&self, hash: ContentHash) -> bool {
        self.backup_path(hash).is_file()
    }

    fn backup_path(&self, hash: ContentHash) -> PathBuf {
        self.root.join(BACKUPS).join(hash.to_string())
    }
}
