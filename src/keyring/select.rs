//! Finds the entry or signature that a selector names.

use std::collections::{BTreeSet, HashMap};

use keyring_format::{EntryId, Fingerprint, SafeText};

use super::Keyring;
use super::show::no_signature;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::Index;
use crate::model::{
    Authority, Entry, HexPrefix, IndexKey, IndexKeyKind, Loader, Location, SignatureRef, Summary,
};
use crate::rules::WorkingSet;
use crate::rules::selector::{Preference, Selector, Stage};

/// How many matches an `ambiguous` problem lists.
const MOST_LISTED: usize = 10;

/// A problem quotes only this much of a selector.
const LONGEST_QUOTE: usize = 100;

/// If there are more candidates than this, the selector is ambiguous, and the rest are not read.
const MAX_CANDIDATES: usize = 64;

/// The signer that a selector names.
#[derive(Clone, Debug)]
pub struct SignerChoice {
    pub keys: Vec<Fingerprint>,
    /// If the selector is a name or an id: its entry, and how far the selector can be relied on.
    pub entry: Option<(EntryId, Authority)>,
}

/// The entries that a selector may mean.
struct Matches {
    set: WorkingSet,
    ids: Vec<EntryId>,
}

impl Keyring {
    /// Takes an id, a fingerprint, a prefix of either, the format's own name for a key, or a name.
    pub fn find(&self, selector: &str, want: Preference) -> Result<EntryId> {
        self.matches(selector, want)?.only(selector)
    }

    /// Like [`Keyring::find`], but a fingerprint means that key alone, and not the other keys of
    /// an entry that lists it.
    pub fn find_signer(&self, text: &str) -> Result<SignerChoice> {
        let (matches, selector) = (self.matches(text, Preference::Any)?, Selector::new(text));
        let spelled: Vec<_> =
            matches.ids.iter().map(|&id| selector.keys_in(matches.set.summary(id))).collect();
        if let [keys, others @ ..] = spelled.as_slice()
            && keys.len() == 1
            && others.iter().all(|other| other == keys)
        {
            return Ok(SignerChoice { keys: keys.clone(), entry: None });
        }
        let id = matches.only(text)?;
        let set = self.unreviewed_working_set(&[id])?;
        let summary = set.summary(id);
        Ok(SignerChoice {
            keys: summary.keys.to_vec(),
            entry: Some((id, selector.authority(summary, &set.catalog))),
        })
    }

    /// If `text` is the fingerprint of one key of an entry, returns the entry's other keys. Anyone
    /// can list a friend's key beside their own, so that fingerprint says nothing about them.
    pub fn keys_not_named_by(&self, text: &str) -> Result<Vec<Fingerprint>> {
        let matches = self.matches(text, Preference::Any)?;
        let summary = matches.set.summary(matches.only(text)?);
        let named = Selector::new(text).keys_in(summary);
        Ok(summary
            .keys
            .iter()
            .copied()
            .filter(|key| !named.is_empty() && !named.contains(key))
            .collect())
    }

    /// Returns the entries that the selector matches, and fails if there is none.
    fn matches(&self, selector: &str, want: Preference) -> Result<Matches> {
        let (location, elsewhere) = match want {
            Preference::InTrash => (Location::Trash, Location::Keyring),
            _ => (Location::Keyring, Location::Trash),
        };
        if let Some(matches) = self.matches_in(selector, location, want)? {
            return Ok(matches);
        }
        let (also, hint) = match (location, self.matches_in(selector, elsewhere, want)?.is_none()) {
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

    fn matches_in(
        &self,
        text: &str,
        location: Location,
        want: Preference,
    ) -> Result<Option<Matches>> {
        let (index, loader, selector) =
            (self.index()?, Loader::new(&self.store), Selector::new(text));
        for &stage in selector.stages() {
            let mut entries = Vec::new();
            for id in candidates(&index, &selector, stage)? {
                entries.extend(loader.entry(id)?.filter(|entry| entry.location() == location));
                if entries.len() > MAX_CANDIDATES {
                    return Err(ambiguous(
                        text,
                        "entries",
                        entries.iter().map(|it| listed(&Summary::of(it))),
                    ));
                }
            }
            let ids: Vec<_> = entries.iter().map(Entry::id).collect();
            let summaries: Vec<_> = entries.iter().map(Summary::of).collect();
            // Trust matters only between several candidates, or for the principals of an SSH key.
            let set = if ids.len() > 1
                || summaries.iter().any(|it| {
                    it.principals()
                        .any(|name| name.as_str().to_lowercase() == selector.lower_case())
                }) {
                self.unreviewed_working_set_around(&index, &loader, entries)?
            } else {
                let entries: HashMap<_, _> = entries.into_iter().map(|it| (it.id(), it)).collect();
                WorkingSet::new(entries, summaries, Default::default(), self.now(), self.policies)
            };
            let summaries: Vec<_> = ids.iter().map(|&id| set.summary(id)).collect();
            let ids: Vec<_> = selector
                .resolve(stage, &summaries, &set.catalog, want)
                .iter()
                .map(|it| it.id)
                .collect();
            if !ids.is_empty() {
                return Ok(Some(Matches { set, ids }));
            }
        }
        Ok(None)
    }

    /// Takes a signature's id or a prefix of it.
    pub fn find_signature(&self, selector: &str) -> Result<SignatureRef> {
        let (index, loader) = (self.index()?, Loader::new(&self.store));
        let mut found = Vec::new();
        for prefix in HexPrefix::all_of(selector) {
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

impl Matches {
    fn only(&self, selector: &str) -> Result<EntryId> {
        match self.ids.as_slice() {
            [only] => Ok(*only),
            ids => Err(ambiguous(
                selector,
                "entries",
                ids.iter().map(|&id| listed(self.set.summary(id))),
            )),
        }
    }
}

/// Returns the entries that may match in `stage`, according to the index.
fn candidates(index: &Index<'_>, selector: &Selector, stage: Stage) -> Result<BTreeSet<EntryId>> {
    let mut ids = match stage {
        Stage::Key if selector.is_npub() => {
            match index.find(IndexKey::native(selector.lower_case()))? {
                whole if whole.is_empty() => index.filter_map(|it| {
                    it.native.starts_with(selector.lower_case()).then_some(it.id)
                })?,
                whole => whole,
            }
        }
        Stage::Key => Vec::new(),
        Stage::Name => index.find(IndexKey::name(selector.lower_case()))?,
        Stage::Part => index.find_in_names(selector.lower_case())?,
    };
    ids.extend(index.find(IndexKey::native(selector.text()))?);
    for prefix in selector.prefixes(stage) {
        ids.extend(index.find_prefix(IndexKeyKind::Id, &prefix.digest, prefix.digits)?);
        ids.extend(index.find_prefix(IndexKeyKind::Key, &prefix.digest, prefix.digits)?);
    }
    Ok(ids.into_iter().collect())
}

fn listed(summary: &Summary) -> String {
    format!("{} ({} {})", summary.label.cut(40), summary.format, summary.id)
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
