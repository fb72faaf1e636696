//! Measures keyloft beside GnuPG and the floor, and prints the figures of docs/performance.md.

#![allow(clippy::print_stdout, clippy::print_stderr)]

mod audit;
mod commands;
mod crowds;
mod floor;
mod gpg;
mod inbox;
mod lab;
mod mail;
mod measure;
mod report;
mod samples;
mod screen;
mod terminal;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use lab::Lab;
use report::Report;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
type Part = fn(&mut Lab, &mut Report) -> Result;

/// In the order of running. `inbox` changes the largest keyring, so it follows its other users.
const PARTS: [(&str, Part); 6] = [
    ("commands", commands::measure),
    ("screen", screen::measure),
    ("audit", audit::measure),
    ("inbox", inbox::measure),
    ("crowds", crowds::measure),
    ("mail", mail::measure),
];

const USAGE: &str = "\
cargo bench --bench speed -- [PART...] [SIZE...] [--no-gpg] [--keep FOLDER]

  PART           commands, screen, audit, inbox, crowds or mail; all by default
  SIZE           entries in a keyring, at least 100; 1000 10000 100000 by default.
                 screen, audit, inbox and crowds go by the largest
  --no-gpg       leave GnuPG out
  --keep FOLDER  work in this new folder and leave it, for profiling";

#[derive(Default)]
struct Options {
    parts: Vec<String>,
    sizes: Vec<usize>,
    without_gpg: bool,
    keep: Option<PathBuf>,
}

fn main() -> ExitCode {
    // Only `cargo bench` passes this; `cargo test --all-targets` runs the program without it.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let Some(options) = Options::parse() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    run(options).map_or_else(
        |error| {
            eprintln!("The benchmark failed: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: Options) -> Result {
    let (start, mut lab, mut report) = (Instant::now(), Lab::new(&options)?, Report::default());
    let is_wanted =
        |name| options.parts.is_empty() || options.parts.iter().any(|part| part == name);
    let outcome = PARTS.iter().filter(|(name, _)| is_wanted(*name)).try_for_each(|(name, part)| {
        eprintln!("[{:3} s] {name}", start.elapsed().as_secs());
        part(&mut lab, &mut report)
    });
    eprintln!("[{:3} s] done", start.elapsed().as_secs());
    report.print(&lab.machine());
    outcome
}

impl Options {
    fn parse() -> Option<Self> {
        let mut options = Self::default();
        let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--no-gpg" => options.without_gpg = true,
                "--keep" => options.keep = Some(arguments.next()?.into()),
                part if PARTS.iter().any(|(name, _)| *name == part) => options.parts.push(argument),
                size => options.sizes.push(size.parse().ok().filter(|&size| size >= 100)?),
            }
        }
        if options.sizes.is_empty() {
            options.sizes = vec![1000, 10_000, 100_000];
        }
        options.sizes.sort_unstable();
        options.sizes.dedup();
        Some(options)
    }
}
