//! `completions` and `man`, both made from the definition of the command line.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::args::Cli;
use crate::cli::reply::Reply;
use crate::error::{Problem, Result};

pub fn completions(shell: Shell, reply: &mut Reply) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "keyloft", &mut script);
    let script = String::from_utf8_lossy(&script).into_owned();
    reply.field("text", || &script);
    reply.plain(|| script);
    Ok(())
}

pub fn man(folder: &Path, reply: &mut Reply) -> Result<()> {
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
    written.map_err(|error| Problem::io("write to", folder, &error))?;
    reply.say(format!("Wrote the man pages to {}.", folder.display()));
    Ok(())
}
