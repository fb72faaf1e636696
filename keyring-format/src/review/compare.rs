//! Judges a signature against what the keyring already holds.

use std::collections::{BTreeMap, HashSet};

use super::Context;
use super::finding::FindingCode;
use super::tally::{Tally, bits_in};
use crate::model::{Claims, Covered, Subject};
use crate::text::{ForeignText, mark_oddities};

/// Signatures that must agree before they count as a signer's habit.
const LEAST_HABIT: usize = 2;

/// There are four hashes to choose from.
const HASH_BITS: u64 = 2;

/// A key made for one subject is as telling as its fingerprint.
const KEY_BITS: u64 = 128;

pub(super) fn subjects(held: &Subject, signed: &Subject, tally: &mut Tally) {
    if held.id() == signed.id() {
        return;
    }
    let mut note = |bits, value: &str| {
        tally.unusual(FindingCode::SubjectChanged, Covered::Signed, bits, value)
    };
    let (before, after) = (statements(held), statements(signed));
    let (added, removed) = (missing_from(&before, &after), missing_from(&after, &before));
    for (field, value) in &added {
        note(bits_in(value.len()), &format!("added {field} \"{}\"", mark_oddities(value).0));
    }
    for (field, value) in &removed {
        note(1, &format!("removed {field} \"{}\"", mark_oddities(value).0));
    }
    if added.is_empty() && removed.is_empty() {
        let bits = bits_in(signed.encoding.len().abs_diff(held.encoding.len()));
        note(bits, "the same values in another order, number or encoding");
    }
}

pub(super) fn signers(claims: &Claims, context: &Context<'_>, tally: &mut Tally) {
    let mut compare = |field: &str, of: fn(&Claims) -> &ForeignText, covered| {
        let own = of(claims).raw();
        let Some((usual, count)) = habit(context.peers.iter().map(|peer| of(peer).raw()), own)
        else {
            return;
        };
        let bits = if covered == Covered::Signed { HASH_BITS } else { bits_in(own.len()) };
        let value =
            format!("{field} \"{}\", but \"{usual}\" in {count} others", mark_oddities(own).0);
        tally.unusual(FindingCode::SignerDiffers, covered, bits, &value);
    };
    compare("id", |claims| &claims.id, Covered::Unsigned);
    compare("name", |claims| &claims.name, Covered::Unsigned);
    compare("algorithm", |claims| &claims.hash, Covered::Signed);
    if let Some(known) = context.id_belongs_to {
        let value = format!("id \"{}\" is known with the key {known}", claims.id.raw());
        tally.unusual(FindingCode::SignerDiffers, Covered::Signed, KEY_BITS, &value);
    }
}

/// The commonest of `others` with its count, if `own` departs from it. Leaving out is no departure.
fn habit<'a>(others: impl Iterator<Item = &'a str>, own: &str) -> Option<(&'a str, usize)> {
    let mut counts = BTreeMap::new();
    for other in others.filter(|other| !other.is_empty()) {
        *counts.entry(other).or_insert(0) += 1;
    }
    let like_own = counts.get(own).copied().unwrap_or(0);
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
    commonest.filter(|&(_, count)| !own.is_empty() && count >= LEAST_HABIT && count > like_own)
}

type Statement = (&'static str, String);

/// All that a subject says, in a form that can be compared and shown.
fn statements(subject: &Subject) -> Vec<Statement> {
    let texts =
        [("name", Some(subject.name())), ("id", subject.subject_id()), ("role", subject.role())];
    let texts = texts.into_iter().filter_map(|(field, text)| Some((field, text?.raw().to_owned())));
    let mut all: Vec<_> = texts.filter(|(_, text)| !text.is_empty()).collect();
    all.extend(subject.native().map(|native| ("key name", native.to_owned())));
    all.extend(
        subject
            .keys()
            .iter()
            .map(|key| ("key", format!("{} {}", key.algorithm().name(), key.fingerprint()))),
    );
    for (field, pairs) in [("meta", subject.meta()), ("field", subject.details())] {
        all.extend(
            pairs.iter().map(|pair| (field, format!("{} = {}", pair.name.raw(), pair.value.raw()))),
        );
    }
    all
}

fn missing_from<'a>(known: &[Statement], all: &'a [Statement]) -> Vec<&'a Statement> {
    let known: HashSet<_> = known.iter().collect();
    all.iter().filter(|statement| !known.contains(statement)).collect()
}
