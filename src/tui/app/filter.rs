//! Picking the rows of a view by its query.

use std::sync::Arc;

use keyring_format::{Fingerprint, Time};
use rayon::prelude::*;

use super::Rows;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::ReviewFilter;
use crate::model::HexPrefix;
use crate::query::{Listing, Order, Query, ReviewList, ReviewRow};
use crate::settings::View;

/// Enough of an id to tell it from every other.
pub(in crate::tui) const ID_DIGITS: usize = 12;

/// Fewer signatures are searched sooner than another thread wakes.
const SIGNATURES_PER_TASK: usize = 2048;

pub(super) fn entries(
    listing: Arc<Listing>,
    view: View,
    text: &str,
    order: Order,
    now: Time,
    days: u16,
) -> Result<Rows> {
    let (query, order) = match (view, Query::parse(text)?) {
        (View::Ending, query) => (query.ending_by(now.plus_days(days.into())), Order::End),
        (_, query) => (query, order),
    };
    let rows = if view == View::Trash { &listing.trash } else { &listing.rows };
    let picks = query.rank(rows, order, now).rows;
    Ok(match view {
        View::Trash => Rows::Trash { listing, picks, query },
        _ => Rows::Entries { listing, picks, query },
    })
}

/// Those that match every term of `text`.
pub(super) fn signatures(all: Arc<ReviewList>, text: &str) -> Result<Rows> {
    let terms = Query::terms(&text.to_lowercase());
    let terms = terms.iter().map(|term| Term::parse(term)).collect::<Result<Vec<_>>>()?;
    let matches = |&at: &u32| {
        all.get(at as usize).is_some_and(|review| terms.iter().all(|term| term.matches(review)))
    };
    let every = (0..all.len() as u32).into_par_iter().with_min_len(SIGNATURES_PER_TASK);
    let picks = every.filter(matches).collect();
    Ok(Rows::Signatures { all, picks })
}

/// The signatures that `text` can match: one entry's, if it names that by its id.
pub(super) fn among(listing: &Listing, text: &str) -> ReviewFilter {
    let named = |term: &String| {
        let prefix =
            HexPrefix::parse(term.strip_prefix("entry:")?).filter(|it| it.digits >= ID_DIGITS)?;
        let mut rows = listing.rows.iter().filter(|row| prefix.starts(row.id.bytes()));
        rows.next().filter(|_| rows.next().is_none()).map(|row| ReviewFilter::Entry(row.id))
    };
    Query::terms(&text.to_lowercase()).iter().find_map(named).unwrap_or(ReviewFilter::All)
}

struct Term<'a> {
    /// `None` for any.
    part: Option<Part>,
    text: &'a str,
    prefix: Option<HexPrefix>,
}

/// What a term is looked for in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Entry,
    Signer,
    Advice,
    Finding,
    Format,
    Check,
}

const PARTS: [(&str, Part); 6] = [
    ("entry", Part::Entry),
    ("signer", Part::Signer),
    ("advice", Part::Advice),
    ("finding", Part::Finding),
    ("format", Part::Format),
    ("check", Part::Check),
];

impl<'a> Term<'a> {
    fn parse(term: &'a str) -> Result<Self> {
        let is_word = |name: &str| name.len() > 2 && name.chars().all(|c| c.is_ascii_lowercase());
        let Some((name, text)) = term.split_once(':').filter(|(name, _)| is_word(name)) else {
            return Ok(Self::new(None, term));
        };
        let (_, part) = PARTS.into_iter().find(|(known, _)| *known == name).ok_or_else(|| {
            let known = PARTS.map(|(name, _)| format!("{name}:")).join(" ");
            Problem::new(ProblemKind::NotFound, format!("The filters for signatures are {known}"))
        })?;
        Ok(Self::new(Some(part), text))
    }

    fn new(part: Option<Part>, text: &'a str) -> Self {
        Self { part, text, prefix: HexPrefix::spelled(text) }
    }

    fn matches(&self, review: ReviewRow<'_>) -> bool {
        match self.part {
            Some(part) => self.is_in(part, review),
            None => PARTS.iter().any(|&(_, part)| self.is_in(part, review)),
        }
    }

    fn is_within(&self, text: &str) -> bool {
        let Some(&first) = self.text.as_bytes().first().filter(|_| text.is_ascii()) else {
            return text.to_lowercase().contains(self.text);
        };
        let is_at = |at| {
            text.get(at..at + self.text.len())
                .is_some_and(|it: &str| it.eq_ignore_ascii_case(self.text))
        };
        memchr::memchr2_iter(first, first.to_ascii_uppercase(), text.as_bytes()).any(is_at)
    }

    fn is_in(&self, part: Part, review: ReviewRow<'_>) -> bool {
        let within = |text: &str| self.is_within(text);
        let starts = |bytes| self.prefix.is_some_and(|prefix| prefix.starts(bytes));
        match part {
            Part::Entry => {
                within(review.label_text())
                    || starts(review.entry().bytes())
                    || starts(review.id().bytes())
                    || review.keys().iter().any(|key| starts(key.bytes()))
            }
            // The name that a signature claims is not its signer's until the keyring says so.
            Part::Signer => {
                review.signer().map(Fingerprint::bytes).is_some_and(starts)
                    || review
                        .signer_entry()
                        .is_some_and(|(id, label)| within(label) || starts(id.bytes()))
            }
            Part::Advice => review.advice.name().starts_with(self.text),
            Part::Finding => review.findings.iter().any(|code| code.name().starts_with(self.text)),
            Part::Format => review.format.name().starts_with(self.text),
            Part::Check => review.check.name().starts_with(self.text),
        }
    }
}
