//! The `name:value` filters of a query for entries.

use std::collections::HashSet;

use keyring_format::{Fingerprint, Format, Time};
use rayon::prelude::*;

use super::syntax::invalid;
use super::word::Word;
use super::{ROWS_PER_TASK, Row};
use crate::error::Result;
use crate::model::{EXPIRING_DAYS, TagOrPerson, Trust, Validity, Warning};
use crate::store::Tag;

#[derive(Clone)]
pub(super) enum Filter {
    Format(Format),
    Trust(Trust),
    Warning(Warning),
    Signer(Box<Word>),
    /// A signer's whole fingerprint. It never matches a name.
    SignerKey(Fingerprint),
    Tag(Tag),
    /// The person's whole name, in lower case.
    Person(String),
    /// Words in lower case, all of which the person's name must have.
    PersonWith(String),
    EndsBy(Time),
    RevokedSince(Time),
    Is(Property),
}

/// A value of the `is:` filter.
#[derive(Clone, Copy)]
pub(super) enum Property {
    Expiring,
    Expired,
    Current,
    Unsigned,
    Secret,
    Waiting,
    Warned,
    Revoked,
}

const PROPERTIES: [(&str, Property); 8] = [
    ("expiring", Property::Expiring),
    ("expired", Property::Expired),
    ("current", Property::Current),
    ("unsigned", Property::Unsigned),
    ("secret", Property::Secret),
    ("waiting", Property::Waiting),
    ("warned", Property::Warned),
    ("revoked", Property::Revoked),
];

impl Filter {
    /// Reads a filter, whose value may be abbreviated. Returns `None` if the term is an ordinary
    /// word that contains a colon, such as a URL.
    pub(super) fn parse(name: &str, value: &str) -> Result<Option<Self>> {
        let filter = match (name, value.trim()) {
            ("signer", "") => Err("After signer: comes a name or a fingerprint.".into()),
            ("signer", signer) => Ok(Self::Signer(Box::new(Word::new(signer)))),
            ("person", "") => Err("After person: comes a name, or a word of it.".into()),
            ("person", person) => Ok(Self::PersonWith(person.to_lowercase())),
            ("tag", "") => Err("After tag: comes a tag.".into()),
            ("tag", tag) => {
                tag.parse().map(Self::Tag).map_err(|it| format!("That is no tag: {it}."))
            }
            _ => return Self::parse_choice(name, value),
        };
        filter.map(Some).map_err(invalid)
    }

    /// Like [`Filter::parse`], but `signer:` takes only a whole fingerprint.
    pub(super) fn parse_strict(name: &str, value: &str) -> Result<Option<Self>> {
        if name != "signer" {
            return Self::parse(name, value);
        }
        let message = "Here signer: takes a whole fingerprint, because anyone can choose a name.";
        value.parse().map(|key| Some(Self::SignerKey(key))).map_err(|_| invalid(message.into()))
    }

    fn parse_choice(name: &str, value: &str) -> Result<Option<Self>> {
        let value = value.to_lowercase();
        let (choices, others): (Vec<_>, Vec<_>) = Self::choices().partition(|it| it.0 == name);
        if choices.is_empty() {
            return match others.iter().find(|it| it.1 == value) {
                Some((meant, ..)) => Err(invalid(format!(
                    "There is no filter {name}:. Write {meant}:{value}, \
                     or put text to find in double quotes."
                ))),
                None => Ok(None),
            };
        }
        match choices.iter().filter(|it| it.1.starts_with(&value)).collect::<Vec<_>>().as_slice() {
            [(_, _, only)] => Ok(Some(only.clone())),
            _ => {
                let values: Vec<_> = choices.iter().map(|it| it.1).collect();
                Err(invalid(format!("After {name}: comes one of {}.", values.join(", "))))
            }
        }
    }

    /// Returns the keys of the entries that a `signer:` filter names, and nothing for other filters.
    pub(super) fn signer_keys(&self, rows: &[Row]) -> HashSet<Fingerprint> {
        let Self::Signer(word) = self else { return HashSet::new() };
        let rows = rows.par_iter().with_min_len(ROWS_PER_TASK);
        let named = rows.filter(|row| word.exact_score(row).is_some());
        named.flat_map_iter(|row| &row.keys).copied().collect()
    }

    /// Whether `row` passes. `signer_keys` is the result of [`Filter::signer_keys`].
    pub(super) fn matches(&self, row: &Row, signer_keys: &HashSet<Fingerprint>, now: Time) -> bool {
        let is_current = matches!(row.validity, Validity::Current { .. });
        match self {
            Self::Format(format) => row.format == *format,
            Self::Trust(trust) => row.trust == *trust,
            Self::Warning(warning) => row.warnings.contains(*warning),
            Self::Signer(word) => row
                .signers
                .iter()
                .any(|key| signer_keys.contains(key) || word.starts_digest(key.bytes())),
            Self::SignerKey(key) => row.signers.contains(key),
            Self::Tag(tag) => row.tags.contains(tag),
            Self::Person(name) => row.person_key().is_some_and(|person| person == *name),
            Self::PersonWith(words) => row.person_key().is_some_and(|it| has_words(&it, words)),
            Self::EndsBy(time) => row.validity.ends_by(*time),
            Self::RevokedSince(time) => row.revoked().is_some_and(|it| it.since >= *time),
            Self::Is(Property::Expiring) => {
                is_current && row.validity.ends_by(now.plus_days(EXPIRING_DAYS))
            }
            Self::Is(Property::Expired) => matches!(row.validity, Validity::Expired { .. }),
            Self::Is(Property::Current) => is_current,
            Self::Is(Property::Unsigned) => row.validity == Validity::Unsigned,
            Self::Is(Property::Secret) => row.secret,
            Self::Is(Property::Waiting) => row.waiting + row.waiting_notices > 0,
            Self::Is(Property::Revoked) => row.revoked().is_some(),
            Self::Is(Property::Warned) => !row.warnings.is_empty(),
        }
    }

    /// Returns the filter as text if it names a tag or a person that is not among `known`.
    pub(super) fn unless_known(&self, known: &[&TagOrPerson]) -> Option<String> {
        let text = match self {
            Self::Tag(tag) => format!("tag:{}", tag.as_str()),
            Self::Person(name) | Self::PersonWith(name) => format!("person:{name}"),
            _ => return None,
        };
        let is_named = |known: &&TagOrPerson| match (self, known) {
            (Self::Tag(tag), TagOrPerson::Tag(known)) => tag == known,
            (Self::Person(name), TagOrPerson::Person(known)) => {
                known.as_str().to_lowercase() == *name
            }
            (Self::PersonWith(words), TagOrPerson::Person(known)) => {
                has_words(&known.as_str().to_lowercase(), words)
            }
            _ => false,
        };
        (!known.iter().any(is_named)).then_some(text)
    }

    /// Lists the filters that have a fixed set of values, as a name, a value and the filter.
    fn choices() -> impl Iterator<Item = (&'static str, &'static str, Self)> {
        let formats = Format::ALL.iter().map(|&it| ("format", it.name(), Self::Format(it)));
        formats
            .chain(Trust::ALL.map(|it| ("trust", it.name(), Self::Trust(it))))
            .chain(Warning::ALL.map(|it| ("warning", it.name(), Self::Warning(it))))
            .chain(PROPERTIES.map(|(value, it)| ("is", value, Self::Is(it))))
    }
}

fn has_words(person: &str, words: &str) -> bool {
    let split = |text| str::split_terminator(text, [' ', ',']).filter(|it| !it.is_empty());
    split(words).all(|word| split(person).any(|other| other == word))
}
