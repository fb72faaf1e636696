//! The top level of a keyring's folder, and setting up a new one.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::Area;
use super::version::VERSION;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::sys::os;

pub(super) const FORMAT: &str = "format";

pub(super) const CACHE: &str = "cache";
pub(super) const DAMAGED: &str = "damaged";
pub(super) const DROP: &str = "drop";
pub(super) const LOCK: &str = "lock";
pub(super) const TMP: &str = "tmp";

/// The folders that writing needs.
pub(super) fn folders() -> impl Iterator<Item = &'static str> {
    Area::ALL.into_iter().map(Area::folder).chain([CACHE, DROP, TMP])
}

pub(super) fn exists(root: &Path) -> bool {
    root.join(FORMAT).exists()
}

/// Refuses a folder that is in use for something else, such as a mistyped `--keyring ~`.
///
/// Clearing `tmp` and `cache` there could destroy what is not ours.
pub(super) fn check_unused(root: &Path) -> Result<()> {
    let names: Vec<_> = super::list(root)?
        .iter()
        .filter(|entry| !super::is_hidden(entry))
        .map(|entry| entry.file_name())
        .collect();
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    // The last comes with a disk that is set apart for the keyring.
    let ours = |name: &std::ffi::OsString| {
        folders().chain([DAMAGED, LOCK, "lost+found"]).any(|ours| name == ours)
    };
    if has(FORMAT) || names.iter().all(ours) {
        return Ok(());
    }
    Err(Problem::new(
        ProblemKind::Refused,
        format!("{} holds other files and is no keyring.", root.display()),
    )
    .with_hint(Hint::ChooseKeyringFolder))
}

/// Sets up a new keyring, or gives a fresh clone what git does not carry.
pub(super) fn complete(root: &Path) -> io::Result<()> {
    if root.join(DROP).symlink_metadata().is_err() || !exists(root) {
        // Some disks have no modes. Every secret is encrypted whatever the mode.
        #[cfg(unix)]
        let _ = fs::set_permissions(root, std::os::unix::fs::PermissionsExt::from_mode(0o700));
        os::make_private_folder(&root.join(DROP))?;
    }
    if exists(root) { Ok(()) } else { create(root) }
}

/// The version comes last, and marks the folder as set up.
fn create(root: &Path) -> io::Result<()> {
    let ignored: String =
        [CACHE, DAMAGED, DROP, LOCK, TMP].map(|name| format!("/{name}\n")).concat();
    // Files are named after their bytes, so git must neither convert line ends nor merge
    // two files that it takes for one renamed.
    for (name, text) in [
        (".gitignore", ignored),
        (".gitattributes", "* -text -merge\n".into()),
        (FORMAT, format!("{VERSION}\n")),
    ] {
        let path = root.join(name);
        let before = fs::read_to_string(&path).unwrap_or_default();
        if before.contains(&text) {
            continue;
        }
        let separator = if before.is_empty() || before.ends_with('\n') { "" } else { "\n" };
        replace_file(root, name, &[&before, separator, &text].concat())?;
    }
    root.parent().filter(|parent| parent.is_dir()).map_or(Ok(()), os::sync_folder)
}

/// Replaces a file at the top of the keyring with one rename. When this returns, it is on disk.
pub(super) fn replace_file(root: &Path, name: &str, text: &str) -> io::Result<()> {
    let staged = root.join(".keyloft-new");
    let mut file = os::private_file().create(true).truncate(true).open(&staged)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(staged, root.join(name))?;
    os::sync_folder(root)
}
