//! The operations that differ between operating systems.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io;
use std::path::Path;

use rand_core::UnwrapErr;

/// Returns the operating system's random number generator.
pub fn random() -> UnwrapErr<getrandom::SysRng> {
    UnwrapErr(getrandom::SysRng)
}

/// Disables core dumps for this process, because they would contain the secrets in its memory.
pub fn forbid_core_dumps() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        // Lowering one's own limit cannot fail.
        let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
    }
    // Linux ignores that limit if core dumps are piped to a program such as systemd-coredump.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable);
}

/// Returns options that open a file for writing. A file that they create is readable only by its
/// owner.
pub fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

/// Creates a folder and any missing parents, accessible only to their owner.
pub fn make_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// Fails if this process may not create and delete files in `folder`. Only Unix is checked.
pub fn check_writable(folder: &Path) -> io::Result<()> {
    #[cfg(unix)]
    rustix::fs::access(folder, rustix::fs::Access::WRITE_OK | rustix::fs::Access::EXEC_OK)?;
    #[cfg(not(unix))]
    let _ = folder;
    Ok(())
}

/// Fails unless files can be renamed from the folder `from` into the folder `to`.
pub fn check_can_move(from: &Path, to: &Path) -> io::Result<()> {
    check_writable(to)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        if from.metadata()?.dev() != to.metadata()?.dev() {
            return Err(io::ErrorKind::CrossesDevices.into());
        }
    }
    #[cfg(not(unix))]
    let _ = from;
    Ok(())
}

/// Flushes a folder's entries to disk, so that they survive a power cut.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}

/// Whether this platform can flush a whole filesystem.
pub const CAN_SYNC_FILESYSTEM: bool = cfg!(target_os = "linux");

/// Flushes the whole filesystem of the folder `path`, or only that folder if the platform cannot.
pub fn sync_filesystem(path: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::syncfs(File::open(path)?)?);
    #[cfg(not(target_os = "linux"))]
    sync_folder(path)
}

/// Returns the inode number and the change time in nanoseconds. Unlike the modification time, the
/// change time cannot be set by a program. Outside Unix, this returns 0 and the modification time.
pub fn inode_and_change_time(metadata: &fs::Metadata) -> (u64, i128) {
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
