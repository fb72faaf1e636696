//! The version of the folder's layout, and setting up a new folder.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::Area;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::sys::os;

const VERSION: u32 = 1;
const FORMAT: &str = "format";

pub(super) const CACHE: &str = "cache";
pub(super) const DAMAGED: &str = "damaged";
pub(super) const DROP: &str = "drop";
pub(super) const LOCK: &str = "lock";
pub(super) const TMP: &str = "tmp";

pub(super) fn check(root: &Path) -> Result<()> {
    let path = root.join(FORMAT);
    let bytes = match super::read_plain_file(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) if error.kind() == ErrorKind::InvalidInput => Vec::new(),
        Err(error) if error.kind() == ErrorKind::NotADirectory => {
            let message = format!("{} is no folder.", root.display());
            return Err(Problem::new(ProblemKind::Io, message).with_hint(Hint::ChooseKeyringFolder));
        }
        other => other.map_err(|error| Problem::io("read", &path, &error))?,
    };
    match keyring_format::decode_text(&bytes).trim().parse::<u64>() {
        Ok(version) if version == u64::from(VERSION) => Ok(()),
        Ok(version) if version > u64::from(VERSION) => Err(Problem::new(
            ProblemKind::Unsupported,
            format!(
                "{} has the newer keyring format {version}, and this keyloft reads up to {VERSION}. Upgrade keyloft; nothing was changed.",
                root.display()
            ),
        )),
        _ => Err(Problem::new(
            ProblemKind::Damaged,
            format!(
                "{} holds no version number. Restore it from a backup; if this keyloft wrote the keyring, it held \"{VERSION}\".",
                path.display()
            ),
        )),
    }
}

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
        let staged = root.join(".keyloft-new");
        let mut file = os::private_file().create(true).truncate(true).open(&staged)?;
        let separator = if before.is_empty() || before.ends_with('\n') { "" } else { "\n" };
        file.write_all([&before, separator, &text].concat().as_bytes())?;
        file.sync_all()?;
        fs::rename(staged, path)?;
    }
    os::sync_folder(root)?;
    root.parent().filter(|parent| parent.is_dir()).map_or(Ok(()), os::sync_folder)
}
