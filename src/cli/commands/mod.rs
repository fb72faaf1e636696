//! The commands. Each module has the arguments and the code of a few related commands.
//!
//! To add a command, give a module's `Command` a variant and put its name in a group of
//! `cli::help`. A new module also needs a line in each of the two lists below.

mod browse;
mod discover;
mod edit;
mod entries;
mod export;
mod file_signature;
mod import;
mod inbox;
mod keys;
mod log;
mod maintenance;
mod possession;
mod publish;
mod revoke;
mod run;
pub mod screen;
mod seal;
mod shell;
mod signing_request;
mod ssh_add;

use super::reply::Reply;
use super::session::Session;
use crate::error::Result;

/// Joins the modules' `Command` enums into one, which runs whichever command was given.
macro_rules! join_commands {
    ($($variant:ident($command:ty),)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $(#[command(flatten)] $variant($command),)*
        }

        impl Command {
            pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
                match self {
                    $(Self::$variant(command) => command.run(session, reply),)*
                }
            }
        }
    };
}

join_commands! {
    Browse(browse::Command),
    Discover(discover::Command),
    Edit(edit::Command),
    Entries(entries::Command),
    Export(export::Command),
    FileSignature(file_signature::Command),
    Import(import::Command),
    Inbox(inbox::Command),
    Keys(keys::Command),
    Log(log::Command),
    Maintenance(maintenance::Command),
    Possession(possession::Command),
    Revoke(revoke::Command),
    Publish(publish::Command),
    Run(run::Command),
    Screen(screen::Command),
    Seal(seal::Command),
    Shell(shell::Command),
    SigningRequest(signing_request::Command),
    SshAdd(ssh_add::Command),
}
