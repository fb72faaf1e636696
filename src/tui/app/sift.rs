//! Picking the rows of a view by its query.

use std::sync::Arc;

use keyring_format::{Fingerprint, Time};

use super::Rows;
use crate::keyring::{Listing, Order, Query, SignatureView};
use crate::problem::{Code, Problem, Result};
use crate::settings::View;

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
    let picks = query.run(rows, order, now).iter().map(|found| found.row as u32).collect();
    Ok(match view {
        View::Trash => Rows::Trash { listing, picks, query },
        _ => Rows::Entries { listing, picks, query },
    })
}

/// Those that match every term of `text`.
pub(super) fn signatures(all: Arc<Vec<SignatureView>>, text: &str) -> Result<Rows> {
    let terms = Query::terms(&text.to_lowercase());
    let terms = terms.iter().map(|term| Term::parse(term)).collect::<Result<Vec<_>>>()?;
    let matching =
        (0..).zip(all.iter()).filter(|(_, review)| terms.iter().all(|term| term.matches(review)));
    let picks = matching.map(|(at, _)| at).collect();
    Ok(Rows::Signatures { all, picks })
}

struct Term<'a> {
    part: Part,
    text: &'a str,
}

/// What a term is looked for in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Any,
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
            return Ok(Self { part: Part::Any, text: term });
        };
        let (_, part) = PARTS.into_iter().find(|(known, _)| *known == name).ok_or_else(|| {
            let known = PARTS.map(|(name, _)| format!("{name}:")).join(" ");
            Problem::new(Code::NotFound, format!("The filters for signatures are {known}"))
        })?;
        Ok(Self { part, text })
    }

    fn matches(&self, review: &SignatureView) -> bool {
        PARTS
            .iter()
            .any(|&(_, part)| [Part::Any, part].contains(&self.part) && self.is_in(part, review))
    }

    fn is_in(&self, part: Part, review: &SignatureView) -> bool {
        let within = |text: &str| text.to_lowercase().contains(self.text);
        let digits = self.text.replace(':', "");
        let starts = |bytes: [u8; 16]| digits.len() >= 4 && hex::encode(bytes).starts_with(&digits);
        match part {
            Part::Entry | Part::Any => {
                within(review.entry_label.as_str())
                    || starts(review.entry().bytes())
                    || starts(review.id().bytes())
                    || review.subject.keys().iter().any(|key| starts(key.fingerprint().bytes()))
            }
            // The name that a signature claims is not its signer's until the keyring says so.
            Part::Signer => {
                review.signer.map(Fingerprint::bytes).is_some_and(starts)
                    || review.signer_entry.as_ref().is_some_and(|signer| {
                        within(signer.label.as_str()) || starts(signer.id.bytes())
                    })
            }
            Part::Advice => review.advice.name().starts_with(self.text),
            Part::Finding => {
                review.findings.iter().any(|finding| finding.code.name().starts_with(self.text))
            }
            Part::Format => review.subject.format().name().starts_with(self.text),
            Part::Check => review.check.name().starts_with(self.text),
        }
    }
}
