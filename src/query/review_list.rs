//! Reviewed signatures as the lines of a list, small enough for 100,000 of them.

use std::collections::HashMap;
use std::ops::{Deref, Range};
use std::sync::Arc;

use keyring_format::{
    Advice, Check, EntryId, FindingCode, Fingerprint, Format, Level, SafeText, SignatureId,
};
use rayon::prelude::*;

use crate::model::{SignatureView, SignedBy};
use crate::room;

/// Up to so many signatures, a list also holds each one's whole review.
#[cfg(not(test))]
const MOST_WHOLE: usize = 1024;
/// The tests' lists are short, and must be of both kinds.
#[cfg(test)]
const MOST_WHOLE: usize = 2;

/// In order of the entries' labels.
#[derive(Default)]
pub struct ReviewList {
    lines: Vec<Line>,
    labels: String,
    /// Each line's keys, and each signer's once.
    keys: Vec<Fingerprint>,
    whole: HashMap<(EntryId, SignatureId), Arc<SignatureView>>,
}

/// A list in no order yet.
#[derive(Default)]
pub struct Unsorted {
    list: ReviewList,
    gists: HashMap<ReviewSummary, Arc<ReviewSummary>>,
    signers: HashMap<Fingerprint, u32>,
}

#[derive(Clone, Copy)]
pub struct ReviewRow<'a> {
    list: &'a ReviewList,
    line: &'a Line,
}

/// The part of a review that a list shows and searches. Many signatures have the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ReviewSummary {
    pub format: Format,
    pub by: SignedBy,
    pub check: Check,
    pub advice: Advice,
    /// Each once.
    pub findings: Vec<FindingCode>,
    pub unusual: usize,
}

struct Line {
    entry: EntryId,
    id: SignatureId,
    /// A position among the list's keys.
    signer: Option<u32>,
    gist: Arc<ReviewSummary>,
    label: Range<u32>,
    keys: Range<u32>,
}

impl ReviewList {
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn get(&self, at: usize) -> Option<ReviewRow<'_>> {
        self.lines.get(at).map(|line| ReviewRow { list: self, line })
    }
}

impl Unsorted {
    pub fn with_room_for(signatures: usize) -> Self {
        let (lines, keys) = (room::list(signatures), room::list(signatures));
        let list = ReviewList { lines, keys, ..ReviewList::default() };
        Self { list, ..Self::default() }
    }

    pub fn add(&mut self, review: SignatureView) {
        let ReviewList { lines, labels, keys, whole } = &mut self.list;
        let starts = (labels.len() as u32, keys.len() as u32);
        labels.push_str(review.entry_label.as_str());
        keys.extend(review.subject.keys().iter().map(|key| key.fingerprint()));
        let own = starts.1..keys.len() as u32;
        let signer = review.signer.map(|signer| {
            own.clone().find(|&at| keys[at as usize] == signer).unwrap_or_else(|| {
                *self.signers.entry(signer).or_insert_with(|| {
                    keys.push(signer);
                    keys.len() as u32 - 1
                })
            })
        });
        let gist = self.gists.entry(ReviewSummary::of(&review));
        lines.push(Line {
            entry: review.entry(),
            id: review.id(),
            signer,
            gist: Arc::clone(gist.or_insert_with_key(|gist| Arc::new(gist.clone()))),
            label: starts.0..labels.len() as u32,
            keys: own,
        });
        if lines.len() <= MOST_WHOLE {
            whole.insert((review.entry(), review.id()), Arc::new(review));
        } else {
            whole.clear();
        }
    }

    /// An entry's signatures stay in the order in which they were added.
    pub fn sorted(self) -> ReviewList {
        let mut list = self.list;
        let label =
            |line: &Line| list.labels[span(&line.label)].chars().flat_map(char::to_lowercase);
        list.lines.par_sort_unstable_by(|a, b| {
            label(a).cmp(label(b)).then((a.entry, a.label.start).cmp(&(b.entry, b.label.start)))
        });
        list
    }
}

impl<'a> ReviewRow<'a> {
    pub fn entry(self) -> EntryId {
        self.line.entry
    }

    pub fn id(self) -> SignatureId {
        self.line.id
    }

    /// The signer's key, if the signature carries it or was verified with it.
    pub fn signer(self) -> Option<Fingerprint> {
        self.line.signer.map(|at| self.list.keys[at as usize])
    }

    /// The entry that the keyring knows that key by, and its label.
    pub fn signer_entry(self) -> Option<(EntryId, &'a str)> {
        match &self.line.gist.by {
            SignedBy::Itself => Some((self.entry(), self.label_text())),
            SignedBy::Entry(id, label) => Some((*id, label.as_str())),
            _ => None,
        }
    }

    pub fn label(self) -> SafeText {
        SafeText::new(self.label_text())
    }

    pub fn label_text(self) -> &'a str {
        &self.list.labels[span(&self.line.label)]
    }

    /// Those of the entry.
    pub fn keys(self) -> &'a [Fingerprint] {
        &self.list.keys[span(&self.line.keys)]
    }

    /// `None` in a long list. [`Keyring::review`](super::Keyring::review) then gives it.
    pub fn whole(self) -> Option<Arc<SignatureView>> {
        self.list.whole.get(&(self.entry(), self.id())).cloned()
    }
}

impl Deref for ReviewRow<'_> {
    type Target = ReviewSummary;

    fn deref(&self) -> &ReviewSummary {
        &self.line.gist
    }
}

impl ReviewSummary {
    pub fn of(review: &SignatureView) -> Self {
        let mut findings: Vec<_> = review.findings.iter().map(|finding| finding.code).collect();
        findings.sort_unstable();
        findings.dedup();
        Self {
            format: review.subject.format(),
            by: review.signed_by(),
            check: review.check,
            advice: review.advice,
            findings,
            unusual: review.findings.iter().filter(|it| it.level == Level::Unusual).count(),
        }
    }
}

fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
