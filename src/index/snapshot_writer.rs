//! Puts the sections of a new snapshot into its file.

use std::io;

use keyring_format::EntryId;
use rayon::prelude::*;
use serde::Serialize;

use super::census::Census;
use super::shard::ShardState;
use super::snapshot::{Front, Section, Snapshot};
use super::{encode, postings, records};
use crate::model::Summary;
use crate::query::{Counts, Page, Row};
use crate::rules::TimeRange;
use crate::store::{CacheWriter, Shard};

/// Rows on the front page: more than any terminal shows.
const FRONT_ROWS: usize = 128;
/// The postings are cut into pages, so that a lookup reads few of them.
const PAGE_POSTINGS: usize = 1024;

pub(super) struct SnapshotWriter(CacheWriter);

impl SnapshotWriter {
    pub(super) fn new(out: CacheWriter) -> Self {
        Self(out)
    }

    pub(super) fn states(&self, states: &[ShardState]) -> io::Result<()> {
        self.value(Section::States, &states)
    }

    pub(super) fn census(
        &self,
        Census { ids, names, ranks, postings, .. }: Census,
    ) -> io::Result<()> {
        self.bytes(Section::Names, names.as_bytes())?;
        self.bytes(
            Section::Ids,
            ids.iter().map(|id| id.bytes()).collect::<Vec<_>>().as_flattened(),
        )?;
        self.value(Section::Ranks, &ranks)?;
        let write = |(number, page)| {
            let page = postings::expand(page, |at| ids[at]);
            self.bytes(Section::Postings(number), page.as_flattened())?;
            Ok(postings::key_of(&page[0]))
        };
        let pages: Vec<_> = postings.pages(PAGE_POSTINGS).enumerate().collect();
        let first_keys: Vec<u64> = pages.into_par_iter().map(write).collect::<io::Result<_>>()?;
        self.value(Section::FirstKeys, &first_keys)
    }

    pub(super) fn summaries<'a>(
        &self,
        shard: Shard,
        stamped: impl Iterator<Item = (u64, &'a Summary)>,
    ) -> io::Result<()> {
        self.bytes(Section::Summaries(shard), &records::encode(stamped)?)
    }

    pub(super) fn rows(&self, rows: &[Row], span: TimeRange, counts: Counts) -> io::Result<()> {
        let (first, rest) = rows.split_at(FRONT_ROWS.min(rows.len()));
        self.value(Section::Front, &Front { span, counts, rows: first.to_vec() })?;
        let pages = rest.par_chunks(Page::ROWS).enumerate();
        pages.try_for_each(|(number, rows)| self.value(Section::Rows(number), &Page::of(rows)))
    }

    pub(super) fn trash_and_ending(&self, trash: &[Row], ending: &[EntryId]) -> io::Result<()> {
        self.value(Section::Trash, &Page::of(trash))?;
        self.value(Section::Ending, &ending)
    }

    pub(super) fn finish(self) -> io::Result<Snapshot> {
        Snapshot::of(self.0.finish()?).ok_or(io::ErrorKind::InvalidData.into())
    }

    fn value(&self, section: Section, value: &impl Serialize) -> io::Result<()> {
        encode(&self.0, section.number(), value)
    }

    fn bytes(&self, section: Section, bytes: &[u8]) -> io::Result<()> {
        self.0.section(section.number(), bytes)
    }
}
