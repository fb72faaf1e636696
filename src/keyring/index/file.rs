//! What the sections of the index file hold.

use std::io;

use keyring_format::{EntryId, Time};
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::postings::Postings;
use super::shard::{ShardState, Shards, Stamped};
use crate::keyring::catalog::{Catalog, Counts, Listing, Row, Span};
use crate::store::{Cache, CacheWriter, Shard, Store};

/// Rows on the front page: more than any terminal shows.
const FRONT_ROWS: usize = 128;

/// The rows after the front page are cut into this many sections, to be read on all cores.
const ROW_SECTIONS: usize = 32;

#[derive(Clone, Copy)]
enum Section {
    States,
    Front,
    Trash,
    /// Each entry's names on a line of their own, and the ids in the same order.
    Names,
    Ids,
    Rows(usize),
    Summaries(Shard),
    Postings(u8),
}

pub(super) struct IndexFile {
    cache: Cache,
    pub(super) states: Vec<ShardState>,
}

impl IndexFile {
    pub(super) fn open(store: &Store) -> Option<Self> {
        let mut file = Self { cache: store.cache()?, states: Vec::new() };
        file.states = file.decode(Section::States)?;
        (file.states.len() == Shard::COUNT).then_some(file)
    }

    pub(super) fn front_page(&self, now: Time) -> Option<Listing> {
        let (span, counts, rows): (Span, Counts, Vec<Row>) = self.decode(Section::Front)?;
        let damage = self.states.iter().flat_map(|state| state.damage.clone()).collect();
        span.contains(now).then_some(Listing { rows, trash: Vec::new(), counts, damage })
    }

    pub(super) fn listing(&self, now: Time) -> Option<Listing> {
        let mut listing = self.front_page(now)?;
        listing.trash = self.decode(Section::Trash)?;
        let rest: Vec<Vec<Row>> = (0..ROW_SECTIONS)
            .into_par_iter()
            .map(|part| self.decode(Section::Rows(part)))
            .collect::<Option<_>>()?;
        listing.rows.reserve_exact(rest.iter().map(Vec::len).sum());
        listing.rows.extend(rest.into_iter().flatten());
        Some(listing)
    }

    pub(super) fn summaries(&self, shard: Shard) -> Option<Vec<Stamped>> {
        self.decode(Section::Summaries(shard))
    }

    pub(super) fn postings(&self, first: u8) -> Option<Postings> {
        self.cache.section(Section::Postings(first).number()).map(Postings::from_bytes)
    }

    pub(super) fn named_with(&self, part: &str) -> Option<Vec<EntryId>> {
        let names = self.cache.section(Section::Names.number())?;
        let ids = self.cache.section(Section::Ids.number())?;
        let (mut line, mut counted_to, mut found) = (0, 0, Vec::new());
        for at in memchr::memmem::find_iter(&names, part) {
            line += memchr::memchr_iter(b'\n', &names[counted_to..at]).count();
            counted_to = at;
            found.push(EntryId::from(*ids.as_chunks().0.get(line)?));
        }
        found.dedup();
        Some(found)
    }

    fn decode<T: DeserializeOwned>(&self, section: Section) -> Option<T> {
        postcard::from_bytes(&self.cache.section(section.number())?).ok()
    }
}

pub(super) fn save(
    store: &Store,
    catalog: &Catalog,
    shards: &Shards,
    listing: &Listing,
) -> io::Result<()> {
    let mut out = store.cache_writer(Section::Postings(u8::MAX).number() + 1)?;
    let summaries = catalog.summaries();
    let (front, rest) = listing.rows.split_at(FRONT_ROWS.min(listing.rows.len()));
    encode(&mut out, Section::States, &shards.states)?;
    encode(&mut out, Section::Front, &(catalog.span(), listing.counts, front))?;
    encode(&mut out, Section::Trash, &listing.trash)?;
    let mut parts = rest.chunks(rest.len().div_ceil(ROW_SECTIONS).max(1));
    for part in 0..ROW_SECTIONS {
        encode(&mut out, Section::Rows(part), &parts.next().unwrap_or_default())?;
    }
    let names: String = summaries.iter().flat_map(|summary| [&summary.names, "\n"]).collect();
    out.section(Section::Names.number(), names.as_bytes())?;
    out.section(
        Section::Ids.number(),
        &summaries.iter().flat_map(|summary| summary.id.bytes()).collect::<Vec<_>>(),
    )?;
    let mut left = summaries;
    for shard in Shard::all() {
        let here;
        (here, left) =
            left.split_at(left.partition_point(|summary| Shard::of(summary.id) == shard));
        let stamped: Vec<_> = here
            .iter()
            .map(|summary| (shards.stamps.get(&summary.id).copied().unwrap_or_default(), summary))
            .collect();
        encode(&mut out, Section::Summaries(shard), &stamped)?;
    }
    let postings = Postings::of(summaries);
    for first in 0..=u8::MAX {
        out.section(Section::Postings(first).number(), postings.bucket(first))?;
    }
    out.finish()
}

fn encode(out: &mut CacheWriter, section: Section, value: &impl Serialize) -> io::Result<()> {
    out.section(section.number(), &postcard::to_stdvec(value).map_err(io::Error::other)?)
}

impl Section {
    fn number(self) -> usize {
        match self {
            Self::States => 0,
            Self::Front => 1,
            Self::Trash => 2,
            Self::Names => 3,
            Self::Ids => 4,
            Self::Rows(part) => 5 + part,
            Self::Summaries(shard) => 5 + ROW_SECTIONS + shard.number(),
            Self::Postings(first) => 5 + ROW_SECTIONS + Shard::COUNT + usize::from(first),
        }
    }
}
