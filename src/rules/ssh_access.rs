//! What an entry's sources grant and forbid, for the files that OpenSSH enforces.
//!
//! A file can restrict a key at any time. A source can grant something only if the user verified
//! the entry while the keyring had that source. An option that the user has set replaces the options
//! of the same name, and the others stay.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use keyring_format::SshKeyOption;

use super::signing_limits::{SigningLimits, is_for_signing};
use crate::model::{Annotations, Edited, StoredSource};
use crate::store::{Arrival, Source, SourceLine, SshOptions};

pub(super) const CERT_AUTHORITY: &str = "cert-authority";

/// What `restrict` forbids. Each is permitted by its name, and forbidden by `no-` and its name.
const FEATURES: [&str; 5] =
    ["agent-forwarding", "port-forwarding", "pty", "user-rc", "x11-forwarding"];

/// The options with a value that can only narrow what a key may do.
const NARROWING: [&str; 6] =
    ["expiry-time", "from", "permitlisten", "permitopen", "principals", "tunnel"];

/// The options that give a key more than it has without options.
const WIDENING: [&str; 2] = ["environment", "no-touch-required"];

/// Everything that an entry's sources say about the use of its key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SshAccess {
    /// The lines of the sources that the keyring had when the user verified the entry, each once.
    /// Hosts, principals and `cert_authority` count only from these. Their options do not count
    /// on their own: use `login` and `signing`.
    pub confirmed: Vec<SourceLine>,
    /// The options for an `authorized_keys` line, without `cert-authority`.
    pub login: Result<Vec<SshKeyOption>, OptionsFault>,
    /// Whether the key came as a certificate authority. That alone grants nothing.
    pub is_claimed_ca: bool,
    /// Whether a confirmed line, or the user's own options, make it a certificate authority.
    pub is_ca: bool,
    /// The limits on file signatures.
    pub signing: Result<SigningLimits, OptionsFault>,
}

/// Why no list of options can express every restriction of a key. It must then not be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OptionsFault {
    Unreadable,
    /// The sources give this option different values.
    Conflict(String),
    /// This option may grant something, and it arrived after the entry.
    Unconfirmed(String),
    /// Merged copies of the keyring set different options.
    EditedDifferently,
}

/// Returns what an entry's sources and the options that the user set grant and forbid together.
pub fn ssh_access(sources: &[StoredSource], annotations: &Annotations) -> SshAccess {
    let edited_text = annotations.ssh_options.value().map_or("", SshOptions::as_str);
    let edited = match annotations.ssh_options {
        Edited::Conflict => Err(OptionsFault::EditedDifferently),
        _ => SshKeyOption::parse_list(edited_text).map_err(|_| OptionsFault::Unreadable),
    };
    let mut sources: Vec<_> =
        sources.iter().map(|it| applicable(it, edited.as_deref().unwrap_or_default())).collect();
    let confirmed = sources.iter().filter(|it| it.is_confirmed).flat_map(|it| &it.source.lines);
    let confirmed = Vec::from_iter(confirmed.cloned().collect::<BTreeSet<_>>());
    // sshd lets the last mention of a feature decide, so the user's options come last.
    let login = edited.clone().and_then(|edited| {
        Ok(login_options(&sources)?.into_iter().chain(edited).filter(is_for_login).collect())
    });
    let is_claimed_ca = lists_ca(&sources);
    let edited_source = [as_source(edited_text)];
    let is_ca = confirmed.iter().any(|line| line.cert_authority) || lists_ca(&edited_source);
    sources.extend(edited_source);
    let signing = edited.and_then(|_| SigningLimits::of(&sources).ok_or(OptionsFault::Unreadable));
    SshAccess { confirmed, login, is_claimed_ca, is_ca, signing }
}

/// Returns the source without the options that the user has set again. If the user has set any,
/// they also replace options that cannot be read.
///
/// A later source that is not confirmed changes neither `cert-authority` nor the principals that
/// go with it. If it is a mail it changes nothing, because its sender could otherwise lock the
/// key's owner out with an option such as `from`.
fn applicable(stored: &StoredSource, edited: &[SshKeyOption]) -> StoredSource {
    let (mut stored, is_later) =
        (stored.clone(), !stored.is_confirmed && stored.arrival == Arrival::Later);
    let is_mail = stored.source.sender.is_some();
    stored.source.lines.retain(|line| !(is_later && (is_mail || line.cert_authority)));
    let is_confirmed = stored.is_confirmed;
    let applies = |option: &&SshKeyOption| {
        (is_confirmed || !WIDENING.contains(&option.name()))
            && !(is_later && option.name() == "principals")
            && edited.iter().all(|other| other.name() != option.name())
    };
    for line in &mut stored.source.lines {
        match SshKeyOption::parse_list(&line.options) {
            Ok(options) => {
                let kept: Vec<_> =
                    options.iter().filter(applies).map(ToString::to_string).collect();
                line.options = kept.join(",");
            }
            Err(_) if edited.is_empty() => {}
            Err(_) => line.options.clear(),
        }
    }
    stored
}

fn is_for_login(option: &SshKeyOption) -> bool {
    option.name() != CERT_AUTHORITY && !is_for_signing(option)
}

fn lists_ca(sources: &[StoredSource]) -> bool {
    sources.iter().flat_map(|it| &it.source.lines).any(|line| line.cert_authority)
}

/// Returns a confirmed source that has only these options.
fn as_source(options: &str) -> StoredSource {
    let parsed = SshKeyOption::parse_list(options).unwrap_or_default();
    let cert_authority = parsed.iter().any(|option| option.name() == CERT_AUTHORITY);
    let line = SourceLine { options: options.into(), cert_authority, ..SourceLine::default() };
    let source = Source { lines: vec![line], ..Source::default() };
    StoredSource { arrival: Arrival::First, source, is_confirmed: true }
}

/// Combines the `authorized_keys` options of every line into the strictest list.
fn login_options(sources: &[StoredSource]) -> Result<Vec<SshKeyOption>, OptionsFault> {
    let (mut accepted, mut later) = (BTreeSet::new(), BTreeSet::new());
    for stored in sources {
        // The key of an entry that is vouched for keeps the options that it first came with.
        let is_accepted = stored.is_confirmed || stored.arrival == Arrival::First;
        for line in &stored.source.lines {
            let mut options =
                SshKeyOption::parse_list(&line.options).map_err(|_| OptionsFault::Unreadable)?;
            options.retain(is_for_login);
            if !options.is_empty() {
                if is_accepted { &mut accepted } else { &mut later }.insert(options);
            }
        }
    }
    later.retain(|options| !accepted.contains(options));
    if let (1, 0, Some(only)) = (accepted.len(), later.len(), accepted.first()) {
        return Ok(only.clone());
    }
    let mut options = flags(&accepted, &later)?;
    options.extend(other_options(&accepted, &later)?);
    Ok(options)
}

type OptionLists = BTreeSet<Vec<SshKeyOption>>;

/// Forbids each feature that any list forbids.
fn flags(accepted: &OptionLists, later: &OptionLists) -> Result<Vec<SshKeyOption>, OptionsFault> {
    let lists = || accepted.iter().chain(later);
    let has = |list: &Vec<SshKeyOption>, name: &str| list.iter().any(|it| it.name() == name);
    let is_restricted = lists().any(|list| has(list, "restrict"));
    let mut names = Vec::from_iter(is_restricted.then(|| "restrict".to_owned()));
    for feature in FEATURES {
        match (lists().any(|list| forbids(list, feature)), is_restricted) {
            (true, false) => names.push(format!("no-{feature}")),
            (false, true) => names.push(feature.to_owned()),
            _ => {}
        }
    }
    if lists().any(|list| has(list, "verify-required")) {
        names.push("verify-required".to_owned());
    }
    if !accepted.is_empty() && lists().all(|list| has(list, "no-touch-required")) {
        names.push("no-touch-required".to_owned());
    }
    SshKeyOption::parse_list(&names.join(",")).map_err(|_| OptionsFault::Unreadable)
}

/// As in sshd, the last option that mentions the feature decides.
fn forbids(options: &[SshKeyOption], feature: &str) -> bool {
    let verdict = |option: &SshKeyOption| match option.name() {
        "restrict" => Some(true),
        name if name == feature => Some(false),
        name => (name.strip_prefix("no-") == Some(feature)).then_some(true),
    };
    options.iter().rev().find_map(verdict).unwrap_or(false)
}

/// Returns the options that [`flags`] does not combine. sshd cannot require two values of one.
fn other_options(
    accepted: &OptionLists,
    later: &OptionLists,
) -> Result<Vec<SshKeyOption>, OptionsFault> {
    let (accepted, mut later) = (by_name(accepted), by_name(later));
    // A later source cannot replace a value, because the new one may permit more.
    later.retain(|name, _| !accepted.contains_key(name));
    if let Some(name) = later.keys().find(|name| !NARROWING.contains(name)) {
        return Err(OptionsFault::Unconfirmed((*name).to_owned()));
    }
    let mut options = Vec::new();
    for (name, values) in accepted.into_iter().chain(later) {
        if values.len() > 1 {
            return Err(OptionsFault::Conflict(name.to_owned()));
        }
        options.extend(values.into_iter().flatten().cloned());
    }
    Ok(options)
}

/// Returns, for each name, the different ways in which the lists give that option.
fn by_name(lists: &OptionLists) -> BTreeMap<&str, BTreeSet<Vec<&SshKeyOption>>> {
    let is_flag = |name: &str| {
        let bare = name.strip_prefix("no-").unwrap_or(name);
        FEATURES.contains(&bare)
            || ["restrict", "touch-required", "verify-required"].contains(&bare)
    };
    let mut all: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for list in lists {
        let mut own: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for option in list.iter().filter(|option| !is_flag(option.name())) {
            own.entry(option.name()).or_default().push(option);
        }
        own.into_iter()
            .for_each(|(name, options)| _ = all.entry(name).or_default().insert(options));
    }
    all
}

impl fmt::Display for OptionsFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable => f.write_str("the options that it came with cannot be read"),
            Self::EditedDifferently => f.write_str(
                "merged copies disagree about its SSH options, or a note of it was lost",
            ),
            Self::Conflict(name) => write!(f, "its sources disagree about the option {name}"),
            Self::Unconfirmed(name) => {
                write!(f, "the option {name} arrived later, and you have not verified it since")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source(options: &str, arrival: Arrival, is_confirmed: bool) -> StoredSource {
        StoredSource { arrival, is_confirmed, ..as_source(options) }
    }

    fn login(confirmed: &[&str], later: &[&str]) -> Result<String, OptionsFault> {
        let confirmed = confirmed.iter().map(|it| source(it, Arrival::First, true));
        let later = later.iter().map(|it| source(it, Arrival::Later, false));
        let options =
            ssh_access(&confirmed.chain(later).collect::<Vec<_>>(), &Annotations::default())
                .login?;
        Ok(options.iter().map(ToString::to_string).collect::<Vec<_>>().join(","))
    }

    #[test]
    fn a_later_source_narrows_and_never_loosens() {
        let first = r#"restrict,from="a",command="b""#;
        for (earlier, later, expected) in [
            (first, "", first),
            (first, first, first),
            (first, r#"pty,from="*",command="sh""#, r#"restrict,command="b",from="a""#),
            ("restrict,pty", "no-user-rc", "restrict,pty"),
            ("restrict,pty", "no-pty", "restrict"),
            ("no-pty", "restrict,pty,user-rc", "restrict,user-rc"),
            ("", "no-touch-required,cert-authority", ""),
            ("", r#"no-pty,from="a""#, r#"no-pty,from="a""#),
            (r#"permitopen="a:1""#, r#"permitopen="b:2""#, r#"permitopen="a:1""#),
            (r#"namespaces="git""#, "", ""),
        ] {
            assert_eq!(login(&[earlier], &[later]).as_deref(), Ok(expected), "{earlier} {later}");
        }
    }

    #[test]
    fn a_later_mail_adds_no_option_until_it_is_confirmed() {
        for (is_confirmed, expected) in [(false, 0), (true, 2)] {
            let mut mail = source(r#"from="a",command="b""#, Arrival::Later, is_confirmed);
            mail.source.sender = Some("mallory@example.org".into());
            let sources = [source("", Arrival::First, true), mail];
            assert_eq!(
                ssh_access(&sources, &Annotations::default()).login.unwrap().len(),
                expected
            );
        }
    }

    #[test]
    fn restrictions_that_cannot_be_combined_are_a_fault() {
        use OptionsFault::{Conflict, Unconfirmed, Unreadable};
        assert_eq!(login(&[r#"from="a""#, r#"from="b""#], &[]), Err(Conflict("from".into())));
        assert_eq!(login(&[""], &[r#"command="sh""#]), Err(Unconfirmed("command".into())));
        assert_eq!(login(&["from=a"], &[]), Err(Unreadable));
    }

    #[test]
    fn an_unverified_entry_keeps_its_first_restrictions_and_confirms_no_line() {
        let first = source(r#"environment="A=b",command="a""#, Arrival::First, false);
        let access = ssh_access(&[first], &Annotations::default());
        assert_eq!(access.login.ok(), SshKeyOption::parse_list(r#"command="a""#).ok());
        assert_eq!(access.confirmed, []);
    }

    #[test]
    fn the_users_options_replace_those_of_the_same_name_and_unreadable_ones() {
        let sources = [
            source("from=a", Arrival::First, true),
            source(r#"command="a",tunnel="1""#, Arrival::First, true),
            source("cert-authority", Arrival::Later, false),
        ];
        let access = |ssh_options| {
            ssh_access(&sources, &Annotations { ssh_options, ..Annotations::default() })
        };
        let edited = access(Edited::Set(r#"tunnel="2""#.parse().unwrap()));
        assert_eq!(edited.login.ok(), SshKeyOption::parse_list(r#"command="a",tunnel="2""#).ok());
        assert_eq!((edited.is_claimed_ca, edited.is_ca), (false, false));
        assert!(access(Edited::Set("cert-authority".parse().unwrap())).is_ca);
        assert_eq!(access(Edited::Conflict).signing, Err(OptionsFault::EditedDifferently));
    }
}
