//! Text exactly as a certificate holds it.

use super::{SafeText, hidden, look_alike};

/// Text from a certificate, unchanged.
///
/// It has no `Display`: to reach a screen it has to become a [`SafeText`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ForeignText(String);

impl ForeignText {
    /// The text with everything hidden stripped.
    pub fn safe(&self) -> SafeText {
        SafeText::new(&self.0)
    }

    /// The text with everything hidden spelled out in place, as `‹U+202E›`.
    pub fn revealed(&self) -> SafeText {
        SafeText::revealing(&self.0)
    }

    /// Whether [`ForeignText::safe`] strips anything.
    pub fn has_hidden(&self) -> bool {
        hidden::any(&self.0)
    }

    /// A form that is equal for texts which a reader could take for each other.
    pub fn skeleton(&self) -> String {
        look_alike::skeleton(self.safe().as_str())
    }

    /// Whether there is no text at all.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The text itself, for encoders that do their own escaping. Never print it.
    pub fn raw(&self) -> &str {
        &self.0
    }
}

impl<T: Into<String>> From<T> for ForeignText {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}
