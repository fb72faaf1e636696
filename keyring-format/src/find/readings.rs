//! The readings of one text through several views, compared anchor by anchor.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use super::identity::{self, Identity};
use crate::error::Error;
use crate::syntax::{Decoded, Repair};

pub(super) const AMBIGUOUS: &str =
    "it can be read in two ways that give different keys; ask for it as an attachment";

/// Keyed by where the anchor stands in the untouched text.
#[derive(Default)]
pub(super) struct Readings {
    slots: BTreeMap<usize, Slot>,
    /// Shared by the slots that failed alike, of which hostile input makes millions.
    last_fault: Option<Rc<Fault>>,
    hasher: RandomState,
}

struct Slot {
    end: usize,
    outcome: Outcome,
}

pub(super) type Outcome = Result<Box<Read>, Rc<Fault>>;

pub(super) struct Read {
    pub(super) what: String,
    pub(super) decoded: Decoded,
    pub(super) repairs: Vec<Repair>,
    pub(super) standing: Standing,
    /// The length and hash of the text that was read.
    pub(super) text: (usize, u64),
}

/// How likely a view is to be what the sender wrote.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// Quoted-printable was undone where the text does not bear that out.
    Doubtful,
    Possible,
    /// The text shows that it is in this view's encodings: so many of them.
    Evident(u8),
}

#[derive(PartialEq, Eq)]
pub(super) struct Fault {
    pub(super) what: String,
    pub(super) error: Error,
    pub(super) is_foreign: bool,
}

impl Readings {
    pub(super) fn signature_of(&self, text: &str) -> (usize, u64) {
        (text.len(), self.hasher.hash_one(text))
    }

    /// Where the reading at `at` ends in the untouched text, if there is a good one.
    pub(super) fn good_until(&self, at: usize) -> Option<usize> {
        self.slots.get(&at).filter(|slot| slot.outcome.is_ok()).map(|slot| slot.end)
    }

    /// The length of the reading at `at`, if `rest` starts with the very text that it read.
    pub(super) fn settled(&self, at: usize, rest: &str) -> Option<usize> {
        let read = self.slots.get(&at)?.outcome.as_ref().ok()?;
        (self.signature_of(rest.get(..read.text.0)?) == read.text).then_some(read.text.0)
    }

    pub(super) fn succeed(&mut self, at: usize, end: usize, new: Read) {
        let outcome = match self.slots.get(&at).map(|slot| &slot.outcome) {
            Some(Ok(old)) if old.standing > new.standing => return,
            Some(Ok(old))
                if old.standing == new.standing && keys(&old.decoded) != keys(&new.decoded) =>
            {
                Err(Rc::new(Fault {
                    what: new.what,
                    error: Error::damaged(AMBIGUOUS),
                    is_foreign: false,
                }))
            }
            // Moving line breaks guesses at the text, so a reading that needs none is better.
            Some(Ok(old))
                if old.standing == new.standing && (!old.moved_lines() || new.moved_lines()) =>
            {
                return;
            }
            Some(Err(old)) if old.is_ambiguity() => return,
            _ => Ok(Box::new(new)),
        };
        self.slots.insert(at, Slot { end, outcome });
    }

    pub(super) fn fail(&mut self, at: usize, end: usize, fault: Fault) {
        let is_vague = |fault: &Fault| matches!(fault.error, Error::Damaged(_));
        if let Some(slot) = self.slots.get_mut(&at) {
            let Err(old) = &slot.outcome else { return };
            slot.end = slot.end.max(end);
            if old.is_ambiguity() || !is_vague(old) || is_vague(&fault) {
                return;
            }
        }
        let fault =
            self.last_fault.take().filter(|last| **last == fault).unwrap_or_else(|| Rc::new(fault));
        self.last_fault = Some(Rc::clone(&fault));
        self.slots.insert(at, Slot { end, outcome: Err(fault) });
    }

    /// The outcomes in order, without those that are only a piece of an earlier one.
    pub(super) fn into_outcomes(self) -> impl Iterator<Item = (usize, Outcome)> {
        let (mut read_until, mut reported_until) = (0, 0);
        self.slots.into_iter().filter_map(move |(at, Slot { end, outcome })| {
            if at < if outcome.is_ok() { read_until } else { reported_until } {
                return None;
            }
            reported_until = reported_until.max(end);
            // A piece of something too large is not that thing.
            if outcome.as_ref().err().is_none_or(|fault| matches!(fault.error, Error::TooLarge(_)))
            {
                read_until = end;
            }
            Some((at, outcome))
        })
    }
}

impl Read {
    fn moved_lines(&self) -> bool {
        self.repairs.contains(&Repair::LineBreaks)
    }
}

impl Fault {
    fn is_ambiguity(&self) -> bool {
        matches!(&self.error, Error::Damaged(cause) if cause.as_str() == AMBIGUOUS)
    }
}

fn keys(decoded: &Decoded) -> Vec<Identity> {
    match decoded {
        Decoded::Items(items) => items.iter().map(identity::of_keys).collect(),
        Decoded::Part(_) => Vec::new(),
    }
}
