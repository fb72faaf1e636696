//! The commands that open the screen.

use std::io::{self, IsTerminal};

use clap::Subcommand;

use super::browse::entry_field;
use crate::cli::progress_line::ProgressLine;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{self, ImportInput};
use crate::query::join_arguments;
use crate::settings::Settings;
use crate::sys::progress::Progress;
use crate::sys::stream::Stream;
use crate::tui;

#[derive(Subcommand)]
pub enum Command {
    /// Choose an entry on the screen, and print its id
    #[command(after_help = "Example:\n  keyloft export \"$(keyloft pick format:ssh)\"")]
    Pick {
        /// The search to start from
        query: Vec<String>,
    },
    /// Open the screen on a temporary keyring of samples
    ///
    /// Its passphrase is "demo". Your own keyring is not touched.
    #[command(after_help = "Example:\n  keyloft demo")]
    Demo,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Pick { query } => pick(&query, session, reply),
            Self::Demo => demo(session, reply),
        }
    }
}

/// Opens the screen. Whatever is piped or redirected to it is previewed for import.
pub fn open(session: &Session, reply: &mut Reply) -> Result<()> {
    preview(session, reply, |progress| {
        let mut stream = (!io::stdin().is_terminal()).then(Stream::standard_input)?;
        stream.head().is_ok_and(|head| !head.is_empty()).then(|| {
            let mut input = ImportInput::default();
            input.add_stream(stream, progress);
            input
        })
    })
}

/// Opens the screen with the preview of what `read` returns.
///
/// The input is read first, because the program that writes it may still need the terminal.
pub(super) fn preview(
    session: &Session,
    reply: &mut Reply,
    read: impl FnOnce(&Progress) -> Option<ImportInput>,
) -> Result<()> {
    refuse_json(reply)?;
    let keyring = session.quiet_keyring()?;
    tui::require_terminal()?;
    let progress_line = ProgressLine::start(session.progress.clone(), false);
    let input = read(&session.progress);
    drop(progress_line);
    // The screen names a rule before it overrides it, so the command has none to report.
    tui::run(keyring.with_overrides(keyring::Overrides::default()), Settings::load(), input)
}

/// The demo never touches the user's keyring, whatever `--keyring` says.
fn demo(session: &Session, reply: &mut Reply) -> Result<()> {
    refuse_json(reply)?;
    let folder = tempfile::Builder::new().prefix("keyloft-demo-").tempdir();
    let folder = folder.map_err(|error| Problem::io("write in", &std::env::temp_dir(), &error))?;
    let keyring =
        keyring::demo(folder.path(), session.global.at)?.with_forced_policy(session.global.policy);
    tui::demo(keyring, Settings::load())
}

fn pick(query: &[String], session: &Session, reply: &mut Reply) -> Result<()> {
    let (settings, keyring) = (Settings::load(), session.quiet_keyring()?);

    let picked = tui::pick(keyring.clone(), settings, &join_arguments(query))?;
    let id = picked.ok_or_else(|| Problem::new(ProblemKind::NotFound, "Nothing was picked."))?;
    entry_field(&keyring.show(id)?, reply);
    reply.plain(|| format!("{id}\n"));
    Ok(())
}

fn refuse_json(reply: &Reply) -> Result<()> {
    match reply.is_json() {
        true => Err(Problem::new(
            ProblemKind::Usage,
            "The screen gives no JSON. Name a command, such as `list`.",
        )),
        false => Ok(()),
    }
}
