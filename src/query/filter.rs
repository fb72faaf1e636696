//! The terms of a query that have the form `name:value`.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use keyring_format::{Fingerprint, Format, Time};
use rayon::prelude::*;

use super::word::Word;
use super::{ROWS_PER_TASK, Row};
use crate::error::{Problem, ProblemKind, Result};
use crate::model::{EXPIRING_DAYS, Trust, Validity, Warning};

#[derive(Clone)]
pub(super) enum Filter {
    Format(Format),
    Trust(Trust),
    Warning(Warning),
    Signer(Box<Word>),
    EndsBy(Time),
    Is(Trait),
}

#[derive(Clone, Copy)]
pub(super) enum Trait {
    Expiring,
    Expired,
    Current,
    Unsigned,
    Secret,
    Waiting,
    Warned,
}

/// A short name after `signer:` puts most keys in here, so they are not hashed a second time.
pub(super) type Keys = HashSet<Fingerprint, BuildHasherDefault<AlreadyHashed>>;

#[derive(Default)]
pub(super) struct AlreadyHashed(u64);

const TRAITS: [(&str, Trait); 7] = [
    ("expiring", Trait::Expiring),
    ("expired", Trait::Expired),
    ("current", Trait::Current),
    ("unsigned", Trait::Unsigned),
    ("secret", Trait::Secret),
    ("waiting", Trait::Waiting),
    ("warned", Trait::Warned),
];

impl Filter {
    /// `None` for a plain word, which may have a colon too. A value may be cut short.
    pub(super) fn parse(term: &str) -> Result<Option<Self>> {
        let Some((name, value)) = term.split_once(':') else { return Ok(None) };
        let mistake = |message: String| Err(Problem::new(ProblemKind::NotFound, message));
        let (name, lower) = (name.to_lowercase(), value.to_lowercase());
        if name == "signer" {
            return match value.trim() {
                "" => mistake("After signer: comes a name or a fingerprint.".into()),
                signer => Ok(Some(Self::Signer(Box::new(Word::new(signer))))),
            };
        }
        let (offered, others): (Vec<_>, Vec<_>) = Self::choices().partition(|it| it.0 == name);
        if offered.is_empty() {
            return match others.iter().find(|it| it.1 == lower) {
                Some((meant, ..)) => mistake(format!(
                    "There is no filter {name}:. Write {meant}:{lower}, or put text to find in double quotes."
                )),
                None => Ok(None),
            };
        }
        match offered.iter().filter(|it| it.1.starts_with(&lower)).collect::<Vec<_>>().as_slice() {
            [(_, _, only)] => Ok(Some(only.clone())),
            _ => {
                let values: Vec<_> = offered.iter().map(|it| it.1).collect();
                mistake(format!("After {name}: comes one of {}.", values.join(", ")))
            }
        }
    }

    /// The keys of the entries that a `signer:` filter names.
    pub(super) fn signers(&self, rows: &[Row]) -> Keys {
        let Self::Signer(word) = self else { return Keys::default() };
        // Few entries have signed anything, and a letter or two would name all the others too.
        let slot =
            |key: &Fingerprint| usize::from(u16::from_le_bytes([key.bytes()[0], key.bytes()[1]]));
        let may_sign: Vec<_> = (0..=u16::MAX).map(|_| AtomicBool::new(false)).collect();
        let rows = || rows.par_iter().with_min_len(ROWS_PER_TASK);
        let unmarked = rows()
            .flat_map_iter(Row::signers)
            .map(|key| &may_sign[slot(key)])
            .filter(|mark| !mark.load(Relaxed));
        unmarked.for_each(|mark| mark.store(true, Relaxed));
        let is_signer = |row: &&Row| row.keys().iter().any(|key| may_sign[slot(key)].load(Relaxed));
        rows()
            .filter(is_signer)
            .filter(|row| word.is_exactly_in(row))
            .flat_map_iter(Row::keys)
            .copied()
            .collect()
    }

    /// Inlined, its loads would move to the start of each row's search, with or without filters.
    #[inline(never)]
    pub(super) fn keeps(&self, row: &Row, signers: &Keys, now: Time) -> bool {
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

    /// Each filter with a fixed value, after its name and that value.
    fn choices() -> impl Iterator<Item = (&'static str, &'static str, Self)> {
        let formats = Format::ALL.iter().map(|&it| ("format", it.name(), Self::Format(it)));
        formats
            .chain(Trust::ALL.map(|it| ("trust", it.name(), Self::Trust(it))))
            .chain(Warning::ALL.map(|it| ("warning", it.name(), Self::Warning(it))))
            .chain(TRAITS.map(|(value, it)| ("is", value, Self::Is(it))))
    }
}

impl Hasher for AlreadyHashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 ^= bytes.last_chunk().map_or(0, |&chunk| u64::from_le_bytes(chunk));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
