//! The large file that describes every entry. Whatever reads it gives `None` for damage.

use std::io;
use std::sync::OnceLock;

use keyring_format::{EntryId, Time};
use serde::{Deserialize, Serialize};

use super::postings::{self, Wanted};
use super::shard::{ShardState, Stamped};
use super::{decode, encode};
use crate::keyring::catalog::{Catalog, Counts, Rank, Row, Span, Summary};
use crate::keyring::entry::Place;
use crate::store::{Cache, CacheFile, CacheWriter, Shard, Store};

/// Rows on the front page: more than any terminal shows.
const FRONT_ROWS: usize = 128;
/// The other rows and the postings are cut into pages, so that few need be in memory at once.
const PAGE_ROWS: usize = 512;
const PAGE_POSTINGS: usize = 1024;

pub(super) struct Snapshot {
    cache: Cache,
    /// The first key on each page of postings, and the page once it has been read.
    pages: Vec<(u64, OnceLock<Option<Vec<u8>>>)>,
    ranks: OnceLock<Option<Vec<Rank>>>,
}

/// The first rows and the counts.
#[derive(Serialize, Deserialize)]
pub(super) struct Front {
    span: Span,
    pub(super) counts: Counts,
    pub(super) rows: Vec<Row>,
}

#[derive(Clone, Copy)]
enum Section {
    States,
    Front,
    Trash,
    /// The ids of the entries that count as ending, in order.
    Ending,
    /// Each entry's names on a line of their own, and the ids in the same order.
    Names,
    Ids,
    Ranks,
    FirstKeys,
    Summaries(Shard),
    Postings(usize),
    Rows(usize),
}

impl Snapshot {
    pub(super) fn open(store: &Store) -> Option<Self> {
        Self::of(store.cache(CacheFile::Snapshot)?)
    }

    pub(super) fn write(
        mut out: CacheWriter,
        catalog: &Catalog,
        stamps: &[u64],
        states: &[ShardState],
    ) -> io::Result<Self> {
        encode(&mut out, Section::States.number(), &states)?;
        write_entries(&mut out, catalog.summaries(), stamps)?;
        write_postings(&mut out, catalog.summaries())?;
        write_rows(&mut out, catalog)?;
        Self::of(out.finish()?).ok_or(io::ErrorKind::InvalidData.into())
    }

    fn of(cache: Cache) -> Option<Self> {
        let first_keys: Vec<u64> = decode(&cache, Section::FirstKeys.number())?;
        let pages = first_keys.into_iter().map(|key| (key, OnceLock::new())).collect();
        Some(Self { cache, pages, ranks: OnceLock::new() })
    }

    pub(super) fn digest(&self) -> u64 {
        self.cache.digest()
    }

    pub(super) fn states(&self) -> Option<Vec<ShardState>> {
        decode(&self.cache, Section::States.number())
    }

    /// Also `None` if a window has opened or closed between the snapshot's time and `now`.
    pub(super) fn front(&self, now: Time) -> Option<Front> {
        decode(&self.cache, Section::Front.number())
            .filter(|front: &Front| front.span.contains(now))
    }

    /// The front page with every row, and the rows of the trash.
    pub(super) fn every_row(&self, now: Time) -> Option<(Front, Vec<Row>)> {
        let mut front = self.front(now)?;
        let more = front.counts.entries.saturating_sub(front.rows.len());
        front.rows.reserve_exact(more);
        for page in 0..more.div_ceil(PAGE_ROWS) {
            front.rows.append(&mut decode(&self.cache, Section::Rows(page).number())?);
        }
        Some((front, decode(&self.cache, Section::Trash.number())?))
    }

    pub(super) fn ending(&self) -> Option<Vec<EntryId>> {
        decode(&self.cache, Section::Ending.number())
    }

    pub(super) fn summaries(&self, shard: Shard) -> Option<Vec<Stamped>> {
        decode(&self.cache, Section::Summaries(shard).number())
    }

    /// Those of the entries in the keyring, in order of id.
    pub(super) fn ranks(&self) -> Option<&[Rank]> {
        self.ranks.get_or_init(|| decode(&self.cache, Section::Ranks.number())).as_deref()
    }

    /// The first `most` entries behind the wanted postings that `keep` lets through.
    pub(super) fn matching(
        &self,
        wanted: &Wanted,
        most: usize,
        keep: impl Fn(&EntryId) -> bool,
    ) -> Option<Vec<EntryId>> {
        let after = self.pages.partition_point(|(key, _)| key < wanted.keys.start());
        let mut ids = Vec::new();
        for (at, (key, page)) in self.pages.iter().enumerate().skip(after.saturating_sub(1)) {
            if key > wanted.keys.end() || ids.len() >= most {
                break;
            }
            let page = page.get_or_init(|| self.cache.section(Section::Postings(at).number()));
            let room = most - ids.len();
            ids.extend(wanted.among(page.as_ref()?.as_chunks().0).filter(&keep).take(room));
        }
        Some(ids)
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
}

fn write_entries(out: &mut CacheWriter, summaries: &[Summary], stamps: &[u64]) -> io::Result<()> {
    let mut stamped = stamps.iter().zip(summaries).peekable();
    for shard in Shard::all() {
        let next = || stamped.next_if(|(_, summary)| Shard::of(summary.id) == shard);
        let here: Vec<_> = std::iter::from_fn(next).collect();
        encode(out, Section::Summaries(shard).number(), &here)?;
    }
    let names = summaries.iter().flat_map(|summary| [&summary.names, "\n"]);
    out.section(Section::Names.number(), names.collect::<String>().as_bytes())?;
    let ids = summaries.iter().map(|summary| summary.id.bytes());
    out.section(Section::Ids.number(), ids.collect::<Vec<_>>().as_flattened())?;
    let in_keyring = summaries.iter().filter(|summary| summary.place == Place::Keyring);
    encode(out, Section::Ranks.number(), &in_keyring.map(Rank::of).collect::<Vec<_>>())
}

fn write_postings(out: &mut CacheWriter, summaries: &[Summary]) -> io::Result<()> {
    let summaries: Vec<_> = summaries.iter().collect();
    let (mut all, mut first_keys) = (postings::of(&summaries), Vec::new());
    while let Some(first) = all.next() {
        let page: Vec<_> = [first].into_iter().chain(&mut all).take(PAGE_POSTINGS).collect();
        out.section(Section::Postings(first_keys.len()).number(), page.as_flattened())?;
        first_keys.push(postings::key_of(&first));
    }
    encode(out, Section::FirstKeys.number(), &first_keys)
}

fn write_rows(out: &mut CacheWriter, catalog: &Catalog) -> io::Result<()> {
    let mut ending = Vec::new();
    let mut rows_of = |summaries: &[&Summary]| {
        let rows = catalog.rows(summaries);
        ending.extend(rows.iter().filter(|row| catalog.is_ending(row)).map(|row| row.id));
        rows
    };
    let in_order = catalog.in_order(Place::Keyring);
    let (first, rest) = in_order.split_at(FRONT_ROWS.min(in_order.len()));
    let rows = rows_of(first);
    for (page, summaries) in rest.chunks(PAGE_ROWS).enumerate() {
        encode(out, Section::Rows(page).number(), &rows_of(summaries))?;
    }
    ending.sort_unstable();
    let counts = Counts { ending: ending.len(), ..Counts::of(catalog.summaries()) };
    encode(out, Section::Front.number(), &Front { span: catalog.span(), counts, rows })?;
    encode(out, Section::Ending.number(), &ending)?;
    encode(out, Section::Trash.number(), &catalog.rows(&catalog.in_order(Place::Trash)))
}

impl Section {
    fn number(self) -> usize {
        const SUMMARIES: usize = 8;
        // There may be any number of either kind of page, so they take turns.
        const PAGES: usize = SUMMARIES + Shard::COUNT;
        match self {
            Self::States => 0,
            Self::Front => 1,
            Self::Trash => 2,
            Self::Ending => 3,
            Self::Names => 4,
            Self::Ids => 5,
            Self::Ranks => 6,
            Self::FirstKeys => 7,
            Self::Summaries(shard) => SUMMARIES + shard.number(),
            Self::Postings(page) => PAGES + 2 * page,
            Self::Rows(page) => PAGES + 2 * page + 1,
        }
    }
}
