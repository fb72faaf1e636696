//! Replaces this process by a program that reads secrets from in-memory files.
//!
//! No parent process remains, so signals reach the program directly and its exit status is the one
//! that the caller sees. The files have no name on any disk, and the kernel frees them when the
//! last process that has them open ends, however it ends.

use std::ffi::OsString;
use std::io::{self, ErrorKind};

use keyring_format::SecretBytes;

use crate::error::{Problem, ProblemKind, Result};

/// Why a program was not started.
pub struct NotStarted {
    pub problem: Problem,
    /// The exit status that a shell gives in this case.
    pub status: u8,
}

/// Fails on a platform that has no in-memory files which a program can open by name.
pub fn require_support() -> Result<()> {
    if cfg!(target_os = "linux") {
        return Ok(());
    }
    let message = "Handing a secret to a program needs in-memory files, which only Linux has.";
    Err(Problem::new(ProblemKind::Unsupported, message)
        .with_hint("Export the secret to a file on a RAM disk or an encrypted disk instead."))
}

/// Runs `program` with each variable of `secrets` naming a file that holds its secret. This returns
/// only if it fails.
pub fn exec(
    program: &OsString,
    arguments: &[OsString],
    secrets: Vec<(String, SecretBytes)>,
) -> NotStarted {
    let error = match platform::exec(program, arguments, secrets) {
        Ok(error) => error,
        Err(error) => {
            let message = format!("Cannot make an in-memory file: {error}.");
            let problem = Problem::new(ProblemKind::Io, message);
            let problem = problem.with_hint("This needs memfd_create and a mounted /proc.");
            return NotStarted { problem, status: 1 };
        }
    };
    let status = if error.kind() == ErrorKind::NotFound { 127 } else { 126 };
    NotStarted { problem: Problem::io("run", program.as_ref(), &error), status }
}

#[cfg(target_os = "linux")]
mod platform {
    use std::fs::File;
    use std::io::{Seek, Write};
    use std::os::fd::AsRawFd;
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use rustix::fs::{MemfdFlags, Mode, SealFlags};

    use super::{OsString, SecretBytes, io};

    /// Returns `Err` if an in-memory file cannot be made, and `Ok` with the cause if the program
    /// cannot be started.
    pub(super) fn exec(
        program: &OsString,
        arguments: &[OsString],
        secrets: Vec<(String, SecretBytes)>,
    ) -> io::Result<io::Error> {
        // The path contains the process id instead of `self`, so that the program's child processes
        // can open it too. They may not inherit the descriptor, because Python and Node close
        // descriptors when they start a child.
        let folder = std::fs::canonicalize("/proc/self")?.join("fd");
        let (mut command, mut files) = (Command::new(program), Vec::new());
        for (variable, secret) in secrets {
            let file = memory_file(secret.expose())?;
            command.env(variable, folder.join(file.as_raw_fd().to_string()));
            files.push(file);
        }
        Ok(command.args(arguments).exec())
    }

    /// Makes a file that only its owner can read, nobody can change, and that survives `exec`.
    fn memory_file(bytes: &[u8]) -> io::Result<File> {
        let mut file = File::from(rustix::fs::memfd_create("keyloft", MemfdFlags::ALLOW_SEALING)?);
        rustix::fs::fchmod(&file, Mode::RUSR)?;
        file.write_all(bytes)?;
        file.rewind()?;
        let seals = SealFlags::WRITE | SealFlags::GROW | SealFlags::SHRINK | SealFlags::SEAL;
        rustix::fs::fcntl_add_seals(&file, seals)?;
        Ok(file)
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::{ErrorKind, OsString, SecretBytes, io};

    pub(super) fn exec(
        _program: &OsString,
        _arguments: &[OsString],
        _secrets: Vec<(String, SecretBytes)>,
    ) -> io::Result<io::Error> {
        Err(ErrorKind::Unsupported.into())
    }
}
