//! The lines of `allowed_signers`, which `ssh-keygen -Y verify` and git read.

use std::collections::BTreeSet;

use keyring_format::{Audience, Time};

use super::Omission;
use super::ssh_key::{SshKey, comma_list, edited, line_of, option_time, parse_options};
use crate::rules::signing_limits::{SigningLimit, is_for_signing};
use crate::rules::ssh_access::{CERT_AUTHORITY, OptionsFault};
use crate::store::{Principal, SourceLine, SshOptions};

/// Combining sources multiplies the number of lines. Those beyond this many are dropped, which is
/// safe because it permits less.
const MAX_ALTERNATIVES: usize = 64;

/// A list of principals, and what the key may sign as one of them.
struct Signer {
    principals: String,
    is_ca: bool,
    limit: SigningLimit,
}

pub(super) fn lines(key: &SshKey) -> Result<Vec<String>, Omission> {
    let (alternatives, mut lines) = (alternatives(key)?, BTreeSet::new());
    for signer in signers(key)? {
        let limits = if alternatives.contains(&signer.limit) {
            vec![signer.limit]
        } else {
            alternatives.iter().filter_map(|it| intersection(it, &signer.limit)).collect()
        };
        for limit in limits {
            let marker = signer.is_ca.then(|| CERT_AUTHORITY.to_owned());
            let options = comma_list(marker.into_iter().chain(options_for(key, &limit)));
            if !options.is_empty() {
                options.parse::<SshOptions>().map_err(|it| Omission::InvalidOptions(it.into()))?;
            }
            lines.insert(line_of(&[&signer.principals, &options, &key.text]));
        }
    }
    if lines.is_empty() { Err(Omission::NoSignaturePermitted) } else { Ok(Vec::from_iter(lines)) }
}

/// The principals are those that the user set, or else those that the user verified, or else those
/// that an introducer has certified.
fn signers(key: &SshKey) -> Result<Vec<Signer>, Omission> {
    if let Some(principals) = edited(&key.annotations.principals, "principals")? {
        let (principals, is_ca) = (comma_list(principals), key.access.is_ca);
        return Ok(vec![Signer { principals, is_ca, limit: SigningLimit::default() }]);
    }
    let mut signers = Vec::new();
    // A list is used whole or not at all, because a name in it may exclude principals.
    let is_valid = |name: &String| name.trim() == name && name.parse::<Principal>().is_ok();
    for line in &key.access.confirmed {
        if !line.principals.is_empty() && line.principals.iter().all(is_valid) {
            signers.push(Signer {
                principals: comma_list(&line.principals),
                is_ca: line.cert_authority || key.is_edited_ca(),
                limit: limit_of(&line.options)?,
            });
        }
    }
    if signers.is_empty() {
        signers.extend(key.vouching(Audience::User).map(|certificate| Signer {
            principals: comma_list(certificate.names::<Principal>()),
            is_ca: false,
            limit: SigningLimit { valid_before: certificate.end, ..SigningLimit::default() },
        }));
        signers.retain(|signer| !signer.principals.is_empty());
    }
    if signers.is_empty() { Err(Omission::NoPrincipal) } else { Ok(signers) }
}

/// Returns the alternative limits for the key. A signature that meets any one of them is permitted
/// by the user and by every source.
fn alternatives(key: &SshKey) -> Result<Vec<SigningLimit>, Omission> {
    let mut alternatives = vec![SigningLimit::default()];
    for lines in key.access.signing.clone().map_err(Omission::Options)?.0 {
        let pairs = alternatives.iter().flat_map(|first| lines.iter().map(move |it| (first, it)));
        let mut combined = Vec::new();
        for limit in pairs.filter_map(|(first, second)| intersection(first, second)) {
            if combined.len() < MAX_ALTERNATIVES && !combined.contains(&limit) {
                combined.push(limit);
            }
        }
        alternatives = combined;
    }
    Ok(alternatives)
}

/// Returns a limit that permits only what both permit, or `None` if that is nothing.
fn intersection(first: &SigningLimit, second: &SigningLimit) -> Option<SigningLimit> {
    let namespaces = match (&first.namespaces, &second.namespaces) {
        (Some(first), Some(second)) if first != second => Some(common_namespaces(first, second)?),
        (first, second) => first.clone().or_else(|| second.clone()),
    };
    let valid_after = first.valid_after.max(second.valid_after);
    let valid_before = first.valid_before.into_iter().chain(second.valid_before).min();
    (valid_after.unwrap_or(Time::MIN) < valid_before.unwrap_or(Time::MAX)).then_some(SigningLimit {
        namespaces,
        valid_after,
        valid_before,
    })
}

/// Keeps the patterns that both lists have, and every pattern that excludes.
fn common_namespaces(first: &str, second: &str) -> Option<String> {
    let [first, second] = [first, second].map(|list| list.split(',').collect::<BTreeSet<_>>());
    let excludes = |pattern: &&&str| pattern.starts_with('!');
    let included: Vec<_> = first.intersection(&second).filter(|it| !excludes(it)).collect();
    let excluded = first.union(&second).filter(excludes);
    (!included.is_empty()).then(|| comma_list(included.into_iter().chain(excluded)))
}

/// A limit that somebody wrote keeps its spelling, because a time without `Z` is a local time.
fn options_for(key: &SshKey, limit: &SigningLimit) -> Vec<String> {
    let as_written = key.option_texts().find(|text| limit_of(text).is_ok_and(|it| it == *limit));
    if let Some(options) = as_written.and_then(|text| parse_options(text).ok()) {
        return options.iter().filter(|it| is_for_signing(it)).map(ToString::to_string).collect();
    }
    let values = [
        ("namespaces", limit.namespaces.as_ref().map(|list| list.replace('"', "\\\""))),
        ("valid-after", limit.valid_after.map(option_time)),
        ("valid-before", limit.valid_before.map(option_time)),
    ];
    values.into_iter().filter_map(|(name, value)| Some(format!("{name}=\"{}\"", value?))).collect()
}

fn limit_of(options: &str) -> Result<SigningLimit, Omission> {
    let line = SourceLine { options: options.to_owned(), ..SourceLine::default() };
    SigningLimit::of(&line).ok_or(Omission::Options(OptionsFault::Unreadable))
}
