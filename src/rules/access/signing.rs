//! Checks a file signature against the namespaces and dates of its key's lines.

use std::fmt;

use keyring_format::{SafeText, Time};

use super::of_purpose;
use crate::store::{AccessLine, OptionFault, Purpose, option_time};

/// Why a signature is outside its key's limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SigningRefusal {
    /// The key may sign only for these namespaces.
    Namespace(String),
    NotYet(Time),
    Expired(Time),
    Fault(OptionFault),
}

/// Checks a signature that was made for `namespace`, or for none, and is verified at `now`. A key
/// without a signer's line may sign anything.
pub fn check(
    lines: &[AccessLine],
    namespace: Option<&str>,
    now: Time,
) -> Result<(), SigningRefusal> {
    let verdicts = of_purpose(lines, Purpose::Signing).map(|line| check_line(line, namespace, now));
    verdicts.reduce(|first, next| next.or(first)).unwrap_or(Ok(()))
}

/// A date without `Z` is read as UTC. OpenSSH uses the local time zone, but a keyring must give the
/// same answer on every machine.
fn check_line(line: &AccessLine, namespace: Option<&str>, now: Time) -> Result<(), SigningRefusal> {
    if let Some(fault) = line.faults.first() {
        return Err(SigningRefusal::Fault(fault.clone()));
    }
    line.option_list().iter().try_for_each(|option| {
        let value = option.value().unwrap_or_default();
        match (option.name(), option_time(value)) {
            ("namespaces", _) if !namespace.is_some_and(|it| matches_list(value, it)) => {
                Err(SigningRefusal::Namespace(value.to_owned()))
            }
            ("valid-after", Some(start)) if now < start => Err(SigningRefusal::NotYet(start)),
            ("valid-before", Some(end)) if now > end => Err(SigningRefusal::Expired(end)),
            _ => Ok(()),
        }
    })
}

impl fmt::Display for SigningRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Namespace(list) => {
                write!(f, "that key may sign only for \"{}\"", SafeText::revealing(list).cut(60))
            }
            Self::NotYet(start) => write!(f, "that key may sign only from {start}"),
            Self::Expired(end) => write!(f, "that key could sign only until {end}"),
            Self::Fault(fault) => fault.fmt(f),
        }
    }
}

/// Returns whether a pattern of `list` matches `name`, and none that starts with `!` does.
fn matches_list(list: &str, name: &str) -> bool {
    let is_match = |pattern: &str| matches_pattern(pattern.as_bytes(), name.as_bytes());
    let (excluded, included): (Vec<_>, Vec<_>) =
        list.split(',').partition(|it| it.starts_with('!'));
    included.into_iter().any(is_match) && !excluded.into_iter().any(|it| is_match(&it[1..]))
}

/// Matches `*` and `?`. Only the last `*` is ever tried again, so no pattern takes exponential time.
fn matches_pattern(mut pattern: &[u8], mut name: &[u8]) -> bool {
    let mut last_star: Option<(&[u8], &[u8])> = None;
    loop {
        (pattern, name) = match (pattern, name, last_star) {
            ([b'*', rest @ ..], ..) => *last_star.insert((rest, name)),
            ([], [], _) => return true,
            ([wanted, rest @ ..], [found, more @ ..], _) if wanted == found || *wanted == b'?' => {
                (rest, more)
            }
            (.., Some((rest, [_, more @ ..]))) => *last_star.insert((rest, more)),
            _ => return false,
        };
    }
}
