//! Chooses the best result at each anchor among the differently repaired versions of a text.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use super::identity::{self, Identity};
use crate::error::Error;
use crate::syntax::{Decoded, Repair};

pub(super) const AMBIGUOUS: &str =
    "it can be read in two ways that give different keys; ask for it as an attachment";

/// The best outcome so far for each anchor, keyed by its offset in the original text.
#[derive(Default)]
pub(super) struct Candidates {
    slots: BTreeMap<usize, BestOutcome>,
    /// Consecutive equal failures share one allocation, since hostile input can cause millions.
    last_rejection: Option<Rc<Rejection>>,
    hasher: RandomState,
}

struct BestOutcome {
    end: usize,
    outcome: Outcome,
}

pub(super) type Outcome = Result<Box<Candidate>, Rc<Rejection>>;

pub(super) struct Candidate {
    pub(super) what: String,
    pub(super) decoded: Decoded,
    pub(super) repairs: Vec<Repair>,
    pub(super) confidence: Confidence,
    pub(super) is_commented_out: bool,
    /// The length and hash of the text that was read.
    pub(super) text: (usize, u64),
}

/// How likely it is that a repaired text is what the sender wrote.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Confidence {
    /// An encoding was decoded, but the text does not look as if it is in that encoding.
    Low,
    Medium,
    /// The text is clearly in this number of the encodings that were decoded.
    High(u8),
}

#[derive(PartialEq, Eq)]
pub(super) struct Rejection {
    pub(super) what: String,
    pub(super) error: Error,
    pub(super) is_other_format: bool,
    pub(super) is_commented_out: bool,
}

impl Candidates {
    pub(super) fn len_and_hash(&self, text: &str) -> (usize, u64) {
        (text.len(), self.hasher.hash_one(text))
    }

    /// Returns where the candidate at `at` ends in the original text, if one was parsed.
    pub(super) fn parsed_until(&self, at: usize) -> Option<usize> {
        self.slots.get(&at).filter(|slot| slot.outcome.is_ok()).map(|slot| slot.end)
    }

    /// Returns the length of the candidate at `at`, if `rest` starts with the same text.
    pub(super) fn identical_len(&self, at: usize, rest: &str) -> Option<usize> {
        let read = self.slots.get(&at)?.outcome.as_ref().ok()?;
        (self.len_and_hash(rest.get(..read.text.0)?) == read.text).then_some(read.text.0)
    }

    pub(super) fn add(&mut self, at: usize, end: usize, new: Candidate) {
        let outcome = match self.slots.get(&at).map(|slot| &slot.outcome) {
            Some(Ok(old)) if old.confidence > new.confidence => return,
            Some(Ok(old))
                if old.confidence == new.confidence && keys(&old.decoded) != keys(&new.decoded) =>
            {
                Err(Rc::new(Rejection {
                    what: new.what,
                    error: Error::damaged(AMBIGUOUS),
                    is_other_format: false,
                    is_commented_out: new.is_commented_out,
                }))
            }
            // Moving line breaks involves guessing, so a candidate without that repair is
            // preferred.
            Some(Ok(old))
                if old.confidence == new.confidence
                    && (!old.moved_lines() || new.moved_lines()) =>
            {
                return;
            }
            Some(Err(old)) if old.is_ambiguity() => return,
            _ => Ok(Box::new(new)),
        };
        self.slots.insert(at, BestOutcome { end, outcome });
    }

    pub(super) fn fail(&mut self, at: usize, end: usize, rejection: Rejection) {
        let is_generic = |rejection: &Rejection| matches!(rejection.error, Error::Damaged(_));
        if let Some(slot) = self.slots.get_mut(&at) {
            let Err(old) = &slot.outcome else { return };
            slot.end = slot.end.max(end);
            if old.is_ambiguity() || !is_generic(old) || is_generic(&rejection) {
                return;
            }
        }
        let rejection = self
            .last_rejection
            .take()
            .filter(|last| **last == rejection)
            .unwrap_or_else(|| Rc::new(rejection));
        self.last_rejection = Some(Rc::clone(&rejection));
        self.slots.insert(at, BestOutcome { end, outcome: Err(rejection) });
    }

    /// Returns the outcomes in order, except those that lie inside an earlier one.
    pub(super) fn into_outcomes(self) -> impl Iterator<Item = (usize, Outcome)> {
        let (mut read_until, mut reported_until) = (0, 0);
        self.slots.into_iter().filter_map(move |(at, BestOutcome { end, outcome })| {
            if at < if outcome.is_ok() { read_until } else { reported_until } {
                return None;
            }
            reported_until = reported_until.max(end);
            // Anchors inside an oversized or contradictory item must not be reported as items of their own.
            if outcome.as_ref().err().is_none_or(|rejection| {
                matches!(rejection.error, Error::TooLarge(_) | Error::KeyMismatch)
            }) {
                read_until = end;
            }
            Some((at, outcome))
        })
    }
}

impl Candidate {
    fn moved_lines(&self) -> bool {
        self.repairs.contains(&Repair::LineBreaks)
    }
}

impl Rejection {
    fn is_ambiguity(&self) -> bool {
        matches!(&self.error, Error::Damaged(cause) if cause.as_str() == AMBIGUOUS)
    }
}

fn keys(decoded: &Decoded) -> Vec<Identity> {
    match decoded {
        Decoded::Items(items) => items.iter().map(identity::of_keys).collect(),
        Decoded::Fragment(_) => Vec::new(),
    }
}
