//! Searches the rows of signatures.

use rayon::prelude::*;

use super::syntax::{self, Clause, Parsed, invalid};
use super::word::Word;
use super::{ROWS_PER_TASK, ReviewRow};
use crate::error::Result;
use crate::model::{HexPrefix, NoticeView, ProposalView};

/// A query for signatures: words to find, and filters such as `advice:reject`.
#[derive(Clone, Default)]
pub struct SignatureQuery {
    /// Each word may match any field.
    words: Vec<Word>,
    clauses: Vec<Clause<(Field, Word)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Entry,
    Signer,
    Advice,
    Finding,
    Format,
    Check,
}

const FIELDS: [(&str, Field); 6] = [
    ("entry", Field::Entry),
    ("signer", Field::Signer),
    ("advice", Field::Advice),
    ("finding", Field::Finding),
    ("format", Field::Format),
    ("check", Field::Check),
];

impl SignatureQuery {
    /// Fails on an unknown filter, and names those that exist.
    pub fn parse(text: &str) -> Result<Self> {
        let Parsed { words, clauses } = syntax::parse(text, parse_filter)?;
        let words = words.iter().map(|word| Word::new(&word.to_lowercase())).collect();
        Ok(Self { words, clauses })
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.clauses.is_empty()
    }

    pub fn matches(&self, row: &ReviewRow) -> bool {
        self.words.iter().all(|word| FIELDS.iter().any(|(_, field)| field.matches(word, row)))
            && self.clauses.iter().all(|it| it.holds(|(field, word)| field.matches(word, row)))
    }

    /// Returns whether a notice matches. It has no advice and no findings, but a word can also
    /// match its kind or the start of its id.
    pub fn matches_notice(&self, view: &NoticeView) -> bool {
        let matches = |field: Field, word: &Word| field.matches_notice(word, view);
        let is_anywhere = |word: &Word| {
            word.starts_name(view.kind_name())
                || FIELDS.iter().any(|&(_, field)| matches(field, word))
        };
        self.words.iter().all(is_anywhere)
            && self.clauses.iter().all(|it| it.holds(|(field, word)| matches(*field, word)))
    }

    /// Returns whether a proposal matches. It has only an entry and a format.
    pub fn matches_proposal(&self, view: &ProposalView) -> bool {
        let entry = &view.entry;
        let matches = |field: Field, word: &Word| match field {
            Field::Entry => {
                let mut digests = [entry.id.bytes(), view.proposal.id.bytes()].into_iter();
                word.is_in(entry.label.as_str())
                    || digests.any(|it| word.starts_digest(it))
                    || entry.keys.iter().any(|key| word.starts_digest(key.bytes()))
            }
            Field::Format => word.starts_name(entry.format.name()),
            Field::Signer | Field::Advice | Field::Finding | Field::Check => false,
        };
        self.words.iter().all(|word| word.starts_name("proposal") || matches(Field::Entry, word))
            && self.clauses.iter().all(|it| it.holds(|(field, word)| matches(*field, word)))
    }

    /// Returns the positions of the rows that match, in order.
    pub fn run(&self, rows: &[ReviewRow]) -> Vec<usize> {
        let positions = (0..rows.len()).into_par_iter().with_min_len(ROWS_PER_TASK);
        positions.filter(|&position| self.matches(&rows[position])).collect()
    }

    /// Returns the id prefixes that an `entry:` filter requires of every match. Filters that are
    /// negated or have several values give none.
    pub fn entry_prefixes(&self) -> impl Iterator<Item = HexPrefix> {
        self.clauses.iter().filter_map(|clause| match clause.any_of.as_slice() {
            [(Field::Entry, word)] if !clause.is_negated => word.prefix(),
            _ => None,
        })
    }
}

fn parse_filter(name: &str, value: &str) -> Result<Option<(Field, Word)>> {
    // A fingerprint such as `ab:cd:ef` is a word, although it has the form of a filter.
    if name.len() <= 2 || !name.chars().all(|c| c.is_ascii_lowercase()) {
        return Ok(None);
    }
    let (_, field) = FIELDS.into_iter().find(|(known, _)| *known == name).ok_or_else(|| {
        let known = FIELDS.map(|(name, _)| format!("{name}:")).join(" ");
        invalid(format!("The filters for signatures are {known}"))
    })?;
    // An empty value would match every signature, and so cancel the other values of its filter.
    if value.trim().is_empty() {
        return Err(invalid(format!("After {name}: comes a value, or several with commas.")));
    }
    Ok(Some((field, Word::new(&value.to_lowercase()))))
}

impl Field {
    fn matches_notice(self, word: &Word, view: &NoticeView) -> bool {
        let names = |entry: &crate::model::EntryRef| {
            word.is_in(entry.label.as_str()) || word.starts_digest(entry.id.bytes())
        };
        let is_key = word.starts_digest(view.notice.statement().key().fingerprint().bytes());
        match self {
            Self::Entry => {
                is_key
                    || word.starts_digest(view.id().bytes())
                    || view.entries.iter().chain(&view.other).any(names)
            }
            Self::Signer => is_key && view.notice.is_signed(),
            Self::Format => view.entries.iter().any(|it| word.starts_name(it.format.name())),
            Self::Check => word.starts_name(view.check.name()),
            Self::Advice | Self::Finding => false,
        }
    }

    fn matches(self, word: &Word, row: &ReviewRow) -> bool {
        match self {
            Self::Entry => {
                word.is_in(row.label.as_str())
                    || word.starts_digest(row.entry.bytes())
                    || word.starts_digest(row.id.bytes())
                    || row.keys.iter().any(|key| word.starts_digest(key.bytes()))
            }
            // Only the keyring's name for the signer counts. The name that a signature claims for
            // its signer could be anything.
            Self::Signer => {
                row.signer.is_some_and(|key| word.starts_digest(key.bytes()))
                    || row.signer_entry().is_some_and(|(id, label)| {
                        word.is_in(label.as_str()) || word.starts_digest(id.bytes())
                    })
            }
            Self::Advice => word.starts_name(row.advice.name()),
            Self::Finding => row.findings.iter().any(|code| word.starts_name(code.name())),
            Self::Format => word.starts_name(row.format.name()),
            Self::Check => word.starts_name(row.check.name()),
        }
    }
}
