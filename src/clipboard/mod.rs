//! Copying to the desktop's clipboard, or to the terminal's if there is no desktop.

mod holder;
mod osc52;

use std::env;
use std::time::Duration;

pub use holder::{is_holder, run_holder};
pub(crate) use osc52::sequence;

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
        Problem::new(
            ProblemKind::Io,
            format!(
                "Cannot copy: {}, and there is no terminal. Use `keyloft export`.",
                desktop_error.message
            ),
        )
    })
}

pub(crate) fn copy_to_desktop(text: &str, sensitivity: Sensitivity) -> Result<(), Problem> {
    require_desktop()?;
    holder::start(text, sensitivity)
}

pub(crate) fn read_desktop() -> Result<String, Problem> {
    require_desktop()?;
    arboard::Clipboard::new()
        .and_then(|mut clipboard| clipboard.get_text())
        .map_err(holder::clipboard_error)
}

fn require_desktop() -> Result<(), Problem> {
    let any = |names: &[&str]| {
        names.iter().any(|name| env::var_os(name).is_some_and(|value| !value.is_empty()))
    };
    if any(&["SSH_CONNECTION", "SSH_TTY"]) {
        return Err(Problem::new(
            ProblemKind::Io,
            "the desktop is at the other end of an SSH connection",
        ));
    }
    let has_display =
        !cfg!(all(unix, not(target_os = "macos"))) || any(&["DISPLAY", "WAYLAND_DISPLAY"]);
    // Unit tests must not change the developer's clipboard.
    if !has_display || cfg!(test) {
        return Err(Problem::new(ProblemKind::Io, "there is no display"));
    }
    Ok(())
}
