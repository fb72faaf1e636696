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

/// Creates a file that only its owner can read, and fails if the name is taken. If root creates it,
/// it belongs to the owner of its folder.
pub fn create_private_file(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    if let Some(parent) = as_root::OtherUsersFolder::containing(path)? {
        return parent.create_file();
    }
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create_new(true).open(path)
}

/// Opens a file for appending. A missing one is created as by [`create_private_file`].
pub fn open_private_file(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    // Windows cannot lock a file that is open only for appending.
    options.read(true).append(true);
    // The folder's owner could otherwise make root write to any file.
    #[cfg(unix)]
    if as_root::OtherUsersFolder::containing(path)?.is_some() {
        let flags = rustix::fs::OFlags::NOFOLLOW.bits().cast_signed();
        std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, flags);
    }
    match options.open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        opened => return opened,
    }
    match create_private_file(path) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => options.open(path),
    }
}

/// Creates a folder and any missing parents, accessible only to their owner. If root creates them,
/// they belong to the owner of the folder that they are in.
pub fn make_private_folder(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if rustix::process::geteuid().is_root() && !path.is_dir() {
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        parent.map_or(Ok(()), make_private_folder)?;
        if let Some(parent) = as_root::OtherUsersFolder::containing(path)? {
            return parent
                .create_folder()
                .or_else(|error| path.is_dir().then_some(()).ok_or(error));
        }
    }
    make_own_folder(path)
}

/// Creates a folder and any missing parents, accessible only to the user of this process.
pub fn make_own_folder(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// Gives what root creates in another user's folder to that user.
///
/// That user can replace any name in the folder at any time. Each step therefore goes through the
/// open folder, follows no link, and changes the owner only of what it has just created.
#[cfg(unix)]
mod as_root {
    use std::ffi::OsStr;
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::unix::fs::{MetadataExt, fchown};
    use std::path::Path;

    use rustix::fs::{AtFlags, Mode, OFlags, mkdirat, open, openat, unlinkat};

    const FOLDER: OFlags = OFlags::RDONLY.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);

    /// An open folder, and a name in it.
    pub(super) struct OtherUsersFolder<'a> {
        folder: File,
        metadata: Metadata,
        name: &'a OsStr,
    }

    impl<'a> OtherUsersFolder<'a> {
        /// Returns `None` unless this process is root and the folder of `path` is not root's.
        pub(super) fn containing(path: &'a Path) -> io::Result<Option<Self>> {
            let Some(name) = path.file_name().filter(|_| rustix::process::geteuid().is_root())
            else {
                return Ok(None);
            };
            let path = crate::sys::files::folder_of(path);
            if path.metadata()?.uid() == 0 {
                return Ok(None);
            }
            let folder = File::from(open(path, FOLDER, Mode::empty())?);
            let metadata = folder.metadata()?;
            Ok((metadata.uid() != 0).then_some(Self { folder, metadata, name }))
        }

        pub(super) fn create_file(&self) -> io::Result<File> {
            let new = OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
            let flags = new | OFlags::WRONLY | OFlags::APPEND;
            let file = openat(&self.folder, self.name, flags, Mode::RUSR | Mode::WUSR)?;
            self.give(file.into(), AtFlags::empty())
        }

        pub(super) fn create_folder(&self) -> io::Result<()> {
            mkdirat(&self.folder, self.name, Mode::RWXU)?;
            let folder = openat(&self.folder, self.name, FOLDER | OFlags::NOFOLLOW, Mode::empty())?;
            self.give(folder.into(), AtFlags::REMOVEDIR).map(drop)
        }

        /// What cannot be given away is removed again, because the user could not read it.
        fn give(&self, new: File, removal: AtFlags) -> io::Result<File> {
            let (user, group) = (self.metadata.uid(), self.metadata.gid());
            // A filesystem without owners shows the same one for every file, and refuses a change.
            if new.metadata()?.uid() != user {
                fchown(&new, Some(user), Some(group))
                    .inspect_err(|_| _ = unlinkat(&self.folder, self.name, removal))?;
            }
            Ok(new)
        }
    }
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
