//! Arguments that several commands take.

use std::path::PathBuf;

use clap::Args;

#[derive(Args)]
pub struct OneEntry {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
}

#[derive(Args)]
pub struct Entries {
    /// Ids, fingerprints, prefixes of either, or names
    #[arg(required = true, value_name = "ENTRY")]
    pub entries: Vec<String>,
}

#[derive(Args)]
pub struct OneInput {
    /// The input; none, or -, is standard input
    pub file: Option<PathBuf>,
}

#[derive(Args, Default)]
pub struct Output {
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    pub overwrite: bool,
    /// Override any refusal that names --force, and replace the file if it exists
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct InputAndOutput {
    #[command(flatten)]
    pub input: OneInput,
    #[command(flatten)]
    pub output: Output,
}
