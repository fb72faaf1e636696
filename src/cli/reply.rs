//! Collects a command's output: data for standard output and messages for standard error.

use std::collections::HashSet;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use base64::Engine;
use keyring_format::{SafeText, is_invisible};
use serde::Serialize;
use zeroize::Zeroizing;

use super::args::Output;
use super::hint::with_hint;
use super::{json, progress_line};
use crate::error::{Problem, ProblemKind, Result, counted};
use crate::keyring::{ChangeReport, Override, Overrides};
use crate::sys::files::{self, Overwrite, Readers};

/// After this many problems, only the first of each further kind is shown.
const MAX_PROBLEMS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Plain,
    Json,
}

pub struct Reply {
    style: Style,
    /// Plain text, or the fields of the JSON object so far.
    out: Zeroizing<Vec<u8>>,
    messages: Vec<String>,
    problems: Vec<Problem>,
    /// The exit status that the command chose, or 0 to derive it from the problems.
    status: u8,
}

impl Reply {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            out: Zeroizing::new(Vec::with_capacity(1 << 16)),
            messages: Vec::new(),
            problems: Vec::new(),
            status: 0,
        }
    }

    pub fn is_json(&self) -> bool {
        self.style == Style::Json
    }

    /// Adds a field to the JSON object. `value` is not called for plain output.
    pub fn field<T: Serialize>(&mut self, name: &str, value: impl FnOnce() -> T) {
        if self.is_json() {
            self.out.extend(format!("\"{name}\":").bytes());
            json::write(&mut self.out, &value());
            self.out.push(b',');
        }
    }

    /// Adds plain output. Text from a certificate must have passed through `SafeText`.
    pub fn plain(&mut self, text: impl FnOnce() -> String) {
        if !self.is_json() {
            self.out.extend(text().as_bytes());
        }
    }

    /// Adds a message for a person, which is left out with `--json`.
    pub fn say(&mut self, message: impl Into<String>) {
        if !self.is_json() {
            self.messages.push(message.into());
        }
    }

    /// Adds a message that is also printed with `--json`.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.messages.push(message.into());
    }

    pub fn done(&mut self, done: &ChangeReport) {
        self.say(format!(
            "{}.{}",
            done.what,
            if done.undoable { " `keyloft undo` takes it back." } else { "" }
        ));
    }

    /// Names each rule that `--force` overrode.
    pub fn overridden(&mut self, overrides: &Overrides) {
        let all = overrides.take();
        if !all.is_empty() {
            let one = |it| serde_json::json!({"rule": Override::rule(it), "message": overrode(it)});
            self.field("overridden", || all.iter().map(one).collect::<Vec<_>>());
        }
        all.iter().for_each(|it| self.say(overrode(it)));
    }

    /// Sets the exit status. With 0, it still tells whether there was a problem.
    pub fn exit_with(&mut self, status: u8) {
        self.status = status;
    }

    pub fn problem(&mut self, problem: Problem) {
        self.problems.push(problem);
    }

    pub fn problems(&mut self, problems: impl IntoIterator<Item = Problem>) {
        self.problems.extend(problems);
    }

    /// Writes data such as a certificate to the file of `-o`, or else to standard output.
    pub fn data(&mut self, bytes: &[u8], to: &Output, readers: Readers) -> Result<()> {
        if let Some(path) = to.file() {
            files::write(path, bytes, readers, to.overwrite())?;
            self.field("file", || path.display().to_string());
            self.say(format!("Wrote {}.", path.display()));
            return Ok(());
        }
        let text = str::from_utf8(bytes)
            .ok()
            .filter(|text| !text.contains(|c: char| c != '\n' && c.is_control()));
        match text {
            Some(text) if self.is_json() => self.field("text", || text),
            None if self.is_json() => {
                self.field("base64", || base64::engine::general_purpose::STANDARD.encode(bytes))
            }
            None if io::stdout().is_terminal() => return Err(would_garble()),
            Some(text)
                if io::stdout().is_terminal()
                    && text.contains(|c| c != '\n' && is_invisible(c)) =>
            {
                self.foreign_lines(text)
            }
            _ => self.out.extend(bytes),
        }
        Ok(())
    }

    /// Refuses binary data for a terminal, before any passphrase is asked for.
    pub fn check_binary(&self, to: &Output) -> Result<()> {
        let is_shown = to.file().is_none() && !self.is_json() && io::stdout().is_terminal();
        if is_shown { Err(would_garble()) } else { Ok(()) }
    }

    /// Adds someone else's text as plain output, with invisible characters shown as code points.
    pub fn foreign_lines(&mut self, text: &str) {
        for line in text.lines() {
            let cells: Vec<_> =
                line.split('\t').map(|cell| SafeText::revealing(cell).to_string()).collect();
            self.plain(|| cells.join("\t") + "\n");
        }
    }

    pub fn finish(mut self) -> ExitCode {
        let mut problems = limit_problems(std::mem::take(&mut self.problems));
        if self.is_json() {
            self.field("problems", || problems.iter().map(json::problem).collect::<Vec<_>>());
            self.out.insert(0, b'{');
            self.out.pop();
            self.out.extend(b"}\n");
        }
        let written = io::stdout().write_all(&self.out).and_then(|()| io::stdout().flush());
        let unwritten = written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe);
        let shown = if self.is_json() { problems.len() } else { 0 };
        problems.extend(
            unwritten.map(|error| Problem::io("write to", Path::new("standard output"), &error)),
        );
        self.messages.iter().for_each(|message| to_standard_error(message));
        problems[shown..]
            .iter()
            .for_each(|problem| to_standard_error(&format!("keyloft: {}", with_hint(problem))));
        match problems.as_slice() {
            _ if self.status != 0 => ExitCode::from(self.status),
            [] => ExitCode::SUCCESS,
            all if all.iter().any(|problem| problem.kind == ProblemKind::Usage) => {
                ExitCode::from(2)
            }
            _ => ExitCode::FAILURE,
        }
    }
}

impl Output {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }

    pub fn overwrite(&self) -> Overwrite {
        if self.overwrite || self.force { Overwrite::Allow } else { Overwrite::Refuse }
    }

    /// Refuses a file that exists, before any passphrase is asked for or anything is changed.
    pub fn check(&self) -> Result<()> {
        self.file().map_or(Ok(()), |path| files::check_destination(path, self.overwrite()))
    }
}

pub fn overrode(overridden: &Override) -> String {
    format!("--force overrode {overridden}.")
}

pub fn to_standard_error(line: &str) {
    // There is nowhere left to report a failure to.
    let _ = progress_line::hide_during(|| writeln!(io::stderr(), "{}", SafeText::revealing(line)));
}

fn would_garble() -> Problem {
    Problem::new(
        ProblemKind::Refused,
        "This is binary, and would garble the terminal. Write it to a file with -o.",
    )
}

fn limit_problems(problems: Vec<Problem>) -> Vec<Problem> {
    let (mut messages, mut codes) = (HashSet::new(), HashSet::new());
    let (mut shown, mut left_out) = (Vec::new(), Vec::new());
    for problem in problems.into_iter().filter(|problem| messages.insert(problem.message.clone())) {
        if codes.insert(problem.kind as u8) || shown.len() < MAX_PROBLEMS {
            shown.push(problem)
        } else {
            left_out.push(problem.kind)
        }
    }
    shown.extend(left_out.first().map(|&code| {
        Problem::new(
            code,
            format!(
                "{} not shown.",
                counted(left_out.len(), "more problem is", "more problems are")
            ),
        )
    }));
    shown
}
