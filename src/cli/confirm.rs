//! Asks a question that is answered with yes or no, if the command runs on a terminal.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};

use keyring_format::SafeText;

use super::args::OneInput;
use super::progress_line;

const TERMINAL: &str = if cfg!(windows) { "CONIN$" } else { "/dev/tty" };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    NoTerminal,
}

/// Anything but "y" or "yes" is a no. Standard input need not be the terminal if it is `input`.
pub fn ask(question: &str, input: &OneInput) -> Answer {
    let is_piped = input.file.as_deref().is_none_or(|path| path == "-");
    if !io::stderr().is_terminal() || !(is_piped || io::stdin().is_terminal()) {
        return Answer::NoTerminal;
    }
    let Ok(terminal) = File::open(TERMINAL) else { return Answer::NoTerminal };
    let mut line = String::new();
    let read = progress_line::hide_during(|| {
        write!(io::stderr(), "{} [y/N] ", SafeText::revealing(question))?;
        BufReader::new(terminal).read_line(&mut line)
    });
    match (read, line.trim().to_lowercase().as_str()) {
        (Ok(_), "y" | "yes") => Answer::Yes,
        _ => Answer::No,
    }
}
