//! Getting a passphrase from a file or the terminal, never from the command line.

use std::io::{self, IsTerminal};
use std::path::Path;

use keyring_format::{Passphrase, decode_text};
use zeroize::Zeroizing;

use super::reply::to_standard_error;
use crate::error::{Problem, ProblemKind, Result};
use crate::sys::{files, os};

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
        rpassword::prompt_password(format!("{prompt}: ")).map(Passphrase::from).map_err(|_| {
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
