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

// The content of `tmp`.
pub(super) const STAGING: &str = "staging";
pub(super) const COMMITTED: &str = "committed";
pub(super) const LAST_CHANGE: &str = "last-change";

// The files that are staged with a batch, so that they are committed at the same moment.
pub(super) const CHANGE_ID: &str = "id";
pub(super) const UNDO_RECORD: &str = "undo";

/// Returns the top-level folders that a writer uses.
pub(super) fn folders() -> impl Iterator<Item = &'static str> {
    Area::ALL.into_iter().map(Area::folder).chain([CACHE, DROP, TMP])
}

/// Whether `root` has been set up as a keyring.
pub(super) fn exists(root: &Path) -> bool {
    root.join(FORMAT).exists()
}

/// Refuses a folder that is in use for something else, such as a mistyped `--keyring ~`.
/// Clearing `tmp` and `cache` there could destroy the user's files.
pub(super) fn require_keyring_or_unused(root: &Path) -> Result<()> {
    let names: Vec<_> = super::list(root)?
        .iter()
        .filter(|entry| !super::is_hidden(entry))
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    if names.iter().any(|name| name == FORMAT) || names.iter().all(|name| is_expected(name)) {
        return Ok(());
    }
    let message = format!("{} holds other files and is not a keyring.", root.display());
    Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::ChooseKeyringFolder))
}

/// Whether a folder that is about to become a keyring may already hold something with this name.
fn is_expected(name: &str) -> bool {
    // On macOS, the settings and the keyring have the same default folder. An editor may leave a
    // copy such as `config.toml~` there too.
    let is_settings = name.contains("config.toml") || name == "themes";
    // `lost+found` exists if the keyring has a filesystem of its own.
    is_settings || folders().chain([DAMAGED, LOCK, "lost+found"]).any(|known| name == known)
}

/// Sets up a new keyring. In a new git clone, this sets the private mode and creates the drop
/// folder, because git stores neither.
pub(super) fn set_up(root: &Path) -> io::Result<()> {
    if root.join(DROP).symlink_metadata().is_err() || !exists(root) {
        // Some filesystems have no modes. Secrets are encrypted in any case.
        #[cfg(unix)]
        let _ = fs::set_permissions(root, std::os::unix::fs::PermissionsExt::from_mode(0o700));
        os::make_private_folder(&root.join(DROP))?;
    }
    if exists(root) { Ok(()) } else { create(root) }
}

/// Writes the top-level files. The `format` file is last, because it marks the folder as set up.
fn create(root: &Path) -> io::Result<()> {
    let ignored: String =
        [CACHE, DAMAGED, DROP, LOCK, TMP].map(|name| format!("/{name}\n")).concat();
    // Files are named after their content, so git must not convert their line endings, and must
    // not merge two files when it mistakes one for a renamed version of the other.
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
    // Syncing the parent needs permission to read it, which a mode such as 0711 does not give.
    os::sync_folder(&root.join("..")).or_else(|_| os::sync_filesystem(root))
}

/// Replaces a file at the top of the keyring with one rename. When this returns, it is on disk.
pub(super) fn replace_file(root: &Path, name: &str, text: &str) -> io::Result<()> {
    let staged = root.join(".keyloft-new");
    // A crash may have left one. If it cannot be removed, the next step reports that.
    let _ = fs::remove_file(&staged);
    let mut file = os::create_private_file(&staged)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(staged, root.join(name))?;
    os::sync_folder(root)
}
