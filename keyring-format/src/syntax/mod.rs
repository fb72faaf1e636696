//! Types with which a format describes its text forms to `find`, and helpers for parsing them.

mod quote;
mod repair;
mod wrapped;

use std::cell::Cell;

pub(crate) use quote::{
    is_quoting, joined_words, leading_prefix, prefix_at, quoting_at, unquote, without_any_quote,
    without_prefix,
};
pub use repair::Repair;
pub(crate) use wrapped::{Gap, JoinedWord, join_wrapped};

use crate::error::Result;
use crate::model::{Item, Signatures};

/// A text form that is enclosed in BEGIN and END lines.
pub(crate) struct Block {
    pub(crate) label: &'static str,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    /// Base64, perhaps after headers, which are unsigned and ignored.
    Base64(fn(&[u8], Signatures) -> Result<Vec<Item>>),
    /// Lines whose layout matters.
    Lines {
        decode: fn(&str, Signatures) -> Result<Vec<Item>>,
        /// Restores line breaks that were moved or lost, if that can be done without guessing.
        reflow: fn(&str) -> Option<String>,
    },
}

impl Body {
    /// Describes lines that `decode` reads wherever their line breaks are.
    pub(crate) const fn lines(decode: fn(&str, Signatures) -> Result<Vec<Item>>) -> Self {
        Self::Lines { decode, reflow: |_| None }
    }
}

/// A text form that appears within other text, without BEGIN and END lines.
pub(crate) struct Inline {
    /// The form's name in error messages.
    pub(crate) name: &'static str,
    /// Fixed strings, one of which starts every instance. `read` is called at each occurrence.
    pub(crate) anchors: &'static [&'static str],
    /// Parses the item. Returns `None` if the anchor is part of ordinary text.
    pub(crate) read: fn(&Position<'_>) -> Option<Parsed>,
}

/// A position in a text where an item may start.
pub(crate) struct Position<'a> {
    pub(crate) text: &'a str,
    pub(crate) at: usize,
    pub(crate) signatures: Signatures,
    /// The bytes that parsing attempts may still process. This keeps the search time linear.
    pub(crate) budget: &'a Cell<usize>,
}

/// The result of trying to parse one item.
pub(crate) struct Parsed {
    /// Where the item's text ends.
    pub(crate) end: usize,
    pub(crate) outcome: Result<Decoded>,
    pub(crate) repairs: Vec<Repair>,
}

pub(crate) enum Decoded {
    Items(Vec<Item>),
    /// One fragment of a multi-part item. The others may be anywhere in the input.
    Fragment(Fragment),
}

pub(crate) struct Fragment {
    /// A key that is equal for all fragments of one item.
    pub(crate) group: String,
    pub(crate) text: zeroize::Zeroizing<String>,
    pub(crate) assemble: fn(&[&str], Signatures) -> Result<Vec<Item>>,
}

impl Position<'_> {
    pub(crate) fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Returns whether the anchor is at the start of a word.
    pub(crate) fn starts_word(&self) -> bool {
        !self.text[..self.at].ends_with(|c: char| c.is_ascii_alphanumeric())
    }

    /// Subtracts `bytes` from the budget. Returns false if the budget was too small.
    pub(crate) fn spend(&self, bytes: usize) -> bool {
        let left = self.budget.get().checked_sub(bytes);
        self.budget.set(left.unwrap_or(0));
        left.is_some()
    }
}

impl Parsed {
    pub(crate) fn of(end: usize, items: Result<Vec<Item>>, repairs: Vec<Repair>) -> Self {
        Self { end, outcome: items.map(Decoded::Items), repairs }
    }
}

/// Returns at most the first `len` bytes of `text`, cut at a character boundary.
pub(crate) fn head(text: &str, len: usize) -> &str {
    &text[..text.floor_char_boundary(len)]
}

/// Returns at most the last `len` bytes of `text`, cut at a character boundary.
pub(crate) fn tail(text: &str, len: usize) -> &str {
    &text[text.ceil_char_boundary(text.len().saturating_sub(len))..]
}
