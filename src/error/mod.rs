//! What went wrong, in words for the user and a code for scripts.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::Path;

use keyring_format::{Error, Limit, Passphrase, SafeText};
use serde::{Deserialize, Serialize};

pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// A failure that names the item, the cause and the next step.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    #[serde(rename = "code")]
    pub kind: ProblemKind,
    pub message: SafeText,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProblemKind {
    NothingFound,
    Damaged,
    Unsupported,
    TooLarge,
    BadSignature,
    KeyMismatch,
    NeedsPassphrase,
    WrongPassphrase,
    NoKey,
    NotPermitted,
    NotFound,
    Ambiguous,
    Refused,
    Io,
    /// The command line is wrong.
    Usage,
}

impl Problem {
    pub fn new(kind: ProblemKind, message: impl AsRef<str>) -> Self {
        Self { kind, message: SafeText::revealing(message.as_ref()) }
    }

    /// The same problem with one more sentence, unless it says that already.
    pub fn and(self, sentence: &str) -> Self {
        if self.message.as_str().ends_with(sentence) {
            return self;
        }
        Self::new(self.kind, format!("{} {sentence}", self.message))
    }

    /// Adds what is odd about a passphrase that turned out to be wrong.
    pub fn given(self, passphrase: &Passphrase) -> Self {
        match self.kind {
            ProblemKind::WrongPassphrase if passphrase.is_empty() => {
                self.and("The one given is empty; in a file, only the first line counts.")
            }
            ProblemKind::WrongPassphrase if passphrase.has_outer_space() => {
                self.and("The one given starts or ends with a space, which counts.")
            }
            _ => self,
        }
    }

    /// An input that the library refused, with what the user can do about it.
    pub fn of_input(item: impl fmt::Display, error: &Error) -> Self {
        let next = match error {
            Error::Damaged(_) => "Get a fresh copy, best as an attachment.",
            Error::TooLarge(Limit::Signatures | Limit::SignedBytes) => {
                "Use --no-signatures to take only its keys."
            }
            Error::TooLarge(Limit::Input | Limit::EncryptedItems) => "Split it into smaller files.",
            Error::TooLarge(_) => "Ask for a copy within that limit.",
            Error::BadSignature(_) => "Do not rely on it; ask the sender for a fresh copy.",
            Error::KeyMismatch => "Get a fresh copy from the tool that made it.",
            Error::WrongPassphrase => "Check the passphrase of that file and try again.",
            _ => "Leave it out, or ask for it in a form that `keyloft import --help` lists.",
        };
        Self::new(kind_of(error), format!("{item}: {error}. {next}"))
    }

    /// An operation on an entry that the library refused.
    pub fn of_action(action: impl fmt::Display, error: &Error) -> Self {
        let next = match error {
            Error::NoEncryptedForm => " Add --unencrypted to write the secret in the clear.",
            _ => "",
        };
        Self::new(kind_of(error), format!("Cannot {action}: {error}.{next}"))
    }

    /// `action` is a verb, such as "read".
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        let (cause, next) = match error.kind() {
            ErrorKind::NotFound => ("it does not exist".into(), "Check the path."),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                ("the disk is full".into(), "Free some space and run the command again.")
            }
            ErrorKind::ReadOnlyFilesystem => {
                ("the disk is read-only".into(), "Make it writable, or use another folder.")
            }
            ErrorKind::PermissionDenied => {
                ("permission is denied".into(), "Check its owner and mode.")
            }
            ErrorKind::FileTooLarge => {
                ("a file would be larger than the system allows".into(), "Check `ulimit -f`.")
            }
            ErrorKind::IsADirectory => ("it is a folder".into(), "Name a file."),
            ErrorKind::NotADirectory | ErrorKind::AlreadyExists => (
                "a file lies where a folder should be".into(),
                "Check the path; inside the keyring, `keyloft check` names the file.",
            ),
            ErrorKind::CrossesDevices => {
                ("it is on another disk".into(), "Keep all the keyring's folders on one.")
            }
            _ => (error.to_string(), "Check the path and try again."),
        };
        Self::new(ProblemKind::Io, format!("Cannot {action} {}: {cause}. {next}", path.display()))
    }
}

fn kind_of(error: &Error) -> ProblemKind {
    match error {
        Error::Unsupported(_) => ProblemKind::Unsupported,
        Error::TooLarge(_) => ProblemKind::TooLarge,
        Error::BadSignature(_) => ProblemKind::BadSignature,
        Error::KeyMismatch => ProblemKind::KeyMismatch,
        Error::WrongPassphrase => ProblemKind::WrongPassphrase,
        Error::NotPermitted(_) => ProblemKind::NotPermitted,
        Error::NoEncryptedForm => ProblemKind::Refused,
        _ => ProblemKind::Damaged,
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Problem {}

/// Shorthand for [`Problem::of_action`] on a library result.
pub trait Cannot<T> {
    fn cannot(self, action: impl fmt::Display) -> Result<T>;
}

impl<T> Cannot<T> for keyring_format::Result<T> {
    fn cannot(self, action: impl fmt::Display) -> Result<T> {
        self.map_err(|error| Problem::of_action(action, &error))
    }
}

/// `count` with its noun, as "1 entry" or "2 entries".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
