//! `run`: a program that reads secrets from in-memory files.

use std::ffi::OsString;

use clap::{Args, Subcommand};
use keyring_format::{Encoding, Format};

use crate::cli::args::one_of;
use crate::cli::reply::{Reply, overrode, to_standard_error};
use crate::cli::session::Session;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{Force, Preference};
use crate::present::words;
use crate::sys::exec;

const ENCODINGS: [Encoding; 5] =
    [Encoding::Armor, Encoding::Binary, Encoding::Base64, Encoding::Zpl, Encoding::Ur];

#[derive(Subcommand)]
pub enum Command {
    /// Run a program with a secret in an in-memory file (Linux)
    ///
    /// The program takes the place of keyloft, so it gets every signal, and its exit status is the
    /// result. The file has no name on any disk, and is gone when the program ends.
    #[command(
        after_help = "Example:\n  keyloft run --secret SERVER_KEY=broker -- python server.py"
    )]
    Run(Run),
}

#[derive(Args)]
pub struct Run {
    /// Set VAR to the path of a file with this entry's unencrypted secret; may be repeated
    #[arg(long, required = true, value_name = "VAR=ENTRY", value_parser = assignment)]
    pub secret: Vec<Assignment>,
    /// The encoding [default: zpl for ZeroMQ, and otherwise armor]
    #[arg(long = "as", value_name = "FORM", value_parser = one_of(ENCODINGS, words::encoding))]
    pub encoding: Option<Encoding>,
    /// Hand over a secret even if its key is distrusted or revoked
    #[arg(long)]
    pub force: bool,
    /// The program and its arguments
    #[arg(last = true, required = true)]
    pub command: Vec<OsString>,
}

#[derive(Clone)]
pub struct Assignment {
    variable: String,
    selector: String,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let Self::Run(args) = self;
        let variables: Vec<_> = args.secret.iter().map(|it| it.variable.clone()).collect();
        if let Some(at) = (0..variables.len()).find(|&at| variables[..at].contains(&variables[at]))
        {
            let message = format!("{} is given twice. Use one for each secret.", variables[at]);
            return Err(Problem::new(ProblemKind::Usage, message));
        }
        exec::require_support()?;
        // A progress line would stay on the terminal when this process is replaced.
        let keyring = session.quiet_keyring()?;
        let format = (args.encoding == Some(Encoding::Zpl)).then_some(Format::Zeromq);
        let find = |it: &Assignment| keyring.find(&it.selector, Preference::Secret(format));
        let ids = args.secret.iter().map(find).collect::<Result<Vec<_>>>()?;
        let force = if args.force { Force::Yes } else { Force::No };
        let secrets = keyring.secrets_for_program(&ids, args.encoding, force, session)?;
        let Some((program, arguments)) = args.command.split_first() else {
            return Err(Problem::new(ProblemKind::Usage, "Name a program after --."));
        };
        // The reply is never printed if the program starts.
        session.overrides.take().iter().for_each(|it| to_standard_error(&overrode(it)));
        let failure = exec::exec(program, arguments, variables.into_iter().zip(secrets).collect());
        reply.exit_with(failure.status);
        Err(failure.problem)
    }
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let is_name = |name: &str| {
        name.starts_with(|c: char| !c.is_ascii_digit())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    match text.split_once('=') {
        Some((variable, selector)) if is_name(variable) && !selector.is_empty() => {
            Ok(Assignment { variable: variable.into(), selector: selector.into() })
        }
        _ => Err("give a variable's name and an entry, as in SERVER_KEY=broker"),
    }
}
