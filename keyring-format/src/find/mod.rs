//! Finds every key, certificate and signature in a file, a mail or a paste.
//!
//! The search tries each format's binary form, then decodes the character set, then splits mbox and
//! MIME (`search`). Each resulting text is scanned as it is and after each repair (`passes`) for
//! anchors, the fixed strings that start an item (`scanner`). The best result at each anchor is
//! kept (`candidates`), and the items are gathered without duplicates (`collector`).

mod block;
mod candidates;
mod charset;
mod collector;
mod comments;
mod embedded;
mod escapes;
mod html;
mod identity;
mod links;
mod marker;
mod mime;
mod mixed_charset;
mod passes;
mod place;
mod repair;
mod repaired;
mod scanner;
mod search;
mod unsupported;

use std::num::NonZeroUsize;

pub use self::charset::decode_text;
use self::collector::Collector;
pub use self::place::Place;
use self::search::Search;
use crate::error::Error;
use crate::limits::Limit;
use crate::model::{Content, Item, Opened, Signatures};
use crate::syntax::Repair;
use crate::text::SafeText;

/// The result of [`find`]. If all fields are empty, nothing in the input looked like a key.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Finds {
    /// The items in input order, without duplicates.
    pub found: Vec<Found>,
    /// The first 20 things that could not be read.
    pub failures: Vec<Failure>,
    /// How many more could not be read.
    pub more_failures: usize,
}

/// An item together with its position and the repairs that were needed to read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found {
    /// The item.
    pub item: Item,
    /// The position in the input where it starts.
    pub place: Place,
    /// The repairs that were applied to the text.
    pub repairs: Vec<Repair>,
}

/// Something that looked like an item and could not be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// What it looked like, such as `NOISE CERTIFICATE block`.
    pub what: SafeText,
    /// The position in the input where it starts.
    pub place: Place,
    /// Why it was refused.
    pub error: Error,
}

/// Finds the items in `input`: a binary file, a message, a mailbox or any text.
pub fn find(input: &[u8], signatures: Signatures) -> Finds {
    let mut collector = Collector::default();
    match Limit::Input.check(input.len()) {
        Ok(()) => Search::new(input.len(), signatures).input(input, &mut collector),
        Err(error) => collector.fail("input", &Place::default(), error),
    }
    collector.finish(signatures)
}

/// Calls [`find`]. The search always runs on the calling thread, so `_threads` has no effect.
pub fn find_on_threads(input: &[u8], signatures: Signatures, _threads: NonZeroUsize) -> Finds {
    find(input, signatures)
}

impl Opened {
    /// Finds the items in the decrypted content.
    pub fn find(&self, signatures: Signatures) -> Finds {
        match &self.content {
            Content::Message(text) => find(text.expose(), signatures),
            Content::Item(item) => {
                let found =
                    Found { item: (**item).clone(), place: Place::default(), repairs: Vec::new() };
                Finds { found: vec![found], ..Finds::default() }
            }
        }
    }
}
