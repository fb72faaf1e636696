//! What the global options come to: the keyring, and the way to its passphrases.

use std::cell::OnceCell;
use std::path::Path;

use keyring_format::{EntryId, SecretBytes};

use super::args::Global;
use super::meter::Meter;
use super::passphrase::Question;
use super::reply::Reply;
use crate::files;
use crate::keyring::{Keyring, Unlock, Unlocked, Want};
use crate::problem::Result;
use crate::progress::Progress;
use crate::settings::Settings;

pub struct Session {
    pub global: Global,
    pub progress: Progress,
    unlocked: OnceCell<Result<Unlocked>>,
    meter: OnceCell<Meter>,
}

impl Session {
    pub fn new(global: Global) -> Self {
        Self {
            global,
            progress: Progress::default(),
            unlocked: OnceCell::new(),
            meter: OnceCell::new(),
        }
    }

    /// The keyring for a command, whose long work shows on the terminal.
    pub fn keyring(&self) -> Result<Keyring> {
        self.meter.get_or_init(|| Meter::start(self.progress.clone()));
        Ok(self.quiet_keyring()?.with_progress(self.progress.clone()))
    }

    /// The keyring for a command that gives advice, which depends on the settings.
    pub fn reviewing_keyring(&self, reply: &mut Reply) -> Result<Keyring> {
        let settings = Settings::load();
        settings.mistakes().iter().for_each(|mistake| reply.warn(format!("Settings: {mistake}")));
        Ok(self.keyring()?.with_default_policy(settings.policy()))
    }

    pub fn quiet_keyring(&self) -> Result<Keyring> {
        let folder = self.global.keyring.clone().map_or_else(Keyring::default_folder, Ok)?;
        Ok(Keyring::open(&folder)?.at(self.global.at).with_forced_policy(self.global.policy))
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
    /// Asks at most once.
    fn unlocked(&self, keyring: &Keyring) -> Result<Unlocked> {
        let unlock = || {
            let passphrase = if keyring.has_passphrase()? {
                self.keyring_passphrase("The keyring's passphrase").ask()
            } else {
                self.keyring_passphrase("A passphrase for the keyring's secrets").ask_twice()
            };
            keyring.unlock(&passphrase?)
        };
        self.unlocked.get_or_init(unlock).clone()
    }
}

/// A file, or standard input for none or `-`.
pub fn read_input(path: Option<&Path>) -> Result<SecretBytes> {
    match path.filter(|&path| path != "-") {
        Some(path) => files::read(path),
        None => {
            if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
                super::reply::to_standard_error(
                    "Reading standard input. Paste the text, then press Ctrl-D.",
                );
            }
            files::read_standard_input()
        }
    }
}

/// The entries that `selectors` name, each once. One that names none is a problem, and the rest go on.
pub fn find_each(
    keyring: &Keyring,
    selectors: &[String],
    want: Want,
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
