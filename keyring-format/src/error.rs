//! The crate's error type.

use crate::limits::Limit;
use crate::text::SafeText;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input was refused. Every message is safe to print and holds no secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input breaks the rules of its own format.
    #[error("{0}")]
    Damaged(SafeText),
    /// The input may be well formed, but uses something that is not implemented.
    #[error("{0}")]
    Unsupported(SafeText),
    /// The input exceeds a limit.
    #[error("it is past the limit of {0}")]
    TooLarge(Limit),
    /// A signature does not verify.
    #[error("{0}")]
    BadSignature(SafeText),
    /// A secret key does not match the public key that came with it.
    #[error("the secret key does not belong to the public key beside it")]
    KeyMismatch,
    /// The passphrase does not decrypt the input.
    #[error("the passphrase does not open it")]
    WrongPassphrase,
    /// The key's own permissions, or its kind, forbid this use.
    #[error("{0}")]
    NotPermitted(SafeText),
    /// The format has no encrypted form, and an unencrypted one was not asked for.
    #[error("this form cannot be encrypted")]
    NoEncryptedForm,
}

impl Error {
    pub(crate) fn damaged(cause: impl AsRef<str>) -> Self {
        Self::Damaged(SafeText::revealing(cause.as_ref()))
    }

    pub(crate) fn unsupported(cause: impl AsRef<str>) -> Self {
        Self::Unsupported(SafeText::revealing(cause.as_ref()))
    }

    pub(crate) fn bad_signature(cause: impl AsRef<str>) -> Self {
        Self::BadSignature(SafeText::revealing(cause.as_ref()))
    }

    pub(crate) fn not_permitted(cause: impl AsRef<str>) -> Self {
        Self::NotPermitted(SafeText::revealing(cause.as_ref()))
    }
}

impl Limit {
    /// Fails with [`Error::TooLarge`] if `amount` exceeds this limit.
    pub fn check(self, amount: impl TryInto<u64>) -> Result<()> {
        match amount.try_into() {
            Ok(amount) if amount <= self.most() => Ok(()),
            _ => Err(Error::TooLarge(self)),
        }
    }
}

/// Quotes untrusted text for an error message, and truncates it to keep the message readable.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    match text.char_indices().nth(MAX_CHARS) {
        Some((cut, _)) => format!("\"{}…\"", &text[..cut]),
        None => format!("\"{text}\""),
    }
}

/// Turns a missing value or a dependency's error into [`Error::Damaged`].
///
/// The dependency's own message is dropped, since it may quote secret input.
pub(crate) trait OrDamaged<T> {
    fn or_damaged(self, cause: &str) -> Result<T>;
}

impl<T> OrDamaged<T> for Option<T> {
    fn or_damaged(self, cause: &str) -> Result<T> {
        self.ok_or_else(|| Error::damaged(cause))
    }
}

impl<T, E> OrDamaged<T> for Result<T, E> {
    fn or_damaged(self, cause: &str) -> Result<T> {
        self.ok().or_damaged(cause)
    }
}

/// Fails with [`Error::Damaged`] unless `condition` is true.
pub(crate) fn require(condition: bool, cause: &str) -> Result<()> {
    condition.then_some(()).or_damaged(cause)
}
