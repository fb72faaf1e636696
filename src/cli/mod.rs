//! The commands: a thin front end over `keyring`.

mod args;
mod commands;
mod confirm;
mod help;
mod hint;
mod json;
mod passphrase;
mod plain;
mod progress_line;
mod reply;
mod session;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use self::args::Cli;
use self::reply::{Reply, Style};
use self::session::Session;
use crate::error::{Problem, ProblemKind, Result};

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    if crate::clipboard::is_holder() {
        return crate::clipboard::run_holder().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let Cli { global, command } = match parse(&arguments) {
        Ok(cli) => cli,
        Err(error) => return usage(&error, arguments.iter().any(|argument| argument == "--json")),
    };
    let mut reply = Reply::new(if global.json { Style::Json } else { Style::Plain });
    let session = Session::new(global);
    let outcome = match command {
        Some(command) => {
            command.run(&session, &mut reply).map(|()| reply.overridden(&session.overrides))
        }
        None => commands::screen::open(&session, &mut reply),
    };
    drop(session);
    if let Err(problem) = outcome {
        reply.problem(problem);
    }
    reply.finish()
}

/// The definition of the command line, from which help, man pages and completions are made.
pub fn definition() -> clap::Command {
    help::grouped(Cli::command())
}

fn parse(arguments: &[OsString]) -> Result<Cli, clap::Error> {
    Cli::from_arg_matches(&definition().try_get_matches_from(arguments)?)
}

fn usage(error: &clap::Error, json: bool) -> ExitCode {
    if !error.use_stderr() {
        // This is the help or the version. A closed pipe is not an error.
        let _ = error.print();
        return ExitCode::SUCCESS;
    }
    // clap's message quotes the arguments, which may hold control characters, so it is printed
    // through `Reply`, which escapes them.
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
