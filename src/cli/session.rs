//! Opens the keyring that the global options name, and asks for its passphrases.

use std::cell::OnceCell;
use std::mem::ManuallyDrop;
use std::path::Path;

use keyring_format::{EntryId, Fingerprint, SecretBytes};

use super::args::Global;
use super::passphrase::Question;
use super::progress_line::ProgressLine;
use super::reply::{Reply, to_standard_error};
use crate::error::{Hint, Problem, Result};
use crate::keyring::{Keyring, Overrides, Preference, Unlock, Unlocked};
use crate::settings::Settings;

use crate::sys::progress::Progress;
use crate::sys::stream::Stream;

pub struct Session {
    pub global: Global,
    pub progress: Progress,
    pub overrides: Overrides,
    /// It is never dropped. Freeing a large catalog before the process ends would miss the budget
    /// for a listing, and the handle holds no secret and no lock.
    keyring: OnceCell<ManuallyDrop<Result<Keyring>>>,
    unlocked: OnceCell<Result<Unlocked>>,
    progress_line: OnceCell<ProgressLine>,
    settings: OnceCell<Settings>,
}

impl Session {
    pub fn new(global: Global) -> Self {
        Self {
            global,
            progress: Progress::default(),
            overrides: Overrides::default(),
            keyring: OnceCell::new(),
            unlocked: OnceCell::new(),
            progress_line: OnceCell::new(),
            settings: OnceCell::new(),
        }
    }

    /// Opens the keyring, and shows the progress of long operations on the terminal.
    pub fn keyring(&self) -> Result<Keyring> {
        self.progress_line
            .get_or_init(|| ProgressLine::start(self.progress.clone(), self.global.json));
        Ok(self.quiet_keyring()?.with_progress(self.progress.clone()))
    }

    /// Opens the keyring for a command that gives advice, and reports any error in the settings.
    pub fn reviewing_keyring(&self, reply: &mut Reply) -> Result<Keyring> {
        let settings = self.settings();
        for problem in settings.problems() {
            match settings.policy().or(self.global.policy) {
                Some(_) => reply.warn(format!("Settings: {problem}")),
                None => {
                    let message =
                        format!("Settings: {problem}. The anonymous policy applies meanwhile.");
                    reply.problem(Problem::new(problem.kind, message).with_hint(Hint::FixSettings));
                }
            }
        }
        self.keyring()
    }

    pub fn quiet_keyring(&self) -> Result<Keyring> {
        let open = || {
            let folder = self.global.keyring.clone().map_or_else(Keyring::default_folder, Ok)?;
            Keyring::open(&folder)
        };
        let opened = self.keyring.get_or_init(|| ManuallyDrop::new(open()));
        let keyring = Result::clone(opened)?.at(self.global.at);
        Ok(keyring
            .with_overrides(self.overrides.clone())
            .with_default_policy(self.settings().policy())
            .with_forced_policy(self.global.policy))
    }

    pub fn settings(&self) -> &Settings {
        self.settings.get_or_init(Settings::load)
    }

    pub fn keyring_passphrase<'a>(&'a self, prompt: &'a str) -> Question<'a> {
        Question {
            prompt,
            option: "--passphrase-file",
            file: self.global.passphrase_file.as_deref(),
        }
    }

    pub fn key_passphrase<'a>(&'a self, prompt: &'a str) -> Question<'a> {
        Question {
            prompt,
            option: "--key-passphrase-file",
            file: self.global.key_passphrase_file.as_deref(),
        }
    }
}

impl Unlock for Session {
    /// Unlocks the keyring at most once. A mistyped passphrase may be typed again.
    fn unlocked(&self, keyring: &Keyring) -> Result<Unlocked> {
        let unlock = || {
            if !keyring.has_passphrase()? {
                let question =
                    self.keyring_passphrase("A new passphrase for the keyring's secrets");
                return keyring.unlock(&question.ask_twice()?);
            }
            let question = self.keyring_passphrase("The keyring's passphrase");
            question.ask_until_right(|passphrase| keyring.unlock(&passphrase))
        };
        self.unlocked.get_or_init(unlock).clone()
    }
}

/// Reads a file, or standard input if there is no path or the path is `-`.
pub fn read_input(path: Option<&Path>) -> Result<SecretBytes> {
    open_input(path)?.read_all()
}

/// Opens what [`read_input`] would read.
pub fn open_input(path: Option<&Path>) -> Result<Stream> {
    if let Some(path) = path.filter(|&path| path != "-") {
        return Stream::open(path);
    }
    if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
        to_standard_error("Reading standard input. Paste the text, then press Ctrl-D.");
    }
    Ok(Stream::standard_input())
}

/// Finds the entries that `selectors` name, each once. A selector that matches nothing is reported
/// as a problem, and the others are still used.
pub fn find_each(
    keyring: &Keyring,
    selectors: &[String],
    want: Preference,
    reply: &mut Reply,
) -> Vec<EntryId> {
    let mut ids = Vec::new();
    for selector in selectors {
        match keyring.find(selector, want) {
            Ok(id) if ids.contains(&id) => {}
            Ok(id) => ids.push(id),
            Err(problem) => reply.problem(problem),
        }
    }
    ids
}

/// The keys of the entry that `signer` names. A signer need not be in the keyring, so a whole
/// fingerprint is also accepted.
pub fn keys_of(keyring: &Keyring, signer: &str) -> Result<Vec<Fingerprint>> {
    match signer.parse() {
        Ok(key) if keyring.find_signer(signer).is_err() => Ok(vec![key]),
        _ => Ok(keyring.find_signer(signer)?.keys),
    }
}
