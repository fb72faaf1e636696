//! Searches the rows of signatures.

use rayon::prelude::*;

use super::syntax::{self, Term, invalid};
use super::word::Word;
use super::{ROWS_PER_TASK, ReviewRow};
use crate::error::Result;
use crate::model::HexPrefix;

/// A query for signatures: words to find, and filters such as `advice:reject`.
#[derive(Clone, Default)]
pub struct SignatureQuery {
    conditions: Vec<Condition>,
}

#[derive(Clone)]
struct Condition {
    /// The field that a filter names. A plain word has none, and may be in any field.
    field: Option<Field>,
    word: Word,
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
        let conditions = syntax::terms(text).iter().map(Condition::parse).collect::<Result<_>>()?;
        Ok(Self { conditions })
    }

    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn matches(&self, row: &ReviewRow) -> bool {
        self.conditions.iter().all(|Condition { field, word }| match field {
            Some(field) => field.matches(word, row),
            None => FIELDS.iter().any(|(_, field)| field.matches(word, row)),
        })
    }

    /// Returns the positions of the rows that match, in order.
    pub fn run(&self, rows: &[ReviewRow]) -> Vec<usize> {
        let positions = (0..rows.len()).into_par_iter().with_min_len(ROWS_PER_TASK);
        positions.filter(|&position| self.matches(&rows[position])).collect()
    }

    /// The values of the `entry:` filters that can be the start of an id.
    pub fn entry_prefixes(&self) -> impl Iterator<Item = HexPrefix> {
        let filters = self.conditions.iter().filter(|it| it.field == Some(Field::Entry));
        filters.filter_map(|condition| condition.word.prefix())
    }
}

impl Condition {
    fn parse(term: &Term) -> Result<Self> {
        // A fingerprint such as `ab:cd:ef` is a word, although it has the form of a filter.
        let is_name = |name: &str| name.len() > 2 && name.chars().all(|c| c.is_ascii_lowercase());
        let Some((name, value)) = term.as_filter().filter(|(name, _)| is_name(name)) else {
            return Ok(Self { field: None, word: Word::new(&term.text.to_lowercase()) });
        };
        let (_, field) = FIELDS.into_iter().find(|(known, _)| *known == name).ok_or_else(|| {
            let known = FIELDS.map(|(name, _)| format!("{name}:")).join(" ");
            invalid(format!("The filters for signatures are {known}"))
        })?;
        Ok(Self { field: Some(field), word: Word::new(&value.to_lowercase()) })
    }
}

impl Field {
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
