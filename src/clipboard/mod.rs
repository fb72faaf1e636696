//! Copying to the desktop's clipboard, or to the terminal's if there is no desktop.

mod holder;
mod multiplexer;
mod osc52;

use std::env;
use std::time::Duration;

pub use holder::{is_holder, run_holder};
pub(crate) use osc52::sequence;

use self::multiplexer::Multiplexer;
use crate::error::{Problem, ProblemKind};

/// How long a secret stays on the clipboard.
pub(crate) const SECRET_LIFETIME: Duration = Duration::from_secs(45);

/// Where copied text went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Copied {
    /// The text is on the desktop's clipboard.
    Desktop,
    /// The text was sent to the terminal, which does not report whether it accepted it.
    Terminal,
}

/// Whether text may stay on the clipboard and in its history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sensitivity {
    Public,
    Secret,
}

/// Copies public text so that it is still there after this process has ended.
pub fn copy_persistently(text: &str) -> Result<Copied, Problem> {
    let desktop_error = match copy_to_desktop(text, Sensitivity::Public) {
        Ok(()) => return Ok(Copied::Desktop),
        Err(problem) => problem,
    };
    osc52::send(text).map(|()| Copied::Terminal).map_err(|_| {
        let message = format!(
            "Cannot copy: {desktop_error}, and there is no terminal. Use `keyloft export`."
        );
        Problem::new(ProblemKind::Io, message)
    })
}

/// Copies `text` to the desktop's clipboard if there is one. If this returns [`Copied::Terminal`],
/// the caller must send [`sequence`] to the terminal instead.
pub(crate) fn try_desktop(text: &str, sensitivity: Sensitivity) -> Result<Copied, Problem> {
    match (copy_to_desktop(text, sensitivity), sensitivity) {
        (Ok(()), _) => Ok(Copied::Desktop),
        (Err(_), Sensitivity::Public) => Ok(Copied::Terminal),
        (Err(_), Sensitivity::Secret) => require_clearable_terminal().map(|()| Copied::Terminal),
    }
}

/// Fails if there is no desktop and the terminal may not be sent a secret. Call this first, so that
/// the user is not asked for a passphrase in vain.
pub(crate) fn check_can_copy_secret() -> Result<(), Problem> {
    require_desktop().or_else(|_| require_clearable_terminal())
}

/// Refuses to send a secret to a terminal whose clipboard could not be cleared afterwards.
fn require_clearable_terminal() -> Result<(), Problem> {
    let Some(multiplexer) = Multiplexer::detect() else { return Ok(()) };
    let message = format!("A secret cannot be copied here: {}.", multiplexer.risk_to_secrets());
    Err(Problem::new(ProblemKind::Refused, message).with_hint("Export it to a file instead."))
}

fn copy_to_desktop(text: &str, sensitivity: Sensitivity) -> Result<(), Problem> {
    require_desktop()?;
    holder::start(text, sensitivity)
}

pub(crate) fn read_desktop() -> Result<String, Problem> {
    require_desktop()?;
    arboard::Clipboard::new()
        .and_then(|mut clipboard| clipboard.get_text())
        .map_err(holder::clipboard_error)
}

/// Fails unless the user sits at a desktop of this machine.
fn require_desktop() -> Result<(), Problem> {
    let is_any_set = |names: &[&str]| {
        names.iter().any(|name| env::var_os(name).is_some_and(|value| !value.is_empty()))
    };
    if is_any_set(&["SSH_CONNECTION", "SSH_TTY"]) {
        return Err(Problem::new(
            ProblemKind::Io,
            "the desktop is at the other end of an SSH connection",
        ));
    }
    let has_display =
        !cfg!(all(unix, not(target_os = "macos"))) || is_any_set(&["DISPLAY", "WAYLAND_DISPLAY"]);
    // Unit tests must not change the developer's clipboard.
    if !has_display || cfg!(test) {
        return Err(Problem::new(ProblemKind::Io, "there is no display"));
    }
    Ok(())
}
