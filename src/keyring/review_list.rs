//! Reviewed signatures as the lines of a list, small enough for 100,000 of them.

use std::collections::HashMap;
use std::ops::{Deref, Range};
use std::sync::Arc;

use keyring_format::{
    Advice, Check, EntryId, FindingCode, Fingerprint, Format, Level, SafeText, SignatureId,
};
use rayon::prelude::*;

use super::view::{SignatureView, SignedBy};
use crate::room;

/// Up to so many signatures, a list also holds each one's whole review.
#[cfg(not(test))]
const MOST_WHOLE: usize = 1024;
/// The tests' lists are short, and must be of both kinds.
#[cfg(test)]
const MOST_WHOLE: usize = 2;

/// In order of the entries' labels.
#[derive(Default)]
pub(crate) struct ReviewList {
    lines: Vec<Line>,
    labels: String,
    /// Each line's keys, and each signer's once.
    keys: Vec<Fingerprint>,
    whole: HashMap<(EntryId, SignatureId), Arc<SignatureView>>,
}

/// A list in no order yet.
#[derive(Default)]
pub(super) struct Unsorted {
    list: ReviewList,
    gists: HashMap<Gist, Arc<Gist>>,
    signers: HashMap<Fingerprint, u32>,
}

#[derive(Clone, Copy)]
pub(crate) struct ReviewRow<'a> {
    list: &'a ReviewList,
    line: &'a Line,
}

/// The part of a review that a list shows and searches. Many signatures have the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Gist {
    pub(crate) format: Format,
    pub(crate) by: SignedBy,
    pub(crate) check: Check,
    pub(crate) advice: Advice,
    /// Each once.
    pub(crate) findings: Vec<FindingCode>,
    pub(crate) unusual: usize,
}

struct Line {
    entry: EntryId,
    id: SignatureId,
    /// A position among the list's keys.
    signer: Option<u32>,
    gist: Arc<Gist>,
    label: Range<u32>,
    keys: Range<u32>,
}

impl ReviewList {
    pub(crate) fn len(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn get(&self, at: usize) -> Option<ReviewRow<'_>> {
        self.lines.get(at).map(|line| ReviewRow { list: self, line })
    }
}

impl Unsorted {
    pub(super) fn with_room_for(signatures: usize) -> Self {
        let (lines, keys) = (room::list(signatures), room::list(signatures));
        let list = ReviewList { lines, keys, ..ReviewList::default() };
        Self { list, ..Self::default() }
    }

    pub(super) fn add(&mut self, review: SignatureView) {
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
        let gist = self.gists.entry(Gist::of(&review));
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
    pub(super) fn sorted(self) -> ReviewList {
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
    pub(crate) fn entry(self) -> EntryId {
        self.line.entry
    }

    pub(crate) fn id(self) -> SignatureId {
        self.line.id
    }

    /// The signer's key, if the signature carries it or was verified with it.
    pub(crate) fn signer(self) -> Option<Fingerprint> {
        self.line.signer.map(|at| self.list.keys[at as usize])
    }

    /// The entry that the keyring knows that key by, and its label.
    pub(crate) fn signer_entry(self) -> Option<(EntryId, &'a str)> {
        match &self.line.gist.by {
            SignedBy::Itself => Some((self.entry(), self.label_text())),
            SignedBy::Entry(id, label) => Some((*id, label.as_str())),
            _ => None,
        }
    }

    pub(crate) fn label(self) -> SafeText {
        SafeText::new(self.label_text())
    }

    pub(crate) fn label_text(self) -> &'a str {
        &self.list.labels[span(&self.line.label)]
    }

    /// Those of the entry.
    pub(crate) fn keys(self) -> &'a [Fingerprint] {
        &self.list.keys[span(&self.line.keys)]
    }

    /// `None` in a long list. [`Keyring::review`](super::Keyring::review) then gives it.
    pub(crate) fn whole(self) -> Option<Arc<SignatureView>> {
        self.list.whole.get(&(self.entry(), self.id())).cloned()
    }
}

impl Deref for ReviewRow<'_> {
    type Target = Gist;

    fn deref(&self) -> &Gist {
        &self.line.gist
    }
}

impl Gist {
    pub(super) fn of(review: &SignatureView) -> Self {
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
