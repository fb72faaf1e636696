//! Reads and replaces files that another program may read at any moment.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{files, os};
use crate::error::{Problem, ProblemKind, Result};

/// Starts the name of a file that is being written. czmq and pyzmq skip hidden files.
pub const UNFINISHED_PREFIX: &str = ".keyloft-unfinished-";

/// A file in a folder that is larger than this is no certificate, and is not read.
const MAX_CERTIFICATE_LEN: u64 = 1 << 20;

/// The names in a folder, each with its content if it is a small regular file.
pub type FolderContent = BTreeMap<String, Option<Vec<u8>>>;

/// Returns `None` if there is nothing at `path`.
pub fn read_file(path: &Path) -> Result<Option<Vec<u8>>> {
    if is_missing(path) {
        return Ok(None);
    }
    if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
        let message = format!("{} is not a regular file.", path.display());
        return Err(Problem::new(ProblemKind::Refused, message).with_hint("Name a file."));
    }
    Ok(Some(files::read(path)?.expose().to_vec()))
}

/// Returns `None` if there is nothing at `path`.
pub fn read_folder(path: &Path) -> Result<Option<FolderContent>> {
    if is_missing(path) {
        return Ok(None);
    }
    if path.is_file() {
        let message = format!("{} is a file, and this form is a folder.", path.display());
        return Err(Problem::new(ProblemKind::Refused, message).with_hint("Name a folder."));
    }
    let (mut content, failed) = (FolderContent::new(), |error| Problem::io("read", path, &error));
    for file in fs::read_dir(path).map_err(failed)? {
        let file = file.map_err(failed)?;
        let is_small =
            file.metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_CERTIFICATE_LEN);
        let bytes = is_small.then(|| fs::read(file.path()).ok()).flatten();
        content.insert(file.file_name().to_string_lossy().into_owned(), bytes);
    }
    Ok(Some(content))
}

/// Makes other keyloft processes wait before they write `path`, until the result is dropped.
/// Where the folder cannot be locked, as on some network disks, the writes are still atomic.
pub fn lock(path: &Path) -> Option<File> {
    let folder = File::open(files::folder_of(&resolve(path))).ok()?;
    folder.lock().ok().map(|()| folder)
}

/// Replaces a file atomically. It keeps its mode and its owner, and a symbolic link to it stays.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let target = resolve(path);
    let folder = files::folder_of(&target);
    let file =
        unfinished(folder, bytes).map_err(|error| Problem::io("write to", folder, &error))?;
    let replace = || -> io::Result<()> {
        if let Ok(old) = target.metadata() {
            take_over(file.as_file(), &old)?;
        }
        file.persist(&target)?;
        Ok(())
    };
    replace().map_err(|error| Problem::io("write", path, &error))?;
    // The file is complete. Syncing its folder fails if that is writable but not readable.
    let _ = os::sync_folder(folder);
    Ok(())
}

/// Creates the folder if it is missing, then adds and removes files. Every new file is complete
/// before the first appears, so a full or read-only disk changes nothing.
pub fn update_folder(folder: &Path, add: &[(&str, &[u8])], remove: &[&str]) -> Result<()> {
    let update = || -> io::Result<()> {
        if is_missing(folder) {
            let mut builder = fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o755);
            builder.recursive(false).create(folder)?;
        }
        os::check_writable(folder)?;
        // Closing each file keeps a large folder within the limit on open files.
        let write = |(_, bytes): &(_, &[u8])| Ok(unfinished(folder, bytes)?.into_temp_path());
        let written = add.iter().map(write).collect::<io::Result<Vec<_>>>()?;
        for ((name, _), file) in add.iter().zip(written) {
            file.persist(folder.join(name))?;
        }
        remove.iter().try_for_each(|name| fs::remove_file(folder.join(name)))?;
        os::sync_folder(folder)
    };
    update().map_err(|error| Problem::io("write to", folder, &error))
}

/// sshd ignores a file that its group may write, so the umask cannot add that permission.
fn unfinished(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644));
    let mut file = builder.prefix(UNFINISHED_PREFIX).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// Gives `file` the mode and the owner of the file that it replaces.
fn take_over(file: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away. Anyone else keeps it, as with any replaced file.
        let _ = fchown(file, Some(old.uid()), Some(old.gid()));
    }
    file.set_permissions(old.permissions())
}

fn resolve(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn is_missing(path: &Path) -> bool {
    path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound)
}
