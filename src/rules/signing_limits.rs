//! The namespaces and dates to which `allowed_signers` lines limit a key's file signatures.

use std::fmt;

use keyring_format::{SafeText, SshKeyOption, Time};

use crate::model::StoredSource;
use crate::store::SourceLine;

const NAMESPACES: &str = "namespaces";
const VALID_AFTER: &str = "valid-after";
const VALID_BEFORE: &str = "valid-before";
const OPTIONS: [&str; 3] = [NAMESPACES, VALID_AFTER, VALID_BEFORE];

/// The lines of each source that limits signatures.
///
/// As in OpenSSH, the lines of one file are alternatives. Every source must permit a signature,
/// so that a later source cannot loosen an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SigningLimits(pub Vec<Vec<SigningLimit>>);

/// The options of one `allowed_signers` line. `None` is no limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SigningLimit {
    /// An OpenSSH pattern list, such as `git,file*,!file-test`.
    pub namespaces: Option<String>,
    pub valid_after: Option<Time>,
    pub valid_before: Option<Time>,
}

/// Why a signature is outside its key's limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SigningRefusal {
    /// The key may sign only for these namespaces.
    Namespace(String),
    NotYet(Time),
    Expired(Time),
}

impl SigningLimits {
    /// Returns `None` if a line has limits that cannot be read.
    pub fn of(sources: &[StoredSource]) -> Option<Self> {
        let mut all = Vec::new();
        for stored in sources {
            let mut limits = Vec::new();
            for line in &stored.source.lines {
                let limit = SigningLimit::of(line)?;
                let is_signer = !line.principals.is_empty() || limit != SigningLimit::default();
                limits.extend(is_signer.then_some(limit));
            }
            if !limits.is_empty() && !limits.contains(&SigningLimit::default()) {
                all.push(limits);
            }
        }
        Some(Self(all))
    }

    /// Checks a signature that was made for `namespace`, or for none, and is verified at `now`.
    pub fn check(&self, namespace: Option<&str>, now: Time) -> Result<(), SigningRefusal> {
        self.0.iter().try_for_each(|lines| {
            let verdicts = lines.iter().map(|limit| limit.check(namespace, now));
            verdicts.reduce(|first, next| next.or(first)).unwrap_or(Ok(()))
        })
    }
}

impl SigningLimit {
    pub(super) fn of(line: &SourceLine) -> Option<Self> {
        let mut limit = Self::default();
        let lower_case = line.options.to_ascii_lowercase();
        if !OPTIONS.iter().any(|name| lower_case.contains(name)) {
            return Some(limit);
        }
        for option in SshKeyOption::parse_list(&line.options).ok()? {
            let is_repeated = match option.name() {
                NAMESPACES => limit.namespaces.replace(option.value()?.to_owned()).is_some(),
                VALID_AFTER => limit.valid_after.replace(time(option.value()?)?).is_some(),
                VALID_BEFORE => limit.valid_before.replace(time(option.value()?)?).is_some(),
                _ => false,
            };
            (!is_repeated).then_some(())?;
        }
        Some(limit)
    }

    fn check(&self, namespace: Option<&str>, now: Time) -> Result<(), SigningRefusal> {
        if let Some(list) = &self.namespaces
            && !namespace.is_some_and(|namespace| matches_list(list, namespace))
        {
            return Err(SigningRefusal::Namespace(list.clone()));
        }
        match (self.valid_after, self.valid_before) {
            (Some(start), _) if now < start => Err(SigningRefusal::NotYet(start)),
            (_, Some(end)) if now > end => Err(SigningRefusal::Expired(end)),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for SigningRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Namespace(list) => {
                write!(f, "that key may sign only for \"{}\"", SafeText::revealing(list).cut(60))
            }
            Self::NotYet(start) => write!(f, "that key may sign only from {start}"),
            Self::Expired(end) => write!(f, "that key could sign only until {end}"),
        }
    }
}

pub(super) fn is_for_signing(option: &SshKeyOption) -> bool {
    OPTIONS.contains(&option.name())
}

/// Reads `YYYYMMDD[HHMM[SS]][Z]` as UTC. OpenSSH uses the local time zone if there is no `Z`, but
/// a keyring must give the same answer on every machine.
fn time(text: &str) -> Option<Time> {
    let upper_case = text.to_ascii_uppercase();
    let digits = upper_case.strip_suffix('Z').or(upper_case.strip_suffix("UTC"));
    let (date, clock) = digits.unwrap_or(text).split_at_checked(8)?;
    matches!(clock.len(), 0 | 4 | 6).then_some(())?;
    Time::from_compact(&format!("{date}T{clock:0<6}")).ok()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Arrival, Source};

    /// Each element of `files` has the options of that file's lines.
    fn limits(files: &[&[&str]]) -> Option<SigningLimits> {
        let line = |options: &&str| SourceLine {
            principals: vec!["carol".into()],
            options: (*options).into(),
            ..SourceLine::default()
        };
        let file = |lines: &&[&str]| StoredSource {
            arrival: Arrival::First,
            source: Source { lines: lines.iter().map(line).collect(), ..Source::default() },
            is_confirmed: false,
        };
        SigningLimits::of(&files.iter().map(file).collect::<Vec<_>>())
    }

    fn permits(files: &[&[&str]], namespace: Option<&str>) -> bool {
        let now = "2027-01-15T12:00:00Z".parse().unwrap();
        limits(files).unwrap().check(namespace, now).is_ok()
    }

    #[test]
    fn namespaces_and_dates_are_read_as_openssh_reads_them() {
        for (options, expected) in [
            (r#"namespaces="git""#, false),
            (r#"NAMESPACES="git,file""#, true),
            (r#"namespaces="f*l?""#, true),
            (r#"namespaces="*,!file""#, false),
            (r#"namespaces="fil""#, false),
            (r#"namespaces="""#, false),
            (r#"valid-after="20270115",valid-before="202701151200Z""#, true),
            (r#"valid-after="20270115120001""#, false),
            (r#"valid-before="20270115""#, false),
        ] {
            assert_eq!(permits(&[&[options]], Some("file")), expected, "{options}");
        }
        assert!(!permits(&[&[r#"namespaces="*""#]], None));
        for options in
            ["namespaces=git", r#"valid-before="2027""#, r#"namespaces="a",namespaces="b""#]
        {
            assert_eq!(limits(&[&[options]]), None, "{options}");
        }
    }

    #[test]
    fn lines_of_one_file_are_alternatives_and_another_file_loosens_nothing() {
        let (git, file) = (r#"namespaces="git""#, r#"namespaces="file""#);
        assert!(permits(&[&[git, file]], Some("file")));
        assert!(permits(&[&[git, ""]], Some("file")));
        assert!(!permits(&[&[git], &[file]], Some("file")));
        assert!(!permits(&[&[git], &[""]], Some("file")));
    }
}
