//! Which files of a folder are read for import.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::store::Store;

/// The two parts of an NDN keychain. The secrets in the folder are read with the database.
pub(super) const KEYCHAIN_DATABASE: &str = "pib.db";
pub(super) const KEYCHAIN_KEY_FOLDER: &str = "ndnsec-key-file";

/// Returns the files in no particular order, and a problem for whatever cannot be walked.
pub(super) fn files_under(folder: &Path) -> impl Iterator<Item = Result<PathBuf>> + Send {
    let mut walk =
        WalkDir::new(folder).into_iter().filter_entry(|it| it.depth() == 0 || is_read(it));
    std::iter::from_fn(move || {
        loop {
            match walk.next()? {
                // Importing a keyring file by file would bring back what was removed, rejected or
                // scrubbed in it.
                Ok(found)
                    if (found.depth() == 0 || found.file_type().is_dir())
                        && Store::is_keyring(found.path()) =>
                {
                    walk.skip_current_dir();
                    let message =
                        format!("{} is a keyring, and was passed over.", found.path().display());
                    let problem = Problem::new(ProblemKind::Unsupported, message);
                    return Some(Err(problem.with_hint(Hint::ImportBackupInstead)));
                }
                Ok(found) if found.file_type().is_file() || found.path().is_file() => {
                    return Some(Ok(found.into_path()));
                }
                // Sockets and pipes, such as those in ~/.ssh, are skipped.
                Ok(_) => {}
                Err(error) => {
                    let place = error.path().unwrap_or(folder).to_owned();
                    return Some(Err(Problem::io("read", &place, &error.into())));
                }
            }
        }
    })
}

fn is_read(found: &DirEntry) -> bool {
    let is_in_maildir = || found.path().parent().is_some_and(is_maildir);
    match &*found.file_name().to_string_lossy() {
        // Maildir++ starts the name of each subfolder with a dot.
        name if name.starts_with('.') => found.file_type().is_dir() && is_maildir(found.path()),
        // These hold mail that is still being delivered, and a server's index of the mail.
        name if name == "tmp" || name.starts_with("dovecot") => !is_in_maildir(),
        KEYCHAIN_KEY_FOLDER => !found.path().with_file_name(KEYCHAIN_DATABASE).is_file(),
        _ => true,
    }
}

/// A copy of a Maildir may have lost its empty folders, so either `cur` or `new` is enough.
fn is_maildir(folder: &Path) -> bool {
    ["cur", "new"].iter().any(|name| folder.join(name).is_dir())
}
