//! How a format describes its text forms to the finder, and the tools for reading them.

mod quote;
mod repair;
mod wrapped;

use std::cell::Cell;

pub(crate) use quote::{
    is_quoting, leading_prefix, prefix_at, quoting_at, unquote, without_any_quote, without_prefix,
};
pub use repair::Repair;
pub(crate) use wrapped::{Gap, JoinedWord, join_wrapped};

use crate::error::Result;
use crate::model::{Item, Signatures};

/// A form between BEGIN and END lines.
pub(crate) struct Block {
    pub(crate) label: &'static str,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    /// Base64, perhaps after headers, which are unsigned and ignored.
    Base64(fn(&[u8], Signatures) -> Result<Vec<Item>>),
    /// Lines whose layout matters.
    Lines {
        decode: fn(&str) -> Result<Vec<Item>>,
        /// Puts back line breaks that were moved or lost, if that can be done safely.
        reflow: fn(&str) -> Option<String>,
    },
}

/// A form that stands in running text.
pub(crate) struct Inline {
    /// What to call it in a message.
    pub(crate) name: &'static str,
    /// Text that every instance has, at the offset that `read` is given.
    pub(crate) anchors: &'static [&'static str],
    /// `None` if the anchor turns out to be ordinary text.
    pub(crate) read: fn(&Position<'_>) -> Option<Parsed>,
}

/// A place in a text where an item may start.
pub(crate) struct Position<'a> {
    pub(crate) text: &'a str,
    pub(crate) at: usize,
    pub(crate) signatures: Signatures,
    /// Bytes that failed attempts may still cost. It keeps the whole search linear.
    pub(crate) budget: &'a Cell<usize>,
}

/// The attempt to read one item.
pub(crate) struct Parsed {
    /// Where the item's text ends.
    pub(crate) end: usize,
    pub(crate) outcome: Result<Decoded>,
    pub(crate) repairs: Vec<Repair>,
}

pub(crate) enum Decoded {
    Items(Vec<Item>),
    /// One of several parts, which may lie anywhere in the input.
    Fragment(Fragment),
}

pub(crate) struct Fragment {
    /// Equal for the parts of one whole.
    pub(crate) group: String,
    pub(crate) text: zeroize::Zeroizing<String>,
    pub(crate) assemble: fn(&[&str], Signatures) -> Result<Vec<Item>>,
}

impl Position<'_> {
    pub(crate) fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Whether the anchor is not the tail of a longer word.
    pub(crate) fn starts_word(&self) -> bool {
        !self.text[..self.at].ends_with(|c: char| c.is_ascii_alphanumeric())
    }

    /// Takes `bytes` from the budget, if it has that many left.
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

/// At most the first `len` bytes of `text`.
pub(crate) fn head(text: &str, len: usize) -> &str {
    &text[..text.floor_char_boundary(len)]
}

/// At most the last `len` bytes of `text`.
pub(crate) fn tail(text: &str, len: usize) -> &str {
    &text[text.ceil_char_boundary(text.len().saturating_sub(len))..]
}
