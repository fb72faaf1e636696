//! Commands for the keyring as a whole: `undo`, `check`, `backup` and `passphrase`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use keyring_format::Passphrase;

use crate::cli::args::Output;
use crate::cli::passphrase::Question;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::{Result, counted};
use crate::keyring::Repairs;
use crate::sys::files::Readers;

#[derive(Subcommand)]
pub enum Command {
    /// Undo the last change made on this machine
    #[command(after_help = "Example:\n  keyloft undo")]
    Undo,
    /// Find damaged and unexpected files in the keyring
    #[command(after_help = "Example:\n  keyloft check --repair")]
    Check {
        /// Move each such file to the keyring's damaged/ folder
        #[arg(long)]
        repair: bool,
    },
    /// Write the whole keyring to one encrypted file
    ///
    /// `keyloft import` restores it.
    #[command(after_help = "Example:\n  keyloft backup -o keyring.backup")]
    Backup(Backup),
    /// Set or change the keyring's passphrase
    #[command(after_help = "Example:\n  keyloft passphrase")]
    Passphrase {
        /// A file whose first line is the new passphrase [default: --key-passphrase-file]
        #[arg(long, value_name = "FILE")]
        new_passphrase_file: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Backup {
    /// The same as --output
    #[arg(conflicts_with = "output")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Undo => undo(session, reply),
            Self::Check { repair } => check(repair, session, reply),
            Self::Backup(args) => backup(args, session, reply),
            Self::Passphrase { new_passphrase_file } => {
                passphrase(new_passphrase_file.as_deref(), session, reply)
            }
        }
    }
}

fn undo(session: &Session, reply: &mut Reply) -> Result<()> {
    let done = session.keyring()?.undo()?;
    reply.field("undone", || &done.what);
    reply.done(&done);
    Ok(())
}

fn check(repair: bool, session: &Session, reply: &mut Reply) -> Result<()> {
    let report =
        session.keyring()?.check(if repair { Repairs::SetAside } else { Repairs::ReportOnly })?;
    reply.field("files", || report.files);
    reply.field("set_aside", || {
        report.set_aside.iter().map(|path| path.display().to_string()).collect::<Vec<_>>()
    });
    report.set_aside.iter().for_each(|path| reply.say(format!("Set aside as {}.", path.display())));
    reply.say(format!(
        "Read {}: {}.",
        counted(report.files, "file", "files"),
        counted(report.problems.len(), "problem", "problems")
    ));
    reply.problems(report.problems);
    Ok(())
}

fn backup(args: Backup, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    let output = Output { output: args.file.or(args.output.output), ..args.output };
    output.check()?;
    reply.check_binary(&output)?;
    let passphrase = session.key_passphrase("A new passphrase for the backup").ask_twice()?;
    let (bytes, problems) = keyring.backup(&passphrase, session)?;
    reply.problems(problems);
    reply.data(&bytes, &output, Readers::OwnerOnly)
}

fn passphrase(new_file: Option<&Path>, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    let is_set = keyring.has_passphrase()?;
    let old = if is_set {
        let question = session.keyring_passphrase("The keyring's passphrase");
        // A typed one is checked before the new one is asked for.
        question.ask_until_right(|old| match question.file {
            None => keyring.unlock(&old).map(|_| old),
            Some(_) => Ok(old),
        })?
    } else {
        Passphrase::from(String::new())
    };
    let first_use = session.global.passphrase_file.as_deref().filter(|_| !is_set);
    let file = new_file.or(session.global.key_passphrase_file.as_deref()).or(first_use);
    let new = Question { prompt: "The new passphrase", option: "--new-passphrase-file", file }
        .ask_twice()?;
    reply.done(&keyring.change_passphrase(&old, &new)?);
    Ok(())
}
