//! Which files of a folder are read for import.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::error::{Hint, Problem, ProblemKind};
use crate::store::Store;

/// In order of name, without hidden files. What cannot be walked is added to `problems`.
pub(super) fn files_under(folder: &Path, problems: &mut Vec<Problem>) -> Vec<PathBuf> {
    let is_shown = |found: &DirEntry| {
        found.depth() == 0 || !found.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut walk = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_shown);
    let mut paths = Vec::new();
    while let Some(found) = walk.next() {
        match found {
            // File by file, it would bring back what was removed, rejected or scrubbed there.
            Ok(found)
                if (found.depth() == 0 || found.file_type().is_dir())
                    && Store::is_keyring(found.path()) =>
            {
                walk.skip_current_dir();
                let message =
                    format!("{} is a keyring, and was passed over.", found.path().display());
                problems.push(
                    Problem::new(ProblemKind::Unsupported, message)
                        .with_hint(Hint::ImportBackupInstead),
                );
            }
            // Sockets and pipes, as in ~/.ssh, are passed over.
            Ok(found) => paths.extend(Some(found.into_path()).filter(|path| path.is_file())),
            Err(error) => {
                let place = error.path().unwrap_or(folder).to_owned();
                problems.push(Problem::io("read", &place, &error.into()));
            }
        }
    }
    paths
}
