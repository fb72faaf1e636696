//! Text that is safe to write to a terminal.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::hidden::{self, Visibility};

/// One line of text with no control, bidi or invisible character.
///
/// Joiners and selectors stay where a script or an emoji needs them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "String")]
pub struct SafeText(String);

impl SafeText {
    /// Removes the hidden characters from `text`.
    pub fn new(text: &str) -> Self {
        Self::from(text.to_owned())
    }

    /// Replaces each hidden character in `text` by its code point, such as `‹U+202E›`.
    pub fn revealing(text: &str) -> Self {
        if !hidden::any(text) {
            return Self(text.to_owned());
        }
        let mut shown = String::with_capacity(text.len());
        for (c, visibility) in hidden::classify(text) {
            match visibility {
                Visibility::Visible => shown.push(c),
                Visibility::Hidden => drop(write!(shown, "‹U+{:04X}›", u32::from(c))),
            }
        }
        Self::from(shown)
    }

    /// Returns the text as a string slice.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns whether the text is empty.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the width of the text in terminal columns.
    pub fn width(&self) -> usize {
        if self.0.is_ascii() {
            return self.0.len();
        }
        self.0.graphemes(true).map(UnicodeWidthStr::width).sum()
    }

    /// Truncates the text to `columns` at a grapheme boundary, ending in `…` if it was shortened.
    pub fn cut(&self, columns: usize) -> Self {
        if self.0.len() <= columns {
            return self.clone();
        }
        let (mut used, mut fits) = (0, 0);
        for (at, grapheme) in self.0.grapheme_indices(true) {
            used += grapheme.width().max(1);
            if used > columns {
                let ellipsis = if columns > 0 { "…" } else { "" };
                return Self(format!("{}{ellipsis}", &self.0[..fits]));
            }
            if used < columns {
                fits = at + grapheme.len();
            }
        }
        self.clone()
    }
}

impl From<String> for SafeText {
    fn from(text: String) -> Self {
        if !hidden::any(&text) {
            return Self(text);
        }
        let visible =
            hidden::classify(&text).filter(|&(_, visibility)| visibility == Visibility::Visible);
        Self(visible.map(|(c, _)| c).collect())
    }
}

impl From<&str> for SafeText {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for SafeText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hidden_characters_are_stripped() {
        for (text, safe) in [
            ("a\u{1b}[2J\u{9b}\u{7f}\n", "a[2J"),
            ("a\u{202e}b\u{2066}\u{61c}\u{2028}", "ab"),
            ("a\u{200d}b\u{200c}c\u{fe0f}\u{3164}\u{ad}", "abc"),
            ("1\u{fe0f}", "1"),
            ("🏴\u{e0069}\u{e007f}", "🏴"),
            ("♻\u{fe0f}\u{fe0f}\u{fe0e}", "♻\u{fe0f}"),
            ("e\u{301}\u{301}\u{200b}\u{301}\u{301}\u{301}", "e\u{301}\u{301}\u{301}\u{301}"),
        ] {
            assert_eq!(SafeText::new(text).as_str(), safe);
        }
    }

    #[test]
    fn ordinary_text_is_unchanged() {
        for text in [
            "علی\u{200c}رضا",
            "👩\u{200d}💻 ❤\u{fe0f}\u{200d}🔥 1\u{fe0f}\u{20e3} 👩🏽\u{200d}🔬",
            "🏴\u{e0067}\u{e0062}\u{e0077}\u{e006c}\u{e0073}\u{e007f}",
            "ශ්\u{200d}රී",
            "葛\u{e0100}城",
        ] {
            assert_eq!(SafeText::new(text).as_str(), text);
        }
    }

    #[test]
    fn cuts_between_graphemes_by_width() {
        assert_eq!(SafeText::new("山田 太郎").cut(6).as_str(), "山田 …");
        assert_eq!(SafeText::new("山田 太郎").cut(9).as_str(), "山田 太郎");
        assert_eq!(SafeText::new("a👩\u{200d}💻b").cut(3).as_str(), "a…");
        assert_eq!(SafeText::new("ab").cut(0).as_str(), "");
    }
}
