//! Errors: a kind for scripts, a cause for the user, a hint at the next step, and a source.

mod hint;

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::{error, fmt};

use keyring_format::{Error, Limit, Passphrase, SafeText};
use serde::{Deserialize, Serialize};

pub use self::hint::Hint;

pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// An error as the user and scripts see it. JSON output lists these under `problems`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Problem {
    pub kind: ProblemKind,
    /// What failed and why. It names no flag and no key, so every front end can show it.
    pub message: SafeText,
    pub hint: Option<Hint>,
    #[serde(skip)]
    source: Option<Arc<dyn error::Error + Send + Sync>>,
}

/// The class of a problem. Its name is the `code` of JSON output.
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
        Self { kind, message: SafeText::revealing(message.as_ref()), hint: None, source: None }
    }

    pub fn with_hint(self, hint: impl Into<Hint>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn with_kind(self, kind: ProblemKind) -> Self {
        Self { kind, ..self }
    }

    /// Adds a sentence to the message, unless the message already ends with it.
    pub fn and(self, sentence: &str) -> Self {
        if self.message.as_str().ends_with(sentence) {
            return self;
        }
        Self { message: SafeText::revealing(&format!("{} {sentence}", self.message)), ..self }
    }

    /// If the passphrase was wrong, and is empty or starts or ends with a space, adds a sentence
    /// that says so.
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

    /// Returns the message followed by the hint. The front end supplies the hint's words through
    /// `sentence`.
    pub fn describe(&self, sentence: impl Fn(&Hint) -> &str) -> SafeText {
        match &self.hint {
            Some(hint) => SafeText::revealing(&format!("{} {}", self.message, sentence(hint))),
            None => self.message.clone(),
        }
    }

    /// Returns the problem for an input that the library refused. `item` names the input.
    pub fn of_input(item: impl fmt::Display, error: &Error) -> Self {
        let problem =
            Self::new(kind_of(error), format!("{item}: {error}.")).caused_by(error.clone());
        let hint = match error {
            Error::Damaged(_) => "Get a fresh copy, best as an attachment.".into(),
            Error::TooLarge(Limit::Signatures | Limit::SignedBytes) => Hint::SkipSignatures,
            Error::TooLarge(Limit::Input | Limit::EncryptedItems) => {
                "Split it into smaller files.".into()
            }
            Error::TooLarge(_) => "Ask for a copy within that limit.".into(),
            Error::BadSignature(_) => "Do not rely on it; ask the sender for a fresh copy.".into(),
            Error::KeyMismatch => "Get a fresh copy from the tool that made it.".into(),
            Error::WrongPassphrase => "Check the passphrase of that file and try again.".into(),
            // The input was understood, so another form of it would not help.
            Error::NotPermitted(_) => return problem,
            _ => Hint::ListFormats,
        };
        problem.with_hint(hint)
    }

    /// Returns the problem for an operation that the library refused. `action` completes "Cannot
    /// …".
    pub fn of_action(action: impl fmt::Display, error: &Error) -> Self {
        let problem = Self::new(kind_of(error), format!("Cannot {action}: {error}."));
        let hint = matches!(error, Error::NoEncryptedForm).then_some(Hint::AllowUnencrypted);
        Self { hint, ..problem }.caused_by(error.clone())
    }

    /// Returns the problem for a failed operation on a file. `action` is a verb, such as "read".
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        let other = error.to_string();
        let (cause, hint): (&str, Hint) = match error.kind() {
            ErrorKind::NotFound => ("it does not exist", "Check the path.".into()),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                ("the disk is full", "Free some space and try again.".into())
            }
            ErrorKind::ReadOnlyFilesystem => {
                ("the disk is read-only", "Make it writable, or use another folder.".into())
            }
            ErrorKind::PermissionDenied => {
                ("permission is denied", "Check its owner and mode.".into())
            }
            ErrorKind::FileTooLarge => {
                ("a file would be larger than the system allows", "Check `ulimit -f`.".into())
            }
            ErrorKind::IsADirectory => ("it is a folder", "Name a file.".into()),
            ErrorKind::NotADirectory | ErrorKind::AlreadyExists => {
                ("there is a file where a folder should be", Hint::CheckKeyring)
            }
            ErrorKind::CrossesDevices => {
                ("it is on another disk", "Keep all the keyring's folders on one.".into())
            }
            _ => (&other, "Check the path and try again.".into()),
        };
        Self::new(ProblemKind::Io, format!("Cannot {action} {}: {cause}.", path.display()))
            .with_hint(hint)
            .caused_by(io::Error::new(error.kind(), other))
    }

    fn caused_by(self, source: impl error::Error + Send + Sync + 'static) -> Self {
        Self { source: Some(Arc::new(source)), ..self }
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

/// Sources cannot be compared, and the message already describes the source.
impl PartialEq for Problem {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.message, &self.hint) == (other.kind, &other.message, &other.hint)
    }
}

impl Eq for Problem {}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl error::Error for Problem {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        self.source.as_deref().map(|source| source as _)
    }
}

/// Shorthand for [`Problem::of_action`] on a library result.
pub trait Cannot<T> {
    fn cannot(self, action: impl fmt::Display) -> Result<T>;
}

impl<T> Cannot<T> for keyring_format::Result<T> {
    fn cannot(self, action: impl fmt::Display) -> Result<T> {
        self.map_err(|error| Problem::of_action(action, &error))
    }
}

/// Returns `count` with its noun, such as "1 entry" or "2 entries".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
