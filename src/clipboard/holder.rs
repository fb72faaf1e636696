//! A background process that keeps copied text on the clipboard.
//!
//! On X11 and Wayland the clipboard stores nothing: the program that copied the text must answer
//! each paste request. This binary is therefore started again as a "holder" process, which answers
//! them until something else is copied. The same process clears a secret when its time is up, even
//! if the user has quit keyloft.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, thread};

use arboard::Clipboard;
#[cfg(target_os = "macos")]
use arboard::SetExtApple;
#[cfg(all(unix, not(target_os = "macos")))]
use arboard::SetExtLinux;
#[cfg(windows)]
use arboard::SetExtWindows;
use zeroize::Zeroizing;

use super::{SECRET_LIFETIME, Sensitivity};
use crate::error::{Problem, ProblemKind};
use crate::sys::os;

/// The environment variable that makes this binary run as the holder. Its value is `PUBLIC` or
/// `SECRET`. It is not a subcommand, because users never run it.
const HOLDER_VARIABLE: &str = "KEYLOFT_HOLD_CLIPBOARD";
const PUBLIC: &str = "public";
const SECRET: &str = "secret";
/// The line that the holder prints once the text is on the clipboard. Any other line is an error.
const READY: &str = "held";
/// A display server that takes longer than this to answer is treated as unavailable.
const START_TIMEOUT: Duration = Duration::from_secs(5);
/// How often the holder checks whether something else has been copied.
const POLL_INTERVAL: Duration = Duration::from_secs(5);
/// Whether the holder must stay to answer paste requests. macOS and Windows store the text.
const MUST_ANSWER_PASTES: bool = cfg!(all(unix, not(target_os = "macos")));

/// Starts a holder, and returns once the text can be pasted.
pub(super) fn start(text: &str, sensitivity: Sensitivity) -> Result<(), Problem> {
    let mut command = Command::new(env::current_exe().map_err(clipboard_error)?);
    command.current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    command.env(HOLDER_VARIABLE, if sensitivity == Sensitivity::Secret { SECRET } else { PUBLIC });
    let mut child = spawn_detached(&mut command).map_err(clipboard_error)?;
    let written = child.stdin.take().map(|mut input| input.write_all(text.as_bytes()));
    let (answer, answers) = mpsc::channel();
    let output = child.stdout.take();
    thread::spawn(move || {
        answer.send(output.and_then(|output| BufReader::new(output).lines().next()?.ok()))
    });
    let outcome = match (written, answers.recv_timeout(START_TIMEOUT)) {
        (Some(Ok(())), Ok(Some(line))) if line == READY => Ok(()),
        (_, Ok(Some(cause))) => Err(Problem::new(ProblemKind::Io, cause)),
        _ => Err(clipboard_error("it did not answer")),
    };
    if outcome.is_err() {
        let _ = child.kill();
    }
    thread::spawn(move || child.wait());
    outcome
}

/// Starts a process that keeps running when the console is closed or Ctrl-C is pressed in it.
#[cfg(windows)]
fn spawn_detached(command: &mut Command) -> io::Result<Child> {
    use std::os::windows::process::CommandExt;

    const DETACHED_PROCESS: u32 = 0x0000_0008;
    const CREATE_NEW_PROCESS_GROUP: u32 = 0x0000_0200;
    const CREATE_BREAKAWAY_FROM_JOB: u32 = 0x0100_0000;
    let detached = DETACHED_PROCESS | CREATE_NEW_PROCESS_GROUP;
    // Some terminals put their processes in a job object, and end them all when they close. A job
    // may forbid starting a process outside it, so the second attempt stays inside.
    let outside_job = command.creation_flags(detached | CREATE_BREAKAWAY_FROM_JOB).spawn();
    outside_job.or_else(|_| command.creation_flags(detached).spawn())
}

/// On Unix, the holder detaches itself in [`run_holder`].
#[cfg(not(windows))]
fn spawn_detached(command: &mut Command) -> io::Result<Child> {
    command.spawn()
}

/// Whether this process was started to be a holder.
pub fn is_holder() -> bool {
    env::var_os(HOLDER_VARIABLE).is_some()
}

/// Runs the holder: puts standard input on the clipboard and stays for as long as it is needed.
pub fn run_holder() -> Result<(), Problem> {
    // A process in a new session does not get SIGHUP when the terminal closes.
    #[cfg(unix)]
    let _ = rustix::process::setsid();
    os::forbid_core_dumps();
    // The capacity fits any secret, so no reallocation leaves a copy in freed memory.
    let mut text = Zeroizing::new(String::with_capacity(1 << 16));
    io::stdin().read_to_string(&mut text).map_err(clipboard_error)?;
    let sensitivity = if env::var_os(HOLDER_VARIABLE).is_some_and(|value| value == SECRET) {
        Sensitivity::Secret
    } else {
        Sensitivity::Public
    };
    let result = set_text(&text, sensitivity).map_err(clipboard_error);
    let answer = result.as_ref().map_or_else(|problem| problem.message.as_str(), |_| READY);
    writeln!(io::stdout(), "{answer}").map_err(clipboard_error)?;
    let mut clipboard = result?;
    let is_unchanged = |clipboard: &mut Clipboard| {
        clipboard.get_text().is_ok_and(|now| Zeroizing::new(now) == text)
    };
    if sensitivity == Sensitivity::Secret {
        thread::sleep(SECRET_LIFETIME);
        return if is_unchanged(&mut clipboard) {
            clipboard.clear().map_err(clipboard_error)
        } else {
            Ok(())
        };
    }
    // arboard's `wait` never returns if the display server exits, so poll instead.
    while MUST_ANSWER_PASTES && is_unchanged(&mut clipboard) {
        thread::sleep(POLL_INTERVAL);
    }
    Ok(())
}

fn set_text(text: &str, sensitivity: Sensitivity) -> Result<Clipboard, arboard::Error> {
    let mut clipboard = Clipboard::new()?;
    match sensitivity {
        Sensitivity::Public => clipboard.set().text(text)?,
        // On Windows, this excludes the text from both the history and the cloud clipboard.
        #[cfg(windows)]
        Sensitivity::Secret => clipboard.set().exclude_from_monitoring().text(text)?,
        #[cfg(not(windows))]
        Sensitivity::Secret => clipboard.set().exclude_from_history().text(text)?,
    }
    Ok(clipboard)
}

pub(super) fn clipboard_error(cause: impl std::fmt::Display) -> Problem {
    Problem::new(ProblemKind::Io, format!("the desktop's clipboard cannot be used ({cause})"))
}
