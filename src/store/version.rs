//! The version of the keyring's format, which is raised on the first write that needs it.

use std::io::ErrorKind;
use std::path::Path;

use super::layout::{self, FORMAT};
use super::{Area, Batch, Change, FileName, Note, Writer};
use crate::error::{Hint, Problem, ProblemKind, Result};

pub(super) const VERSION: u64 = 2;

impl Writer<'_> {
    /// Raises the version if `batch` adds a record that format 1 lacks. An older release then
    /// refuses the keyring, rather than ignoring a record that may be a revocation.
    pub(super) fn upgrade_for(&self, batch: &Batch) -> Result<()> {
        let root = self.store.root();
        if read(root)? == VERSION || batch.add.iter().all(|(name, bytes)| is_format_1(name, bytes))
        {
            return Ok(());
        }
        self.modify(root, || layout::replace_file(root, FORMAT, &format!("{VERSION}\n")))
    }
}

/// Returns the version of the keyring in `root`, or an error if this program cannot read it.
pub(super) fn read(root: &Path) -> Result<u64> {
    let path = root.join(FORMAT);
    let bytes = match super::read_regular_file(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(VERSION),
        Err(error) if error.kind() == ErrorKind::InvalidInput => Vec::new(),
        Err(error) if error.kind() == ErrorKind::NotADirectory => {
            let message = format!("{} is not a folder.", root.display());
            return Err(Problem::new(ProblemKind::Io, message).with_hint(Hint::ChooseKeyringFolder));
        }
        other => other.map_err(|error| Problem::io("read", &path, &error))?,
    };
    match keyring_format::decode_text(&bytes).trim().parse::<u64>() {
        Ok(version @ 1..=VERSION) => Ok(version),
        Ok(version) if version > VERSION => {
            let message = format!(
                "{} has the newer keyring format {version}, and this keyloft reads up to \
                 {VERSION}. Upgrade keyloft; nothing was changed.",
                root.display()
            );
            Err(Problem::new(ProblemKind::Unsupported, message))
        }
        _ => {
            let message = format!(
                "{} holds no version number. Restore it from a backup; if this keyloft wrote the \
                 keyring, it held \"{VERSION}\".",
                path.display()
            );
            Err(Problem::new(ProblemKind::Damaged, message))
        }
    }
}

fn is_format_1(name: &FileName, bytes: &[u8]) -> bool {
    use Area::{Certs, Inbox, Rejected, Secrets, Trash, Vaults};
    use Change::{Challenge, Name, Policy, Proved, Trust};
    let is_old_note = |note: Note| {
        matches!(note.change, Name(_) | Trust(_) | Policy(_) | Challenge(_) | Proved(_))
    };
    matches!(name.area(), Certs | Inbox | Rejected | Secrets | Trash | Vaults)
        || (name.area() == Area::Notes && Note::from_bytes(bytes).is_some_and(is_old_note))
}
