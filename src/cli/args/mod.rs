//! The global options, and the arguments that several commands share. The arguments of a single
//! command are beside its code in `commands`.

mod shared;
mod values;

use std::path::PathBuf;

use clap::{Args, Parser};
use keyring_format::{Policy, Time};

pub use self::shared::*;
pub use self::values::{days, depth, format, one_of};
use self::values::{keyring_folder, time};
use super::commands::Command;

const AFTER_HELP: &str = "\
ENTRY is an id, a fingerprint, a prefix of either, or a name. SIG is a signature's id or a prefix.
The exit status is 0 for success, 1 if there was any problem, and 2 for wrong usage.
Run `keyloft help COMMAND` for the options and examples of a command.

Example:
  keyloft demo";

/// A keyring manager for the terminal. Without a command it opens the screen.
#[derive(Parser)]
#[command(name = "keyloft", version, after_help = AFTER_HELP, max_term_width = 100)]
#[command(bin_name = "keyloft", args_override_self = true)]
pub struct Cli {
    #[command(flatten)]
    pub global: Global,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// The keyring's folder [default: in the platform's data folder]
    #[arg(
        long,
        global = true,
        env = "KEYLOFT_KEYRING",
        hide_env_values = true,
        value_name = "DIR",
        value_parser = keyring_folder()
    )]
    pub keyring: Option<PathBuf>,
    /// Write one JSON object to standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// Act as if it were this RFC 3339 time
    #[arg(long, global = true, value_name = "TIME", value_parser = time)]
    pub at: Option<Time>,
    /// Review every signature under this policy
    #[arg(long, global = true, value_parser = one_of([Policy::Standard, Policy::Anonymous], Policy::name))]
    pub policy: Option<Policy>,
    /// A file whose first line is the keyring's passphrase; its first use sets it
    #[arg(long, global = true, value_name = "FILE")]
    pub passphrase_file: Option<PathBuf>,
    /// A file whose first line is the passphrase of the file being read or written
    #[arg(long, global = true, value_name = "FILE")]
    pub key_passphrase_file: Option<PathBuf>,
}
