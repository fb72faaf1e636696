//! Compares and combines two lists of options by what they permit.

use std::collections::{BTreeMap, BTreeSet};

use keyring_format::SshKeyOption;

use crate::store::{FOR_SIGNING, is_network_within, option_time};

/// What `restrict` forbids. Each is permitted by its name, and forbidden by `no-` and its name.
const FEATURES: [&str; 5] =
    ["agent-forwarding", "port-forwarding", "pty", "user-rc", "x11-forwarding"];

/// The options that give a key more than it has without options.
const WIDENING: [&str; 2] = ["environment", "no-touch-required"];

/// A command restricts the key's holder, but whoever chose it runs code at the holder's next login.
pub(super) const COMMAND: &str = "command";

/// How far a second list of options may change a first one. The result never permits more than the
/// first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combination {
    /// It adds no command. Where the values have nothing in common, the first stays.
    Narrow,
    /// Like [`Combination::Narrow`], but it may add a command, because the user is shown the result.
    Add,
    /// The result permits no more than either. Values with nothing in common are a conflict.
    Common,
    /// Like [`Combination::Common`], but a command that only the second has is a conflict too.
    Unseen,
}

/// What a list of options permits, whatever their order and spelling.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Limits {
    is_restricted: bool,
    forbidden: BTreeSet<&'static str>,
    requires_verification: bool,
    /// The other options by their names.
    others: BTreeMap<String, Vec<SshKeyOption>>,
}

impl Limits {
    /// As in sshd, the last option that mentions a feature decides.
    pub(super) fn of(options: &[SshKeyOption]) -> Self {
        let mut limits = Self::default();
        for option in options {
            let name = option.name();
            let negated = name.strip_prefix("no-");
            match (name, FEATURES.into_iter().find(|&it| it == negated.unwrap_or(name))) {
                ("restrict", _) => {
                    (limits.is_restricted, limits.forbidden) = (true, FEATURES.into())
                }
                (_, Some(feature)) if negated.is_some() => _ = limits.forbidden.insert(feature),
                (_, Some(feature)) => _ = limits.forbidden.remove(feature),
                ("verify-required" | "no-verify-required", _) => {
                    limits.requires_verification = negated.is_none()
                }
                ("touch-required", _) => _ = limits.others.remove("no-touch-required"),
                _ => limits.others.entry(name.to_owned()).or_default().push(option.clone()),
            }
        }
        limits
    }

    /// Returns the combined limits, and the names of the options whose values have nothing in common.
    pub(super) fn combined(&self, second: &Self, how: Combination) -> (Self, Vec<String>) {
        let is_strict = matches!(how, Combination::Common | Combination::Unseen);
        let (mut result, mut conflicts) = (self.clone(), Vec::new());
        result.is_restricted |= second.is_restricted;
        result.forbidden.extend(&second.forbidden);
        result.requires_verification |= second.requires_verification;
        result.others.retain(|name, own| {
            !is_strict || !is_widening(name) || second.others.get(name) == Some(own)
        });
        for (name, theirs) in second.others.iter().filter(|(name, _)| !is_widening(name)) {
            let common = match (self.others.get(name), how) {
                (Some(own), _) => common_value(name, own, theirs),
                (None, Combination::Narrow) if name == COMMAND => continue,
                (None, Combination::Unseen) if name == COMMAND => None,
                (None, _) => Some(theirs.clone()),
            };
            match common {
                Some(options) => _ = result.others.insert(name.clone(), options),
                None => conflicts.push(name.clone()),
            }
        }
        (result, conflicts)
    }

    /// Whether these permit nothing that `other` forbids.
    pub(super) fn is_within(&self, other: &Self) -> bool {
        let mut limits = self.clone();
        limits.others.retain(|name, _| !is_widening(name));
        limits.combined(other, Combination::Common) == (limits, Vec::new())
    }

    /// Whether these already have every restriction, value and permission that `options` name.
    pub(super) fn has_all_of(&self, options: &[SshKeyOption]) -> bool {
        let other = Self::of(options);
        let is_permitted = |feature: &&str| {
            options.iter().any(|it| it.name() == *feature) && !other.forbidden.contains(feature)
        };
        self.is_within(&other)
            && !self.forbidden.iter().any(is_permitted)
            && other.others.iter().all(|(name, theirs)| self.others.get(name) == Some(theirs))
    }

    pub(super) fn without(mut self, is_dropped: impl Fn(&str) -> bool) -> Self {
        self.others.retain(|name, _| !is_dropped(name));
        self
    }

    pub(super) fn set_environment(&mut self, options: Option<Vec<SshKeyOption>>) {
        self.others.extend(options.map(|it| ("environment".to_owned(), it)));
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.others.keys().map(String::as_str)
    }

    /// Returns the flags, and then the other options in order of name.
    pub(super) fn to_text(&self) -> String {
        let mut flags = Vec::from_iter(self.is_restricted.then(|| "restrict".to_owned()));
        for feature in FEATURES {
            match (self.forbidden.contains(feature), self.is_restricted) {
                (true, false) => flags.push(format!("no-{feature}")),
                (false, true) => flags.push(feature.to_owned()),
                _ => {}
            }
        }
        flags.extend(self.requires_verification.then(|| "verify-required".to_owned()));
        flags.extend(self.others.values().flatten().map(ToString::to_string));
        flags.join(",")
    }
}

pub(super) fn is_widening(name: &str) -> bool {
    WIDENING.contains(&name)
}

pub(super) fn is_for_signing(option: &SshKeyOption) -> bool {
    FOR_SIGNING.contains(&option.name())
}

pub(super) fn mentions_signing(text: &str) -> bool {
    FOR_SIGNING.iter().any(|name| text.to_ascii_lowercase().contains(name))
}

pub(super) fn to_text<'a>(options: impl IntoIterator<Item = &'a SshKeyOption>) -> String {
    options.into_iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
}

/// Returns the options named `name` that permit only what both lists permit, unless that is nothing.
fn common_value(
    name: &str,
    first: &[SshKeyOption],
    second: &[SshKeyOption],
) -> Option<Vec<SshKeyOption>> {
    let times = || {
        let all = first.iter().chain(second);
        all.map(|it| (it.value().and_then(option_time), it))
    };
    match (name, first, second) {
        _ if first == second => Some(first.to_vec()),
        ("expiry-time" | "valid-before", ..) => {
            Some(vec![times().min_by_key(|it| it.0)?.1.clone()])
        }
        ("valid-after", ..) => Some(vec![times().rev().max_by_key(|it| it.0)?.1.clone()]),
        ("permitopen" | "permitlisten", ..) => {
            let common: Vec<_> = first.iter().filter(|it| second.contains(it)).cloned().collect();
            Some(common).filter(|it| !it.is_empty())
        }
        ("from" | "namespaces" | "principals", [first], [second]) => {
            let list = common_patterns(name, first.value()?, second.value()?)?;
            SshKeyOption::parse_list(&format!("{name}=\"{}\"", list.replace('"', "\\\""))).ok()
        }
        _ => None,
    }
}

/// Keeps each pattern that lies within one of the other list, and every pattern that excludes.
fn common_patterns(name: &str, first: &str, second: &str) -> Option<String> {
    let is_within = |inner: &str, outer: &str| match name {
        _ if inner == outer => true,
        // sshd compares principals exactly.
        "principals" => false,
        _ => outer == "*" || (name == "from" && is_network_within(inner, outer)),
    };
    let excludes = |pattern: &str| name != "principals" && pattern.starts_with('!');
    let mut kept = Vec::new();
    for (list, other) in [(first, second), (second, first)] {
        for pattern in list.split(',') {
            let is_common = other.split(',').any(|it| !excludes(it) && is_within(pattern, it));
            let is_new = !kept
                .iter()
                .any(|&it| pattern == it || (!excludes(pattern) && is_within(pattern, it)));
            if (excludes(pattern) || is_common) && is_new {
                kept.push(pattern);
            }
        }
    }
    kept.iter().any(|it| !excludes(it)).then(|| kept.join(","))
}
