//! `completions` and `man`, both made from the definition of the command line.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use clap_complete::Shell;

use crate::cli::definition;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::{Problem, Result};

#[derive(Subcommand)]
pub enum Command {
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  keyloft completions bash > keyloft.bash")]
    Completions {
        /// The shell that will load it
        shell: Shell,
    },
    /// Write the man pages into a folder
    #[command(after_help = "Example:\n  keyloft man man1")]
    Man {
        /// The folder, which is created if it is missing
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

impl Command {
    pub fn run(self, _: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Completions { shell } => completions(shell, reply),
            Self::Man { folder } => man(&folder, reply),
        }
    }
}

fn completions(shell: Shell, reply: &mut Reply) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition(), "keyloft", &mut script);
    let script = String::from_utf8_lossy(&script).into_owned();
    reply.field("text", || &script);
    reply.plain(|| script);
    Ok(())
}

fn man(folder: &Path, reply: &mut Reply) -> Result<()> {
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(definition(), folder));
    written.map_err(|error| Problem::io("write to", folder, &error))?;
    reply.say(format!("Wrote the man pages to {}.", folder.display()));
    Ok(())
}
