//! The length-prefixed strings and big-endian numbers of RFC 4251.
//!
//! They are used by OpenSSH keys, by SSHSIG (also in BCR) and by this crate's own messages.

use crate::error::{OrDamaged, Result, require};

const CUT_SHORT: &str = "it is cut short";

pub(crate) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.rest.split_first_chunk().or_damaged(CUT_SHORT)?;
        self.rest = rest;
        Ok(*head)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    pub(crate) fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_be_bytes)
    }

    pub(crate) fn string(&mut self) -> Result<&'a [u8]> {
        let len = self.u32()? as usize;
        let (head, rest) = self.rest.split_at_checked(len).or_damaged(CUT_SHORT)?;
        self.rest = rest;
        Ok(head)
    }

    pub(crate) fn text(&mut self) -> Result<&'a str> {
        str::from_utf8(self.string()?).or_damaged("some of its text is not UTF-8")
    }

    /// Reads all remaining strings.
    pub(crate) fn strings(mut self) -> Result<Vec<&'a [u8]>> {
        let mut strings = Vec::new();
        while !self.rest.is_empty() {
            strings.push(self.string()?);
        }
        Ok(strings)
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(crate) fn finish(&self) -> Result<()> {
        require(self.rest.is_empty(), "there are bytes after its end")
    }
}

/// Encodes length-prefixed strings. The buffer is never reallocated, so no secret is left behind.
pub(crate) fn strings(parts: &[&[u8]]) -> Vec<u8> {
    let mut out = Vec::with_capacity(parts.iter().map(|part| part.len() + 4).sum());
    for part in parts {
        out.extend((part.len() as u32).to_be_bytes());
        out.extend(*part);
    }
    out
}
