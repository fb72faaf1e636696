//! From what the user typed to the one entry or signature that it means.

use keyring_format::{EntryId, Format, SafeText};

use super::Keyring;
use super::catalog::{Kind, Link, Summary};
use super::decide::SignatureRef;
use super::entry::Place;
use super::listing::no_signature;
use super::loader::Loader;
use super::query::HexPrefix;
use crate::problem::{Code, Problem, Result};

/// How many matches an `ambiguous` problem lists.
const MOST_LISTED: usize = 10;

/// From this many digits on, a prefix is meant as one, and no name may outrank it. Otherwise
/// an impostor could call itself by the start of someone's fingerprint.
const DELIBERATE_DIGITS: usize = 8;

/// Which entries a selector chooses among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Any,
    InTrash,
    /// Of several matches, the one of this format.
    Format(Format),
    /// Of several matches, the one with a secret, and then of this format.
    Secret(Option<Format>),
}

impl Keyring {
    /// Takes an id, a fingerprint, a prefix of either, the format's own name for a key, or a name.
    pub fn find(&self, selector: &str, want: Want) -> Result<EntryId> {
        let (index, loader) = (self.index()?, Loader::new(&self.store));
        let exact = SafeText::new(selector.trim());
        let name = exact.as_str().to_lowercase();
        let prefix = HexPrefix::parse(selector);
        let is_prefixed = |summary: &Summary| {
            let digests = summary.keys.iter().map(|key| key.bytes()).chain([summary.id.bytes()]);
            prefix.is_some_and(|prefix| digests.into_iter().any(|digest| prefix.starts(digest)))
        };
        let prefixed = |least: usize| -> Result<Vec<EntryId>> {
            let Some(HexPrefix { digest, digits }) = prefix.filter(|prefix| prefix.digits >= least)
            else {
                return Ok(Vec::new());
            };
            Ok([
                index.find_prefix(Kind::Id, &digest, digits)?,
                index.find_prefix(Kind::Key, &digest, digits)?,
            ]
            .concat())
        };
        let is_deliberate = |summary: &Summary| {
            prefix.is_some_and(|prefix| prefix.digits >= DELIBERATE_DIGITS) && is_prefixed(summary)
        };
        let is_named =
            |summary: &Summary| summary.names.split_terminator('\t').any(|other| other == name);
        type Tier<'a> = (&'a dyn Fn() -> Result<Vec<EntryId>>, &'a dyn Fn(&Summary) -> bool);
        let tiers: [Tier<'_>; 5] = [
            (&|| prefixed(32), &is_prefixed),
            (&|| index.find(Link::called(exact.as_str())), &|summary| {
                *summary.native == *exact.as_str()
            }),
            (
                &|| Ok([index.find(Link::called(&name))?, prefixed(DELIBERATE_DIGITS)?].concat()),
                &|summary| summary.label == exact || is_deliberate(summary),
            ),
            (&|| index.find(Link::called(&name)), &is_named),
            (&|| Ok([index.find_in_names(&name)?, prefixed(2)?].concat()), &|summary| {
                summary.names.contains(&name) || is_prefixed(summary)
            }),
        ];
        let place = if want == Want::InTrash { Place::Trash } else { Place::Keyring };
        for (candidates, fits) in tiers.into_iter().filter(|_| !name.is_empty()) {
            let mut ids = candidates()?;
            ids.sort_unstable();
            ids.dedup();
            let mut matches = Vec::new();
            for id in ids {
                matches.extend(
                    loader
                        .entry(id)?
                        .map(|entry| Summary::of(&entry))
                        .filter(|summary| summary.place == place && fits(summary)),
                );
                if matches.len() > MOST_LISTED {
                    break;
                }
            }
            if !matches.is_empty() {
                return the_one(&exact, matches, want);
            }
        }
        let (place, command) =
            if want == Want::InTrash { ("trash", "list --trash") } else { ("keyring", "list") };
        Err(Problem::new(
            Code::NotFound,
            format!(
                "No entry in the {place} matches \"{selector}\". `keyloft {command}` shows what is there."
            ),
        ))
    }

    /// Takes a signature's id or a prefix of it.
    pub fn find_signature(&self, selector: &str) -> Result<SignatureRef> {
        let prefix = HexPrefix::parse(selector).ok_or_else(|| no_signature(selector))?;
        let mut found = Vec::new();
        let loader = Loader::new(&self.store);
        for id in self.index()?.find_prefix(Kind::Signature, &prefix.digest, prefix.digits)? {
            let Some(entry) = loader.entry(id)?.filter(|entry| entry.place() != Place::Trash)
            else {
                continue;
            };
            let ids = entry.signatures.keys().filter(|signature| prefix.starts(signature.bytes()));
            found.extend(
                ids.map(|&signature| (SignatureRef { entry: id, signature }, entry.label())),
            );
        }
        match found.as_slice() {
            [] => Err(no_signature(selector)),
            [(only, _)] => Ok(*only),
            _ => {
                let listed = found
                    .iter()
                    .map(|(found, label)| format!("{} on {}", found.signature, label.cut(40)));
                Err(ambiguous(selector, "signatures", listed))
            }
        }
    }
}

fn the_one(selector: &SafeText, mut matches: Vec<Summary>, want: Want) -> Result<EntryId> {
    let (secret, format) = match want {
        Want::Any | Want::InTrash => (false, None),
        Want::Format(format) => (false, Some(format)),
        Want::Secret(format) => (true, format),
    };
    let preferences: [&dyn Fn(&Summary) -> bool; 2] =
        [&|summary| format.is_none_or(|format| summary.format == format), &|summary| {
            !secret || summary.has_secret
        }];
    for preferred in preferences {
        if matches.len() <= MOST_LISTED && matches.iter().any(preferred) {
            matches.retain(preferred);
        }
    }
    if let [only] = matches.as_slice() {
        return Ok(only.id);
    }
    let listed = matches
        .iter()
        .map(|summary| format!("{} ({} {})", summary.label.cut(40), summary.format, summary.id));
    Err(ambiguous(selector.as_str(), "entries", listed))
}

fn ambiguous(selector: &str, what: &str, matches: impl Iterator<Item = String>) -> Problem {
    let mut listed: Vec<_> = matches.take(MOST_LISTED + 1).collect();
    if let Some(last) = listed.get_mut(MOST_LISTED) {
        *last = "and more".into();
    }
    Problem::new(
        Code::Ambiguous,
        format!(
            "\"{selector}\" matches several {what}: {}. Give the id of one.",
            listed.join("; ")
        ),
    )
}
