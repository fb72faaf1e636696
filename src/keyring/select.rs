//! Finds the entry or signature that a selector names.

use keyring_format::{EntryId, Fingerprint, SafeText};

use super::Keyring;
use super::show::no_signature;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Authority, HexPrefix, InboxItem, Location, ProposalRef, SignatureRef, Summary};
use crate::rules::Catalog;
use crate::rules::selector::{Preference, Selector};

/// How many matches an `ambiguous` problem lists.
const MOST_LISTED: usize = 10;

/// A problem quotes only this much of a selector.
const LONGEST_QUOTE: usize = 100;

/// The signer that a selector names.
#[derive(Clone, Debug)]
pub struct SignerChoice {
    pub keys: Vec<Fingerprint>,
    /// If the selector is a name or an id: its entry, and how far the selector can be relied on.
    pub entry: Option<(EntryId, Authority)>,
}

impl Keyring {
    /// Takes an id, a fingerprint, a prefix of either, the format's own name for a key, or a name.
    pub fn find(&self, selector: &str, want: Preference) -> Result<EntryId> {
        Ok(only(&matches(&*self.catalog()?, selector, want)?, selector)?.id)
    }

    /// Like [`Keyring::find`], but a fingerprint means that key alone, and not the other keys of
    /// an entry that lists it.
    pub fn find_signer(&self, text: &str) -> Result<SignerChoice> {
        let (catalog, selector) = (self.catalog()?, Selector::new(text));
        let matches = matches(&catalog, text, Preference::Any)?;
        let spelled: Vec<_> = matches.iter().map(|summary| selector.keys_in(summary)).collect();
        if let [keys, others @ ..] = spelled.as_slice()
            && selector.is_key()
            && keys.len() == 1
            && others.iter().all(|other| other == keys)
        {
            return Ok(SignerChoice { keys: keys.clone(), entry: None });
        }
        let id = only(&matches, text)?.id;
        let reader = self.read(&[id])?;
        let summary = reader.summary(id)?;
        let entry = Some((id, selector.authority(summary, &reader.catalog)));
        let named = Some(selector.keys_in(summary)).filter(|keys| !keys.is_empty());
        Ok(SignerChoice { keys: named.unwrap_or_else(|| summary.keys.to_vec()), entry })
    }

    /// If `text` is the fingerprint of one key of an entry, returns the entry's other keys. Anyone
    /// can list a friend's key beside their own, so that fingerprint says nothing about them.
    /// Fails if one of them can sign, because trusting the entry would let it act as the friend.
    pub fn keys_not_named_by(&self, text: &str) -> Result<Vec<Fingerprint>> {
        let catalog = self.catalog()?;
        let summary = only(&matches(&catalog, text, Preference::Any)?, text)?;
        let named = Selector::new(text).keys_in(summary);
        let is_other = |key: &Fingerprint| !named.is_empty() && !named.contains(key);
        if let Some(key) = summary.signing_keys().find(is_other) {
            let label = catalog.label(summary).cut(60);
            let message =
                format!("{label} signs with another key, {key}, which you have not named.");
            let hint =
                "Compare that fingerprint with the owner too, and then give it or the entry's id.";
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(hint));
        }
        Ok(summary.keys.iter().copied().filter(is_other).collect())
    }

    /// Takes a signature's id or a prefix of it.
    pub fn find_signature(&self, selector: &str) -> Result<SignatureRef> {
        find_signature(&*self.catalog()?, selector)
    }

    /// Takes the id of a signature, a notice or a proposal, or a prefix of it.
    pub fn find_item(&self, selector: &str) -> Result<InboxItem> {
        self.find_items(&[selector.to_owned()])?.remove(0)
    }

    /// Like [`Keyring::find_item`] for each of `selectors`.
    pub fn find_items(&self, selectors: &[String]) -> Result<Vec<Result<InboxItem>>> {
        let catalog = self.catalog()?;
        let in_keyring = catalog.iter().filter(|it| it.location == Location::Keyring);
        let proposals: Vec<_> = in_keyring
            .flat_map(|it| it.proposals.iter().map(|&(id, _)| ProposalRef { entry: it.id, id }))
            .collect();
        Ok(selectors.iter().map(|selector| find_item(&catalog, &proposals, selector)).collect())
    }
}

fn find_item(catalog: &Catalog, proposals: &[ProposalRef], selector: &str) -> Result<InboxItem> {
    let prefix = HexPrefix::parse(selector);
    let notices = prefix.into_iter().flat_map(|prefix| catalog.notices.with_prefix(prefix));
    let proposals = proposals
        .iter()
        .copied()
        .filter(|it| prefix.is_some_and(|prefix| prefix.starts(it.id.bytes())));
    let mut others = (notices.map(|it| InboxItem::Notice(it.notice.id())))
        .chain(proposals.map(InboxItem::Proposal));
    match (others.next(), others.next(), find_signature(catalog, selector)) {
        (None, _, signature) => signature.map(InboxItem::Signature),
        (Some(only), None, Err(Problem { kind: ProblemKind::NotFound, .. })) => Ok(only),
        _ => {
            let message =
                format!("\"{selector}\" matches several items of the inbox. Give more of the id.");
            Err(Problem::new(ProblemKind::Ambiguous, message))
        }
    }
}

fn find_signature(catalog: &Catalog, selector: &str) -> Result<SignatureRef> {
    let all =
        HexPrefix::parse(selector).into_iter().flat_map(|it| catalog.summaries.signatures(it));
    let found = all.filter(|(summary, _)| summary.location != Location::Trash);
    match found.take(MOST_LISTED + 1).collect::<Vec<_>>().as_slice() {
        [] => Err(no_signature(selector)),
        &[(summary, signature)] => Ok(SignatureRef { entry: summary.id, signature }),
        several => {
            let listed = several.iter().map(|(it, id)| format!("{id} on {}", it.label.cut(40)));
            Err(ambiguous(selector, "signatures", listed))
        }
    }
}

/// Returns the entries that the selector matches, and fails if there is none.
fn matches<'a>(catalog: &'a Catalog, selector: &str, want: Preference) -> Result<Vec<&'a Summary>> {
    let (location, elsewhere) = match want {
        Preference::InTrash => (Location::Trash, Location::Keyring),
        _ => (Location::Keyring, Location::Trash),
    };
    let matches_in = |location| Selector::new(selector).resolve(catalog, location, want);
    let found = matches_in(location);
    if !found.is_empty() {
        return Ok(found);
    }
    let (also, hint) = match (location, matches_in(elsewhere).is_empty()) {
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

fn only<'a>(matches: &[&'a Summary], selector: &str) -> Result<&'a Summary> {
    match matches {
        [only] => Ok(only),
        several => Err(ambiguous(selector, "entries", several.iter().map(|it| listed(it)))),
    }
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
