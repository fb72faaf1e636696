//! Entries as the lines of a list.
//!
//! The rows of one page share two allocations for their text and their fingerprints. That is what
//! makes 100,000 of them small, quick to read from the index and quick to search.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use keyring_format::{EntryId, Fingerprint, Format, SafeText, Time};
use serde::{Deserialize, Serialize};

use super::Letters;
use crate::model::{Summary, Trust, Validity, Warnings};

#[derive(Clone)]
pub struct Row {
    head: Head,
    heap: Arc<Heap>,
    /// Where its text and its fingerprints start in the heap.
    starts: (u32, u32),
}

/// The part of a row that has a fixed size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Facts {
    pub id: EntryId,
    pub format: Format,
    pub trust: Trust,
    pub validity: Validity,
    pub warnings: Warnings,
    pub secret: bool,
    /// Signatures of it in the inbox.
    pub waiting: u32,
    pub first_seen: Time,
}

/// Rows as they are put together and stored.
#[derive(Default, Serialize, Deserialize)]
pub struct Page {
    heads: Vec<Head>,
    heap: Heap,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Head {
    facts: Facts,
    /// Of the two parts of [`Row::searched`].
    letters: (Letters, Letters),
    ends: Ends,
}

/// Where each part of a row ends, from the start of its text or of its fingerprints.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Ends {
    names: u32,
    other_text: u32,
    native: u32,
    label: u32,
    keys: u32,
    signers: u32,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Heap {
    text: String,
    fingerprints: Vec<Fingerprint>,
}

/// The heaps of rows that are in memory already, by their first fingerprints.
#[derive(Default)]
pub struct Heaps<'a>(HashMap<Option<&'a Fingerprint>, &'a Arc<Heap>>);

impl Row {
    /// Whether its id or one of its fingerprints starts with `prefix`.
    pub fn has_prefix(&self, prefix: crate::model::HexPrefix) -> bool {
        prefix.starts(self.id.bytes()) || self.keys().iter().any(|key| prefix.starts(key.bytes()))
    }

    pub fn label(&self) -> SafeText {
        SafeText::new(self.label_text())
    }

    pub fn keys(&self) -> &[Fingerprint] {
        self.fingerprints(0, self.head.ends.keys)
    }

    /// The keys that made its accepted signatures.
    pub fn signers(&self) -> &[Fingerprint] {
        self.fingerprints(self.head.ends.keys, self.head.ends.signers)
    }

    pub fn label_text(&self) -> &str {
        self.text(self.head.ends.native, self.head.ends.label)
    }

    /// Its names and other text in lower case, with tabs between.
    pub fn searched(&self) -> &str {
        self.text(0, self.head.ends.other_text)
    }

    /// [`Row::searched`] and the rest of its page, for reading a fixed number of bytes at once.
    pub fn searched_and_more(&self) -> &[u8] {
        self.heap.text.as_bytes().get(self.starts.0 as usize..).unwrap_or_default()
    }

    pub fn native(&self) -> &str {
        self.text(self.head.ends.other_text, self.head.ends.native)
    }

    /// Those of [`Row::searched`] and of [`Row::native`].
    pub fn letters(&self) -> (Letters, Letters) {
        self.head.letters
    }

    /// The order of a listing. The names start with the label in lower case.
    pub fn order(&self, other: &Self) -> Ordering {
        let names = self.text(0, self.head.ends.names).cmp(other.text(0, other.head.ends.names));
        names.then_with(|| self.id.cmp(&other.id))
    }

    fn content(&self) -> (&str, &[Fingerprint]) {
        (self.text(0, self.head.ends.label), self.fingerprints(0, self.head.ends.signers))
    }

    fn text(&self, from: u32, to: u32) -> &str {
        let start = self.starts.0 as usize;
        self.heap.text.get(start + from as usize..start + to as usize).unwrap_or_default()
    }

    fn fingerprints(&self, from: u32, to: u32) -> &[Fingerprint] {
        let start = self.starts.1 as usize;
        self.heap.fingerprints.get(start + from as usize..start + to as usize).unwrap_or_default()
    }
}

impl Deref for Row {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.head.facts
    }
}

impl PartialEq for Row {
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head && self.content() == other.content()
    }
}

impl Eq for Row {}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.head.facts, self.content()).fmt(f)
    }
}

impl Page {
    /// A good number of rows for one page.
    pub const ROWS: usize = 512;

    pub fn of(rows: &[Row]) -> Self {
        let mut page = Self::default();
        for row in rows {
            let (text, fingerprints) = row.content();
            page.heads.push(row.head);
            page.heap.text.push_str(text);
            page.heap.fingerprints.extend(fingerprints);
        }
        page
    }

    pub fn add(
        &mut self,
        facts: Facts,
        summary: &Summary,
        signers: impl Iterator<Item = Fingerprint>,
    ) {
        let Heap { text, fingerprints } = &mut self.heap;
        let starts = (text.len(), fingerprints.len());
        let [names, other_text, native, label] =
            [&summary.names, &summary.text, &summary.native, summary.label.as_str()].map(|part| {
                text.push_str(part);
                (text.len() - starts.0) as u32
            });
        fingerprints.extend(summary.keys.iter().copied().chain(signers));
        let (keys, signers) = (summary.keys.len() as u32, (fingerprints.len() - starts.1) as u32);
        let searched = &text[starts.0..][..other_text as usize];
        self.heads.push(Head {
            facts,
            letters: (Letters::offered_by(searched), Letters::offered_by(&summary.native)),
            ends: Ends { names, other_text, native, label, keys, signers },
        });
    }

    /// Its rows, in memory that the calling thread has allocated.
    ///
    /// Allocators keep what is freed for the thread that allocated it. If pages stayed where the
    /// pool's threads made them, each of those would come to keep room for most of a listing.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.rows_on(Arc::new(self.heap.clone()))
    }

    /// The same, with no second copy of a heap that is among `held`.
    pub fn rows_sharing(&self, held: &Heaps<'_>) -> impl Iterator<Item = Row> {
        let same = held.0.get(&self.heap.fingerprints.first()).filter(|&&heap| **heap == self.heap);
        self.rows_on(same.map_or_else(|| Arc::new(self.heap.clone()), |&heap| Arc::clone(heap)))
    }

    fn rows_on(&self, heap: Arc<Heap>) -> impl Iterator<Item = Row> {
        let mut next = (0_u32, 0_u32);
        self.heads.iter().map(move |&head| {
            let starts = next;
            next =
                (next.0.saturating_add(head.ends.label), next.1.saturating_add(head.ends.signers));
            Row { head, heap: Arc::clone(&heap), starts }
        })
    }
}

impl<'a> Heaps<'a> {
    pub fn of(rows: &'a [Row]) -> Self {
        let runs = rows.chunk_by(|a, b| Arc::ptr_eq(&a.heap, &b.heap));
        Self(runs.map(|run| (run[0].heap.fingerprints.first(), &run[0].heap)).collect())
    }
}

/// For `#[serde(with)]` on a few rows.
pub mod as_page {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Page, Row};

    pub fn serialize<S: Serializer>(rows: &[Row], to: S) -> Result<S::Ok, S::Error> {
        Page::of(rows).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Row>, D::Error> {
        Page::deserialize(from).map(|page| page.rows().collect())
    }
}
