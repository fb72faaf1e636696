//! Untrusted text, exactly as a certificate contains it.

use super::{SafeText, hidden, look_alike};

/// Untrusted text from a certificate, unchanged.
///
/// It does not implement `Display`. Convert it to a [`SafeText`] to print it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ForeignText(String);

impl ForeignText {
    /// Returns the text without its hidden characters.
    pub fn safe(&self) -> SafeText {
        SafeText::new(&self.0)
    }

    /// Returns the text with each hidden character replaced by its code point, such as `‹U+202E›`.
    pub fn revealed(&self) -> SafeText {
        SafeText::revealing(&self.0)
    }

    /// Returns whether [`ForeignText::safe`] removes anything.
    pub fn has_hidden(&self) -> bool {
        hidden::any(&self.0)
    }

    /// Returns the UTS 39 skeleton, which is equal for texts that a reader could confuse.
    pub fn skeleton(&self) -> String {
        look_alike::skeleton(self.safe().as_str())
    }

    /// Returns whether the text is empty.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the unchanged text, for encoders that do their own escaping. Never print it.
    pub fn raw(&self) -> &str {
        &self.0
    }
}

impl<T: Into<String>> From<T> for ForeignText {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}
