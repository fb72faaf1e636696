//! Searching and filtering rows. `list` and the screen share it.

use std::collections::HashSet;

use keyring_format::{Fingerprint, Format, SafeText, Time};
use memchr::memmem::Finder;
use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Matcher, Utf32Str};
use rayon::prelude::*;

use super::catalog::{EXPIRING_DAYS, Row, Trust, Validity, Warning};
use crate::problem::{Code, Problem, Result};

/// Shorter hexadecimal words would match some fingerprint by chance.
const LEAST_DIGITS: usize = 4;

/// Words to find, and filters such as `format:ndn`. A row must match them all.
#[derive(Clone, Default)]
pub struct Query {
    words: Vec<Word>,
    filters: Vec<Filter>,
    /// The whole text read as one fingerprint, in groups or in bytewords.
    fingerprint: Option<HexPrefix>,
}

/// A row that matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// Its position among the rows that were searched.
    pub row: usize,
    /// Whether every word is there as it was typed, and not only fuzzily.
    pub exact: bool,
    score: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// The best match first, else by label.
    #[default]
    Name,
    Format,
    Trust,
    /// What ends first comes first.
    End,
    Newest,
}

#[derive(Clone)]
struct Word {
    typed: Finder<'static>,
    lower: Finder<'static>,
    fuzzy: Atom,
    prefix: Option<HexPrefix>,
}

#[derive(Clone)]
enum Filter {
    Format(Format),
    Trust(Trust),
    Warning(Warning),
    Signer(Box<Word>),
    EndsBy(Time),
    Is(Trait),
}

#[derive(Clone, Copy)]
enum Trait {
    Expiring,
    Expired,
    Current,
    Unsigned,
    Secret,
    Waiting,
    Warned,
}

const TRAITS: [(&str, Trait); 7] = [
    ("expiring", Trait::Expiring),
    ("expired", Trait::Expired),
    ("current", Trait::Current),
    ("unsigned", Trait::Unsigned),
    ("secret", Trait::Secret),
    ("waiting", Trait::Waiting),
    ("warned", Trait::Warned),
];

/// The first hex digits of an id or a fingerprint.
#[derive(Clone, Copy)]
pub(super) struct HexPrefix {
    pub(super) digest: [u8; 16],
    pub(super) digits: usize,
}

impl Query {
    /// Fails on a filter with a value that it does not have, and names those that it has.
    pub fn parse(text: &str) -> Result<Self> {
        let mut query = Self::default();
        let mut words = Vec::new();
        for term in terms(SafeText::new(text).as_str()) {
            match Filter::parse(&term)? {
                Some(filter) => query.filters.push(filter),
                None => words.push(term),
            }
        }
        query.words = words.iter().map(|word| Word::new(word)).collect();
        let spelled = || {
            HexPrefix::parse(&words.concat()).or_else(|| HexPrefix::of_bytewords(&words.join(" ")))
        };
        query.fingerprint = spelled().filter(|prefix| prefix.digits >= LEAST_DIGITS);
        Ok(query)
    }

    /// The words and filters of `text`, with their quotes removed.
    pub(crate) fn terms(text: &str) -> Vec<String> {
        terms(text)
    }

    /// Keeps only what has ended by `time`, or will have.
    pub fn ending_by(mut self, time: Time) -> Self {
        self.filters.push(Filter::EndsBy(time));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.filters.is_empty()
    }

    /// The rows that match, exact matches first.
    pub fn run(&self, rows: &[Row], order: Order, now: Time) -> Vec<Match> {
        let signers: Vec<_> = self.filters.iter().map(|filter| filter.signers(rows)).collect();
        let judge = |matcher: &mut Option<Matcher>, (at, row): (usize, &Row)| {
            self.filters
                .iter()
                .zip(&signers)
                .all(|(filter, signers)| filter.keeps(row, signers, now))
                .then_some(())?;
            let mut found = Match { row: at, exact: true, score: 0 };
            if self.fingerprint.is_some_and(|prefix| prefix.starts_one_of(row)) {
                return Some(Match { score: u32::MAX, ..found });
            }
            for word in &self.words {
                let exact = word.exact(row);
                found.exact &= exact.is_some();
                found.score += exact.or_else(|| word.fuzzy(row, matcher))?;
            }
            Some(found)
        };
        let mut matches: Vec<_> = rows
            .par_iter()
            .enumerate()
            .with_min_len(4096)
            .map_init(|| None, judge)
            .flatten_iter()
            .collect();
        let rank = |found: &Match| {
            let row = &rows[found.row];
            match order {
                Order::Name => -i64::from(found.score),
                Order::Format => row.format as i64,
                Order::Trust => row.trust as i64,
                Order::End => row.validity.end().map_or(i64::MAX, Time::unix),
                Order::Newest => -row.first_seen.unix(),
            }
        };
        matches.sort_by_key(|found| (!found.exact, rank(found)));
        matches
    }

    /// The positions of the characters of `label` that the words match, in order.
    pub fn highlights(&self, label: &SafeText) -> Vec<usize> {
        if self.words.is_empty() {
            return Vec::new();
        }
        let characters: Vec<_> = label.as_str().chars().collect();
        let lower: String = characters.iter().filter_map(|c| c.to_lowercase().next()).collect();
        let mut positions = Vec::new();
        for word in &self.words {
            if let Some(at) = word.lower.find(lower.as_bytes()) {
                let count = |end: usize| lower[..end].chars().count() as u32;
                positions.extend(count(at)..count(at + word.lower.needle().len()));
            } else {
                word.fuzzy.indices(
                    Utf32Str::Unicode(&characters),
                    &mut Matcher::new(Config::DEFAULT),
                    &mut positions,
                );
            }
        }
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().map(|at| at as usize).collect()
    }
}

impl Order {
    pub const ALL: [Self; 5] = [Self::Name, Self::Format, Self::Trust, Self::End, Self::Newest];

    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Format => "format",
            Self::Trust => "trust",
            Self::End => "end",
            Self::Newest => "newest",
        }
    }
}

impl Word {
    fn new(word: &str) -> Self {
        Self {
            typed: Finder::new(word).into_owned(),
            lower: Finder::new(&word.to_lowercase()).into_owned(),
            fuzzy: Atom::new(
                word,
                CaseMatching::Ignore,
                Normalization::Smart,
                AtomKind::Fuzzy,
                false,
            ),
            prefix: HexPrefix::parse(word).filter(|prefix| prefix.digits >= LEAST_DIGITS),
        }
    }

    /// Higher for the start of the label than for the start of a word, or the middle of one.
    fn exact(&self, row: &Row) -> Option<u32> {
        let (text, native) = row.searched();
        if let Some(at) = self.lower.find(text.as_bytes()) {
            let in_label = !text.as_bytes()[..at].contains(&b'\t');
            let starts_word = at == 0 || !text.as_bytes()[at - 1].is_ascii_alphanumeric();
            return Some(
                1000 * (1 + u32::from(at == 0) + u32::from(starts_word) + 2 * u32::from(in_label)),
            );
        }
        let in_native = self.typed.needle().len() >= LEAST_DIGITS
            && self.typed.find(native.as_bytes()).is_some();
        (in_native || self.prefix.is_some_and(|prefix| prefix.starts_one_of(row))).then_some(1000)
    }

    fn fuzzy(&self, row: &Row, matcher: &mut Option<Matcher>) -> Option<u32> {
        let (text, needle) = (row.searched().0, self.lower.needle());
        // Most rows lack one of the letters, and that is much quicker to see than to score.
        if text.is_ascii()
            && needle
                .iter()
                .try_fold(text.as_bytes(), |rest, &byte| {
                    Some(&rest[memchr::memchr(byte, rest)? + 1..])
                })
                .is_none()
        {
            return None;
        }
        let matcher = matcher.get_or_insert_with(|| Matcher::new(Config::DEFAULT));
        let mut buffer = Vec::new();
        text.split('\t')
            .find_map(|field| self.fuzzy.score(Utf32Str::new(field, &mut buffer), matcher))
            .map(|score| u32::from(score).min(999))
    }
}

impl Filter {
    fn parse(term: &str) -> Result<Option<Self>> {
        let Some((name, value)) = term.split_once(':') else { return Ok(None) };
        let choices: Vec<(&str, Self)> = match name.to_lowercase().as_str() {
            "signer" if !value.is_empty() => {
                return Ok(Some(Self::Signer(Box::new(Word::new(value)))));
            }
            "format" => {
                Format::ALL.iter().map(|&format| (format.name(), Self::Format(format))).collect()
            }
            "trust" => Trust::ALL.map(|trust| (trust.name(), Self::Trust(trust))).into(),
            "warning" => {
                Warning::ALL.map(|warning| (warning.name(), Self::Warning(warning))).into()
            }
            "is" => TRAITS.map(|(name, is)| (name, Self::Is(is))).into(),
            _ => return Ok(None),
        };
        let lower = value.to_lowercase();
        match choices
            .iter()
            .filter(|(choice, _)| choice.starts_with(&lower))
            .collect::<Vec<_>>()
            .as_slice()
        {
            [(_, only)] => Ok(Some(only.clone())),
            _ => {
                let names: Vec<_> = choices.iter().map(|&(choice, _)| choice).collect();
                Err(Problem::new(
                    Code::NotFound,
                    format!("After {name}: comes one of {}.", names.join(", ")),
                ))
            }
        }
    }

    /// The keys of the entries that a `signer:` filter names.
    fn signers(&self, rows: &[Row]) -> HashSet<Fingerprint> {
        let Self::Signer(word) = self else { return HashSet::new() };
        rows.iter().filter(|row| word.exact(row).is_some()).flat_map(Row::keys).copied().collect()
    }

    fn keeps(&self, row: &Row, signers: &HashSet<Fingerprint>, now: Time) -> bool {
        let is_current = matches!(row.validity, Validity::Current { .. });
        match self {
            Self::Format(format) => row.format == *format,
            Self::Trust(trust) => row.trust == *trust,
            Self::Warning(warning) => row.warnings.contains(*warning),
            Self::Signer(word) => row.signers().iter().any(|key| {
                signers.contains(key)
                    || word.prefix.is_some_and(|prefix| prefix.starts(key.bytes()))
            }),
            Self::EndsBy(time) => row.validity.ends_by(*time),
            Self::Is(Trait::Expiring) => {
                is_current && row.validity.ends_by(now.plus_days(EXPIRING_DAYS))
            }
            Self::Is(Trait::Expired) => matches!(row.validity, Validity::Expired { .. }),
            Self::Is(Trait::Current) => is_current,
            Self::Is(Trait::Unsigned) => row.validity == Validity::Unsigned,
            Self::Is(Trait::Secret) => row.secret,
            Self::Is(Trait::Waiting) => row.waiting > 0,
            Self::Is(Trait::Warned) => !row.warnings.is_empty(),
        }
    }
}

impl HexPrefix {
    /// At least two digits in either case, with or without colons or spaces.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let digits: String = text.chars().filter(|&c| c != ':' && !c.is_whitespace()).collect();
        let mut digest = [0; 16];
        hex::decode_to_slice(format!("{digits:0<32}"), &mut digest).ok()?;
        (digits.len() >= 2).then_some(Self { digest, digits: digits.len() })
    }

    fn of_bytewords(text: &str) -> Option<Self> {
        let all = keyring_format::bytewords(&(0..=u8::MAX).collect::<Vec<_>>());
        let byte = |word: &str| {
            all.iter()
                .position(|known| word.eq_ignore_ascii_case(known))
                .map(|byte| format!("{byte:02x}"))
        };
        Self::parse(&text.split([' ', '-']).map(byte).collect::<Option<String>>()?)
    }

    pub(super) fn starts(self, digest: [u8; 16]) -> bool {
        (u128::from_be_bytes(digest) ^ u128::from_be_bytes(self.digest)).leading_zeros() as usize
            >= 4 * self.digits
    }

    fn starts_one_of(self, row: &Row) -> bool {
        self.starts(row.id.bytes()) || row.keys().iter().any(|key| self.starts(key.bytes()))
    }
}

/// Splits at spaces outside double quotes, as in `signer:"Example CA"`.
fn terms(text: &str) -> Vec<String> {
    let mut quoted = false;
    let terms = text.split(|c: char| {
        quoted ^= c == '"';
        c.is_whitespace() && !quoted
    });
    terms.map(|term| term.replace('"', "")).filter(|term| !term.is_empty()).collect()
}
