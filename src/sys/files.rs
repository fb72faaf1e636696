//! Reading and writing files outside the keyring.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use keyring_format::SecretBytes;

use super::os;
use super::stream::Stream;
use crate::error::{Hint, Problem, ProblemKind, Result};

/// Whether an existing file may be replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overwrite {
    Refuse,
    Allow,
}

/// Who may read a file that is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readers {
    Anyone,
    OwnerOnly,
}

/// Reads a file, and fails if it is larger than the limit for an input. Any input may hold a
/// secret, so the bytes are wiped when they are dropped.
pub fn read(path: &Path) -> Result<SecretBytes> {
    Stream::open(path)?.read_all()
}

/// Fails if `path` may not be replaced or its folder is missing. Call it before slow work, so that
/// the user learns of the problem early.
pub fn check_destination(path: &Path, overwrite: Overwrite) -> Result<()> {
    if path.is_dir() {
        return Err(Problem::io("write", path, &ErrorKind::IsADirectory.into()));
    }
    let folder = folder_of(path);
    folder.metadata().map_err(|error| Problem::io("write to", folder, &error))?;
    if overwrite == Overwrite::Refuse && !is_pipe_or_device(path) && path.symlink_metadata().is_ok()
    {
        return Err(already_exists(path));
    }
    Ok(())
}

/// Writes a file atomically: after a failure, `path` is as it was before.
pub fn write(path: &Path, bytes: &[u8], readers: Readers, overwrite: Overwrite) -> Result<()> {
    check_destination(path, overwrite)?;
    let written = if is_pipe_or_device(path) {
        fs::write(path, bytes)
    } else {
        replace(path, bytes, readers, overwrite)
    };
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => already_exists(path),
        _ => Problem::io("write", path, &error),
    })
}

fn replace(path: &Path, bytes: &[u8], readers: Readers, overwrite: Overwrite) -> io::Result<()> {
    // If the path is a symbolic link, replace its target and keep the link.
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = folder_of(path);
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    if readers == Readers::Anyone {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    #[cfg(not(unix))]
    let _ = readers;
    let mut file = builder.prefix(".keyloft-").tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    match overwrite {
        Overwrite::Allow => file.persist(path),
        Overwrite::Refuse => file.persist_noclobber(path),
    }?;
    // Syncing fails in a folder that is writable but not readable. The file has been written in any
    // case, so that is not reported.
    let _ = os::sync_folder(folder);
    Ok(())
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` is a pipe or a device, which must be written to instead of being replaced.
fn is_pipe_or_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

fn already_exists(path: &Path) -> Problem {
    Problem::new(ProblemKind::Refused, format!("{} exists already.", path.display()))
        .with_hint(Hint::ReplaceFile)
}
