//! Reads the rows of a table from an SQLite database, following SQLite's file format document.
//!
//! The database is untrusted. Every offset is checked, and no page is visited twice, so the work
//! and the memory are proportional to the size of the file.

use std::collections::HashSet;

use crate::error::{Error, OrDamaged, Result, require};

const MAGIC: &[u8] = b"SQLite format 3\0";
const HEADER_LEN: usize = 100;
const SCHEMA_PAGE: usize = 1;
const INTERIOR_PAGE: u8 = 5;
const LEAF_PAGE: u8 = 13;

/// The columns of a row after these are ignored. No table that is read has as many.
const MAX_COLUMNS: usize = 8;

const DAMAGED: &str = "its database is cut short or damaged";

pub(super) struct Database<'a> {
    bytes: &'a [u8],
    page_len: usize,
    /// The length of a page without the bytes that extensions reserve at its end.
    usable_len: usize,
}

/// The columns of one row. A number is its big-endian bytes, and NULL is empty.
pub(super) type Row = Vec<Vec<u8>>;

/// The state of reading one table.
struct Walk<'a> {
    database: &'a Database<'a>,
    visited: HashSet<usize>,
    /// The bytes that rows may still take. Cells that overlap would otherwise multiply them.
    budget: usize,
}

impl<'a> Database<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self> {
        require(bytes.starts_with(MAGIC), "it is not an SQLite database")?;
        let page_len = match number(bytes, 16, 2)? {
            1 => 1 << 16,
            len => len,
        };
        let usable_len = page_len.saturating_sub(number(bytes, 20, 1)?);
        require(page_len.is_power_of_two() && usable_len >= 480, DAMAGED)?;
        if number(bytes, 56, 4)? > 1 {
            return Err(Error::unsupported("the text of its database is not UTF-8"));
        }
        Ok(Self { bytes, page_len, usable_len })
    }

    pub(super) fn table(&self, name: &str) -> Result<Vec<Row>> {
        let root = self.rows(SCHEMA_PAGE)?.into_iter().find_map(|row| match row.as_slice() {
            [kind, found, _, root, ..] if kind == b"table" && found == name.as_bytes() => {
                number(root, 0, root.len().min(4)).ok()
            }
            _ => None,
        });
        self.rows(root.or_damaged(&format!("its database has no table of {name}"))?)
    }

    fn rows(&self, root: usize) -> Result<Vec<Row>> {
        let mut walk = Walk { database: self, visited: HashSet::new(), budget: self.bytes.len() };
        let (mut rows, mut pending) = (Vec::new(), vec![root]);
        while let Some(page_number) = pending.pop() {
            let page = walk.page(page_number)?;
            let start = if page_number == SCHEMA_PAGE { HEADER_LEN } else { 0 };
            let count = number(page, start + 3, 2)?;
            let cell = |header_len: usize, index: usize| {
                page.get(number(page, start + header_len + 2 * index, 2)?..).or_damaged(DAMAGED)
            };
            match page[start] {
                LEAF_PAGE => {
                    for index in 0..count {
                        rows.push(columns(&walk.payload(cell(8, index)?)?)?);
                    }
                }
                INTERIOR_PAGE => {
                    pending.push(number(page, start + 8, 4)?);
                    for index in (0..count).rev() {
                        pending.push(number(cell(12, index)?, 0, 4)?);
                    }
                    require(pending.len() <= self.bytes.len() / self.page_len, DAMAGED)?;
                }
                _ => return Err(Error::damaged(DAMAGED)),
            }
        }
        Ok(rows)
    }
}

impl<'a> Walk<'a> {
    fn page(&mut self, number: usize) -> Result<&'a [u8]> {
        require(number > 0 && self.visited.insert(number), DAMAGED)?;
        let Database { bytes, page_len, usable_len } = *self.database;
        let page = bytes.chunks_exact(page_len).nth(number - 1).or_damaged(DAMAGED)?;
        Ok(&page[..usable_len])
    }

    /// Returns the record of a leaf cell, which may continue on a chain of overflow pages.
    fn payload(&mut self, mut cell: &[u8]) -> Result<Vec<u8>> {
        /// About what an empty row takes in memory, and less than any row of a keychain.
        const LEAST_COST: usize = 32;
        let len = usize::try_from(varint(&mut cell)?).or_damaged(DAMAGED)?;
        let _row_id = varint(&mut cell)?;
        self.budget = self.budget.checked_sub(len.max(LEAST_COST)).or_damaged(DAMAGED)?;
        let local_len = local_len(len, self.database.usable_len);
        let (local, mut link) = cell.split_at_checked(local_len).or_damaged(DAMAGED)?;
        let mut payload = local.to_vec();
        while payload.len() < len {
            link = self.page(number(link, 0, 4)?)?;
            payload.extend(link[4..].iter().take(len - payload.len()));
        }
        Ok(payload)
    }
}

/// Returns how many bytes of a record of `len` bytes are in its cell.
fn local_len(len: usize, usable_len: usize) -> usize {
    let (least, most) = ((usable_len - 12) * 32 / 255 - 23, usable_len - 35);
    if len <= most {
        return len;
    }
    Some(least + (len - least) % (usable_len - 4)).filter(|&fit| fit <= most).unwrap_or(least)
}

fn columns(record: &[u8]) -> Result<Row> {
    let mut rest = record;
    let header_len = usize::try_from(varint(&mut rest)?).or_damaged(DAMAGED)?;
    let mut types = record.get(record.len() - rest.len()..header_len).or_damaged(DAMAGED)?;
    let (mut row, mut values) = (Vec::new(), &record[header_len..]);
    while !types.is_empty() && row.len() < MAX_COLUMNS {
        let len = match varint(&mut types)? {
            len @ 0..=4 => len,
            5 => 6,
            6 | 7 => 8,
            8..=11 => 0,
            text_or_blob => (text_or_blob - 12) / 2,
        };
        let value;
        let split = usize::try_from(len).ok().and_then(|len| values.split_at_checked(len));
        (value, values) = split.or_damaged(DAMAGED)?;
        row.push(value.to_vec());
    }
    Ok(row)
}

/// Reads a big-endian number of at most four bytes.
fn number(bytes: &[u8], at: usize, len: usize) -> Result<usize> {
    let digits = bytes.get(at..at + len).or_damaged(DAMAGED)?;
    Ok(digits.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// Reads up to eight bytes of seven bits each, and then one of eight bits.
fn varint(bytes: &mut &[u8]) -> Result<u64> {
    let mut sum = 0;
    for _ in 0..8 {
        let byte = bytes.split_off_first().or_damaged(DAMAGED)?;
        sum = sum << 7 | u64::from(byte & 0x7f);
        if byte & 0x80 == 0 {
            return Ok(sum);
        }
    }
    Ok(sum << 8 | u64::from(*bytes.split_off_first().or_damaged(DAMAGED)?))
}
