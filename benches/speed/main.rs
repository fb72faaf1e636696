//! Measures keyloft's speed and memory, and prints the figures of docs/performance.md.

#![allow(clippy::print_stdout, clippy::print_stderr)]

mod baseline;
mod commands;
mod gpg;
mod mailbox;
mod measure;
mod report;
mod samples;
mod screen;
mod streams;
mod terminal;
mod versus_gpg;
mod workspace;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use report::Report;
use workspace::{Sizes, Workspace};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
type Part = fn(&Workspace, &mut Report) -> Result;

const PARTS: [(&str, Part); 9] = [
    ("import", versus_gpg::import),
    ("list", versus_gpg::list),
    ("read", commands::reading),
    ("change", commands::changing),
    ("publish", commands::publishing),
    ("search", screen::search),
    ("memory", screen::memory),
    ("mailbox", streams::mailbox),
    ("sshsig", streams::sshsig),
];

const USAGE: &str = "\
cargo bench --bench speed -- [PART...] [--tiny] [--keep FOLDER]

  PART           import, list, read, change, publish, search, memory, mailbox or
                 sshsig; all by default
  --tiny         use tiny keyrings and few runs, to check that the benchmark works
  --keep FOLDER  work in this new folder and keep it, for profiling";

struct Options {
    parts: Vec<String>,
    sizes: Sizes,
    keep: Option<PathBuf>,
}

fn main() -> ExitCode {
    // `cargo bench` passes this flag. `cargo test --all-targets` runs the program without it.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let Some(options) = Options::parse() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    if let Err(error) = run(&options) {
        eprintln!("The benchmark failed: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(options: &Options) -> Result {
    let (start, mut report) = (Instant::now(), Report::default());
    let workspace = Workspace::new(options.sizes, options.keep.as_deref())?;
    let is_wanted =
        |name| options.parts.is_empty() || options.parts.iter().any(|part| part == name);
    let outcome = PARTS.iter().filter(|(name, _)| is_wanted(*name)).try_for_each(|(name, part)| {
        eprintln!("[{:3} s] {name}", start.elapsed().as_secs());
        part(&workspace, &mut report)
    });
    eprintln!("[{:3} s] done", start.elapsed().as_secs());
    report.print(&workspace.describe_machine());
    outcome
}

impl Options {
    fn parse() -> Option<Self> {
        let mut options = Self { parts: Vec::new(), sizes: Sizes::FULL, keep: None };
        let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--tiny" => options.sizes = Sizes::TINY,
                "--keep" => options.keep = Some(arguments.next()?.into()),
                part if PARTS.iter().any(|(name, _)| *name == part) => options.parts.push(argument),
                _ => return None,
            }
        }
        Some(options)
    }
}
