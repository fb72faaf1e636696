//! Reads an mbox from a stream, one message at a time.

use std::io::{self, Read};

use memchr::memmem::Finder;
use zeroize::Zeroizing;

use super::charset::without_bom;
use super::mime;
use crate::error::{Error, Result};
use crate::limits::Limit;

/// The bytes that are read at once.
const CHUNK_LEN: usize = 256 << 10;

/// The messages of an mbox. It holds the current message and at most one chunk more.
pub(super) struct Messages<R> {
    reader: R,
    separator: Finder<'static>,
    /// Only the bytes from `start` to `end` are unread input. A mail may hold a secret.
    buffer: Zeroizing<Vec<u8>>,
    start: usize,
    end: usize,
    is_exhausted: bool,
}

impl<R: Read> Messages<R> {
    pub(super) fn new(reader: R) -> Self {
        let (separator, buffer) = (Finder::new("\nFrom "), Zeroizing::new(vec![0; 2 * CHUNK_LEN]));
        Self { reader, separator, buffer, start: 0, end: 0, is_exhausted: false }
    }

    /// Returns the next message without its `From ` line, or an error for one that is too large.
    pub(super) fn next(&mut self) -> io::Result<Option<Result<&[u8]>>> {
        let (mut searched, mut is_too_large) = (0, false);
        let len = loop {
            let unread = &self.buffer[self.start..self.end];
            // Whether a line is a separator depends on the bytes after it.
            let lookahead = if self.is_exhausted { 0 } else { mime::MAX_SEPARATOR_LEN + 1 };
            let decidable = unread.len().saturating_sub(lookahead).max(searched);
            let candidates = self.separator.find_iter(&unread[searched..]).map(|at| searched + at);
            let mut candidates = candidates.take_while(|&at| at < decidable);
            match candidates.find(|at| mime::after_separator(&unread[at + 1..]).is_some()) {
                Some(line_feed) => break line_feed + 1,
                None if self.is_exhausted => break unread.len(),
                None => searched = decidable,
            }
            if is_too_large || Limit::Input.check(searched).is_err() {
                (self.start, searched, is_too_large) = (self.start + searched, 0, true);
            }
            self.fill()?;
        };
        let message = &self.buffer[self.start..self.start + len];
        self.start += len;
        Ok(if is_too_large || Limit::Input.check(len).is_err() {
            Some(Err(Error::TooLarge(Limit::Input)))
        } else {
            (len > 0).then(|| Ok(mime::after_separator(without_bom(message)).unwrap_or(message)))
        })
    }

    fn fill(&mut self) -> io::Result<()> {
        if self.end + CHUNK_LEN > self.buffer.len() {
            self.make_room();
        }
        let len = loop {
            match self.reader.read(&mut self.buffer[self.end..self.end + CHUNK_LEN]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        (self.end, self.is_exhausted) = (self.end + len, len == 0);
        Ok(())
    }

    fn make_room(&mut self) {
        let unread = self.start..self.end;
        (self.start, self.end) = (0, unread.len());
        if unread.len() + CHUNK_LEN <= self.buffer.len() {
            return self.buffer.copy_within(unread, 0);
        }
        // Growing the vector in place could leave a copy that is not wiped.
        let mut larger = Zeroizing::new(vec![0; unread.len() + unread.len() / 4 + 2 * CHUNK_LEN]);
        larger[..unread.len()].copy_from_slice(&self.buffer[unread]);
        self.buffer = larger;
    }
}
