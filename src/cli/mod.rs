//! The commands: a thin front end over `keyring`.

mod args;
mod commands;
mod hint;
mod json;
mod meter;
mod passphrase;
mod plain;
mod reply;
mod session;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use self::commands::{
    browse, entries, export, import, inbox, keys, messages, screen, shell, upkeep,
};
use self::reply::{Reply, Style};
use self::session::Session;
use crate::error::{Problem, ProblemKind, Result};

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    if crate::clipboard::is_holder() {
        return crate::clipboard::hold().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let Cli { global, command } = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return usage(&error, arguments.iter().any(|argument| argument == "--json")),
    };
    let mut reply = Reply::new(if global.json { Style::Json } else { Style::Plain });
    let session = Session::new(global);
    let outcome = run(command, &session, &mut reply);
    drop(session);
    if let Err(problem) = outcome {
        reply.problem(problem);
    }
    reply.finish()
}

/// The definition of the command line, for tests that hold it to its promises.
pub fn definition() -> clap::Command {
    Cli::command()
}

fn run(command: Option<Command>, session: &Session, reply: &mut Reply) -> Result<()> {
    let Some(command) = command else { return screen::open(session, reply) };
    match command {
        Command::Inspect(args) => import::inspect(&args, session, reply),
        Command::Import(args) => import::import(&args, session, reply),
        Command::List(args) => browse::list(&args, session, reply),
        Command::Show(args) => browse::show(&args.entry, session, reply),
        Command::Fingerprint(args) => browse::fingerprint(&args.entry, session, reply),
        Command::Export(args) => export::export(&args, session, reply),
        Command::Copy(args) => export::copy(&args, session, reply),
        Command::Pick { query } => screen::pick(&query, session, reply),
        Command::Demo => screen::demo(session, reply),
        Command::Inbox(args) => inbox::inbox(&args, session, reply),
        Command::Review(args) => inbox::review(&args, session, reply),
        Command::Accept(args) => inbox::accept(&args, session, reply),
        Command::Reject(args) => inbox::reject(&args, session, reply),
        Command::Undo => upkeep::undo(session, reply),
        Command::Trust(args) => entries::trust(&args, session, reply),
        Command::Policy(args) => entries::policy(&args, session, reply),
        Command::Generate(args) => keys::generate(&args, session, reply),
        Command::Sign(args) => keys::sign(&args, session, reply),
        Command::Renew { signature } => keys::renew(&signature, session, reply),
        Command::Convert(args) => keys::convert(&args, session, reply),
        Command::SignFile(args) => messages::sign_file(&args, session, reply),
        Command::Verify(args) => messages::verify(&args, session, reply),
        Command::Challenge(args) => messages::challenge(&args, session, reply),
        Command::Prove(args) => messages::prove(&args, session, reply),
        Command::Confirm(args) => messages::confirm(&args, session, reply),
        Command::Seal(args) => messages::seal(&args, session, reply),
        Command::Open(args) => messages::open(&args, session, reply),
        Command::Rename { entry, name } => entries::rename(&entry, name.as_deref(), session, reply),
        Command::Remove(args) => entries::remove(&args, session, reply),
        Command::Restore(args) => entries::restore(&args, session, reply),
        Command::Purge(args) => entries::purge(&args, session, reply),
        Command::Check { repair } => upkeep::check(repair, session, reply),
        Command::Backup(args) => upkeep::backup(args, session, reply),
        Command::Passphrase { new_passphrase_file } => {
            upkeep::passphrase(new_passphrase_file.as_deref(), session, reply)
        }
        Command::Completions { shell } => shell::completions(shell, reply),
        Command::Man { folder } => shell::man(&folder, reply),
    }
}

fn usage(error: &clap::Error, json: bool) -> ExitCode {
    if !error.use_stderr() {
        // Help and the version; a closed pipe ends quietly.
        let _ = error.print();
        return ExitCode::SUCCESS;
    }
    // clap quotes the arguments, which may be foreign text, so it does not print them itself.
    let text = error.render().to_string();
    let text = text.strip_prefix("error: ").unwrap_or(&text);
    let (cause, advice) = text.split_once("\n\n").unwrap_or((text, ""));
    let mut reply = Reply::new(if json { Style::Json } else { Style::Plain });
    reply.problem(Problem::new(
        ProblemKind::Usage,
        cause.split_whitespace().collect::<Vec<_>>().join(" "),
    ));
    let status = reply.finish();
    if !json {
        advice.lines().for_each(reply::to_standard_error);
    }
    status
}
