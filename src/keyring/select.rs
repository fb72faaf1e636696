//! From what the user typed to the one entry or signature that it means.

use keyring_format::{EntryId, Format, SafeText};

use super::Keyring;
use super::show::no_signature;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{HexPrefix, IndexKey, IndexKeyKind, Loader, Location, SignatureRef, Summary};

/// How many matches an `ambiguous` problem lists.
const MOST_LISTED: usize = 10;

/// How much of a selector a problem repeats.
const LONGEST_QUOTE: usize = 100;

/// From this many digits on, a prefix is meant as one, and no name may outrank it. Otherwise
/// an impostor could call itself by the start of someone's fingerprint.
const DELIBERATE_DIGITS: usize = 8;

/// Which entries a selector chooses among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    Any,
    InTrash,
    /// Of several forms of the same keys, the one of this format.
    Format(Format),
    /// Of several matches, the one with a secret, and then of this format.
    Secret(Option<Format>),
}

impl Keyring {
    /// Takes an id, a fingerprint, a prefix of either, the format's own name for a key, or a name.
    pub fn find(&self, selector: &str, want: Preference) -> Result<EntryId> {
        let (location, elsewhere) = match want {
            Preference::InTrash => (Location::Trash, Location::Keyring),
            _ => (Location::Keyring, Location::Trash),
        };
        let matches = self.matching(selector, location)?;
        if !matches.is_empty() {
            return the_one(selector, matches, want);
        }
        let (also, hint) = match (location, self.matching(selector, elsewhere)?.is_empty()) {
            (Location::Trash, true) => ("", Hint::ListTrash),
            (Location::Trash, false) => (" One in the keyring does.", Hint::RemoveFirst),
            (_, true) => ("", Hint::ListEntries),
            (_, false) => (" One in the trash does.", Hint::RestoreFirst),
        };
        let location = if location == Location::Trash { "trash" } else { "keyring" };
        let selector = SafeText::revealing(selector).cut(LONGEST_QUOTE);
        let message = format!("No entry in the {location} matches \"{selector}\".{also}");
        Err(Problem::new(ProblemKind::NotFound, message).with_hint(hint))
    }

    /// The entries that fit best, as many as a problem would list.
    fn matching(&self, selector: &str, location: Location) -> Result<Vec<Summary>> {
        let (index, loader) = (self.index()?, Loader::new(&self.store));
        let exact = SafeText::new(selector.trim());
        let name = exact.as_str().to_lowercase();
        let prefixes = prefixes(selector);
        let is_prefixed = |summary: &Summary| {
            let mut digests =
                summary.keys.iter().map(|key| key.bytes()).chain([summary.id.bytes()]);
            digests.any(|digest| prefixes.iter().any(|prefix| prefix.starts(digest)))
        };
        let prefixed = |least: usize| -> Result<Vec<EntryId>> {
            let mut ids = Vec::new();
            for prefix in prefixes.iter().filter(|prefix| prefix.digits >= least) {
                ids.extend(index.find_prefix(IndexKeyKind::Id, &prefix.digest, prefix.digits)?);
                ids.extend(index.find_prefix(IndexKeyKind::Key, &prefix.digest, prefix.digits)?);
            }
            Ok(ids)
        };
        let is_deliberate = |summary: &Summary| {
            prefixes.iter().any(|prefix| prefix.digits >= DELIBERATE_DIGITS) && is_prefixed(summary)
        };
        let is_named =
            |summary: &Summary| summary.names.split_terminator('\t').any(|other| other == name);
        type Tier<'a> = (&'a dyn Fn() -> Result<Vec<EntryId>>, &'a dyn Fn(&Summary) -> bool);
        let tiers: [Tier<'_>; 5] = [
            (&|| prefixed(32), &is_prefixed),
            (&|| index.find(IndexKey::name(exact.as_str())), &|summary| {
                *summary.native == *exact.as_str()
            }),
            (
                &|| Ok([index.find(IndexKey::name(&name))?, prefixed(DELIBERATE_DIGITS)?].concat()),
                &|summary| summary.label == exact || is_deliberate(summary),
            ),
            (&|| index.find(IndexKey::name(&name)), &is_named),
            (&|| Ok([index.find_in_names(&name)?, prefixed(2)?].concat()), &|summary| {
                summary.names.contains(&name) || is_prefixed(summary)
            }),
        ];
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
                        .filter(|summary| summary.location == location && fits(summary)),
                );
                if matches.len() > MOST_LISTED {
                    break;
                }
            }
            if !matches.is_empty() {
                return Ok(matches);
            }
        }
        Ok(Vec::new())
    }

    /// Takes a signature's id or a prefix of it.
    pub fn find_signature(&self, selector: &str) -> Result<SignatureRef> {
        let (index, loader) = (self.index()?, Loader::new(&self.store));
        let mut found = Vec::new();
        for prefix in prefixes(selector) {
            for id in index.find_prefix(IndexKeyKind::Signature, &prefix.digest, prefix.digits)? {
                if found.len() > MOST_LISTED {
                    break;
                }
                let Some(entry) =
                    loader.entry(id)?.filter(|entry| entry.location() != Location::Trash)
                else {
                    continue;
                };
                let ids =
                    entry.signatures.keys().filter(|signature| prefix.starts(signature.bytes()));
                found.extend(
                    ids.map(|&signature| (SignatureRef { entry: id, signature }, entry.label())),
                );
            }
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

/// The index knows no prefix shorter than a byte, so a single digit stands for sixteen.
fn prefixes(selector: &str) -> Vec<HexPrefix> {
    let selector = selector.trim();
    if selector.len() != 1 {
        return HexPrefix::parse(selector).into_iter().collect();
    }
    (0..16).filter_map(|digit| HexPrefix::parse(&format!("{selector}{digit:x}"))).collect()
}

fn the_one(selector: &str, mut matches: Vec<Summary>, want: Preference) -> Result<EntryId> {
    let (secret, format) = match want {
        Preference::Any | Preference::InTrash => (false, None),
        // Anyone can send a key of the right format under a friend's name.
        Preference::Format(format) => (false, Some(format).filter(|_| are_one_owner(&matches))),
        Preference::Secret(format) => (true, format),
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
    Err(ambiguous(selector, "entries", listed))
}

/// Whether one of them has every key of the others, as after converting it.
fn are_one_owner(matches: &[Summary]) -> bool {
    let keys = || matches.iter().flat_map(|summary| &summary.keys);
    matches.iter().any(|whole| keys().all(|key| whole.keys.contains(key)))
}

fn ambiguous(selector: &str, what: &str, matches: impl Iterator<Item = String>) -> Problem {
    let mut listed: Vec<_> = matches.take(MOST_LISTED + 1).collect();
    if let Some(last) = listed.get_mut(MOST_LISTED) {
        *last = "and more".into();
    }
    Problem::new(
        ProblemKind::Ambiguous,
        format!(
            "\"{selector}\" matches several {what}: {}. Give the id of one.",
            listed.join("; ")
        ),
    )
}
