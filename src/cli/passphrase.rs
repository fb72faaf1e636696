//! Getting a passphrase from a file or the terminal, never from the command line.

use std::io::{self, IsTerminal};
use std::path::Path;

use keyring_format::{Passphrase, decode_text};
use zeroize::Zeroizing;

use super::progress_line;
use super::reply::to_standard_error;
use crate::error::{Problem, ProblemKind, Result};
use crate::sys::{files, os};

/// How many times an existing passphrase may be typed.
const MAX_ATTEMPTS: usize = 3;

/// What to ask for, and the option that gives it without a terminal.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub prompt: &'a str,
    pub option: &'static str,
    pub file: Option<&'a Path>,
}

impl Question<'_> {
    /// Asks for an existing passphrase.
    pub fn ask(self) -> Result<Passphrase> {
        os::forbid_core_dumps();
        self.file.map_or_else(|| self.typed(self.prompt), from_file)
    }

    /// Asks for an existing passphrase and passes it to `open`. If a typed one is wrong, this says
    /// so and asks again at once. An empty answer then gives up.
    pub fn ask_until_right<T>(self, mut open: impl FnMut(Passphrase) -> Result<T>) -> Result<T> {
        let mut outcome = open(self.ask()?);
        for _ in 1..MAX_ATTEMPTS {
            let is_wrong =
                outcome.as_ref().is_err_and(|it| it.kind == ProblemKind::WrongPassphrase);
            if !is_wrong || self.file.is_some() {
                break;
            }
            to_standard_error("That passphrase is wrong.");
            match self.ask()? {
                nothing if nothing.is_empty() => break,
                passphrase => outcome = open(passphrase),
            }
        }
        outcome
    }

    /// Asks for a new passphrase twice, because a typing mistake would lock the user out.
    pub fn ask_twice(self) -> Result<Passphrase> {
        let first = self.ask()?;
        if self.file.is_none() && !first.same_as(&self.typed("Once more")?) {
            return Err(Problem::new(
                ProblemKind::WrongPassphrase,
                "The two passphrases differ. Nothing was changed; try again.",
            ));
        }
        if first.is_empty() && io::stderr().is_terminal() {
            to_standard_error("The passphrase is empty, so it protects nothing.");
        }
        Ok(first)
    }

    fn typed(self, prompt: &str) -> Result<Passphrase> {
        let typed =
            progress_line::hide_during(|| rpassword::prompt_password(format!("{prompt}: ")));
        typed.map(Passphrase::from).map_err(|_| {
            Problem::new(
                ProblemKind::NeedsPassphrase,
                format!(
                    "{} is needed, and none was typed on a terminal. Give it with {}.",
                    self.prompt, self.option
                ),
            )
        })
    }
}

/// Reads the first line of the file, in any text encoding and with any line ending.
fn from_file(path: &Path) -> Result<Passphrase> {
    let text = Zeroizing::new(decode_text(files::read(path)?.expose()));
    Ok(text.split(['\n', '\r']).next().unwrap_or_default().to_owned().into())
}
