//! The few things that depend on the operating system.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io;
use std::path::Path;

use rand_core::UnwrapErr;

/// The operating system's random bytes.
pub fn random() -> UnwrapErr<getrandom::SysRng> {
    UnwrapErr(getrandom::SysRng)
}

/// Keeps secrets in memory out of core dumps, for the rest of the process's life.
pub fn forbid_core_dumps() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        // Lowering one's own limit cannot fail.
        let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
    }
    // A dump that is piped to a handler ignores the limit.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable);
}

/// Options for a file that only its owner can read, from the moment it exists.
pub fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

/// Makes a folder and its parents, for the owner only.
pub fn make_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// Fails unless files can be renamed from the folder `from` into the folder `to`.
pub fn check_can_move(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        rustix::fs::access(to, rustix::fs::Access::WRITE_OK)?;
        if from.metadata()?.dev() != to.metadata()?.dev() {
            return Err(io::ErrorKind::CrossesDevices.into());
        }
    }
    #[cfg(not(unix))]
    let _ = (from, to);
    Ok(())
}

/// Makes the names in a folder survive a power cut.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}

/// Whether [`sync_filesystem`] works here.
pub const SYNCS_FILESYSTEM: bool = cfg!(target_os = "linux");

/// Flushes everything on the filesystem of `path` in one go.
pub fn sync_filesystem(path: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::syncfs(File::open(path)?)?);
    #[cfg(not(target_os = "linux"))]
    sync_folder(path)
}

/// The inode and the time of its last change, which no program can set back.
pub fn identity(metadata: &fs::Metadata) -> (u64, i128) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        (
            metadata.ino(),
            i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec()),
        )
    }
    #[cfg(not(unix))]
    {
        let since_epoch = metadata
            .modified()
            .ok()
            .and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
        (0, since_epoch.map_or(0, |time| time.as_nanos() as i128))
    }
}
