//! The large file that describes every entry. Whatever reads it gives `None` for damage.

use std::borrow::Cow;
use std::mem;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use keyring_format::{EntryId, Time};
use serde::{Deserialize, Serialize};

use super::postings::Wanted;
use super::shard::{ShardState, Stamped};
use super::{decode, records};
use crate::query::{Counts, Heaps, Page, Row, as_page};
use crate::room;
use crate::rules::{Rank, TimeRange};
use crate::store::{Cache, CacheFile, Shard, Store};
use crate::sys::parallel;

/// Pages of rows that are read side by side, and then joined to the others.
const PAGES_AT_ONCE: usize = 16;

/// A page of postings is kept once it has been read this often. Reviewing a full inbox touches
/// every page a few times, and would otherwise hold them all.
const READS_BEFORE_KEEPING: usize = 16;

pub(super) struct Snapshot {
    cache: Cache,
    pages: Vec<PostingsPage>,
    ranks: OnceLock<Option<Vec<Rank>>>,
}

#[derive(Default)]
struct PostingsPage {
    first_key: u64,
    reads: AtomicUsize,
    kept: OnceLock<Option<Vec<u8>>>,
}

/// The first rows and the counts.
#[derive(Serialize, Deserialize)]
pub(super) struct Front {
    pub(super) span: TimeRange,
    pub(super) counts: Counts,
    #[serde(with = "as_page")]
    pub(super) rows: Vec<Row>,
}

#[derive(Clone, Copy)]
pub(super) enum Section {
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

    pub(super) fn of(cache: Cache) -> Option<Self> {
        let first_keys: Vec<u64> = decode(&cache, Section::FirstKeys.number())?;
        let page = |first_key| PostingsPage { first_key, ..PostingsPage::default() };
        let pages = first_keys.into_iter().map(page).collect();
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

    /// The front page with every row and room for `spare` more, and the rows of the trash.
    pub(super) fn every_row(
        &self,
        now: Time,
        spare: usize,
        held: &Heaps<'_>,
    ) -> Option<(Front, Vec<Row>)> {
        let mut front = self.front(now)?;
        let more = front.counts.entries.saturating_sub(front.rows.len());
        let first = mem::replace(&mut front.rows, room::list(front.counts.entries + spare));
        front.rows.extend(first);
        let pages: Vec<_> = (0..more.div_ceil(Page::ROWS)).map(Section::Rows).collect();
        for pages in pages.chunks(PAGES_AT_ONCE) {
            let read: Option<Vec<_>> = parallel::map(pages, 2, |&page| self.page(page));
            read?.iter().for_each(|page| front.rows.extend(page.rows_sharing(held)));
        }
        Some((front, self.page(Section::Trash)?.rows().collect()))
    }

    fn page(&self, section: Section) -> Option<Page> {
        decode(&self.cache, section.number())
    }

    pub(super) fn ending(&self) -> Option<Vec<EntryId>> {
        decode(&self.cache, Section::Ending.number())
    }

    pub(super) fn summaries(
        &self,
        shard: Shard,
        wanted: impl Fn(EntryId) -> bool,
    ) -> Option<Vec<Stamped>> {
        records::decode(&self.cache.section(Section::Summaries(shard).number())?, wanted)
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
        let after = self.pages.partition_point(|page| page.first_key < *wanted.keys.start());
        let mut ids = Vec::new();
        for (at, page) in self.pages.iter().enumerate().skip(after.saturating_sub(1)) {
            if page.first_key > *wanted.keys.end() || ids.len() >= most {
                break;
            }
            let (postings, room) = (self.postings(at)?, most - ids.len());
            ids.extend(wanted.among(postings.as_chunks().0).filter(&keep).take(room));
        }
        Some(ids)
    }

    fn postings(&self, at: usize) -> Option<Cow<'_, [u8]>> {
        let (page, read) = (&self.pages[at], || self.cache.section(Section::Postings(at).number()));
        if page.reads.fetch_add(1, Relaxed) < READS_BEFORE_KEEPING {
            return read().map(Cow::Owned);
        }
        page.kept.get_or_init(read).as_deref().map(Cow::Borrowed)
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

impl Section {
    pub(super) fn number(self) -> usize {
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
