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
mod mail;
mod mailbox;
mod marker;
mod mime;
mod mixed_charset;
mod passes;
mod place;
mod prefilter;
mod repair;
mod repaired;
mod scanner;
mod search;
mod ssh_lines;
mod terminal;
mod unsupported;

use std::io::{self, Read};
use std::num::NonZeroUsize;

pub use self::charset::decode_text;
use self::collector::Collector;
pub use self::place::Place;
use self::search::Search;
pub use self::ssh_lines::is_openssh_text;
use crate::error::Error;
use crate::formats::read_ndn_keychain;
use crate::key::SecretBytes;
use crate::limits::Limit;
use crate::model::{Content, Item, Opened, Provenance, Signatures};
use crate::syntax::{Decoded, Repair};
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
    /// Each different context that the item occurs in. An occurrence without one adds nothing.
    pub provenance: Vec<Provenance>,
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
        Ok(()) => Search::new(signatures).input(input, &mut collector),
        Err(error) => collector.fail("input", &Place::default(), error),
    }
    collector.finish(signatures)
}

/// Returns whether an input that starts with `head` is an mbox. The first 4 KiB are enough to tell.
pub fn is_mailbox(head: &[u8]) -> bool {
    mime::mailbox(charset::without_bom(head)).is_some()
}

/// Finds the items in an mbox of any size, and holds only one message in memory at a time.
///
/// [`Limit::Input`] applies to each message. To stop the search, make `mailbox` return an error.
pub fn find_in_mailbox(mailbox: impl Read, signatures: Signatures) -> io::Result<Finds> {
    let (search, mut collector) = (Search::new(signatures), Collector::default());
    let mut messages = mailbox::Messages::new(mailbox);
    let mut number = 0;
    while let Some(message) = messages.next()? {
        // Blank lines may precede the first message.
        if number > 0
            || !message.as_ref().is_ok_and(|it| charset::without_bom(it).trim_ascii().is_empty())
        {
            number += 1;
            search.mailbox_message(number, message, &mut collector);
        }
    }
    Ok(collector.finish(signatures))
}

/// Finds the keys of an NDN keychain, each with its certificates and its secret.
///
/// `database` is the content of `pib.db`. `key_file` is given the name of a file in the folder
/// `ndnsec-key-file`, and returns its content if there is such a file.
pub fn find_in_ndn_keychain(
    database: &[u8],
    mut key_file: impl FnMut(&str) -> Option<SecretBytes>,
    signatures: Signatures,
) -> Finds {
    let (mut collector, place) = (Collector::default(), Place::default());
    let keys = Limit::Input
        .check(database.len())
        .and_then(|()| read_ndn_keychain(database, &mut key_file, signatures));
    for key in keys.unwrap_or_else(|error| vec![Err(error)]) {
        match key {
            Ok(item) => {
                collector.add(Decoded::Items(vec![item]), &place, Vec::new(), Provenance::default())
            }
            Err(error) => collector.fail("NDN keychain", &place, error),
        }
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
                let found = Found {
                    item: (**item).clone(),
                    place: Place::default(),
                    repairs: Vec::new(),
                    provenance: Vec::new(),
                };
                Finds { found: vec![found], ..Finds::default() }
            }
        }
    }
}
