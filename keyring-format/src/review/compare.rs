//! Produces the findings that come from comparing a signature with the keyring's contents.

use std::collections::{BTreeMap, HashSet};

use super::Context;
use super::finding::FindingCode;
use super::report::{Report, bits_in};
use crate::model::{Claims, Coverage, Subject};
use crate::text::{ForeignText, reveal_suspicious};

/// The number of a signer's other signatures that must agree for a value to count as usual.
const MIN_AGREEING: usize = 2;

/// There are four hashes to choose from.
const HASH_BITS: u64 = 2;

/// A signing key made for one subject can carry as many bits as its fingerprint.
const KEY_BITS: u64 = 128;

pub(super) fn subjects(stored: &Subject, signed: &Subject, report: &mut Report) {
    if stored.id() == signed.id() {
        return;
    }
    let mut note = |bits, value: &str| {
        report.unusual(FindingCode::SubjectChanged, Coverage::Signed, bits, value)
    };
    let (before, after) = (attributes(stored), attributes(signed));
    let (added, removed) = (missing_from(&before, &after), missing_from(&after, &before));
    for (field, value) in &added {
        note(bits_in(value.len()), &format!("added {field} \"{}\"", reveal_suspicious(value).0));
    }
    for (field, value) in &removed {
        note(1, &format!("removed {field} \"{}\"", reveal_suspicious(value).0));
    }
    if added.is_empty() && removed.is_empty() {
        let bits = bits_in(signed.encoding.len().abs_diff(stored.encoding.len()));
        note(bits, "the same values in another order, number or encoding");
    }
}

pub(super) fn signers(claims: &Claims, context: &Context<'_>, report: &mut Report) {
    let mut compare = |field: &str, of: fn(&Claims) -> &ForeignText, coverage| {
        let own = of(claims).raw();
        let Some((usual, count)) =
            usual_value(context.peers.iter().map(|peer| of(peer).raw()), own)
        else {
            return;
        };
        let bits = if coverage == Coverage::Signed { HASH_BITS } else { bits_in(own.len()) };
        let value =
            format!("{field} \"{}\", but \"{usual}\" in {count} others", reveal_suspicious(own).0);
        report.unusual(FindingCode::SignerDiffers, coverage, bits, &value);
    };
    compare("id", |claims| &claims.id, Coverage::Unsigned);
    compare("name", |claims| &claims.name, Coverage::Unsigned);
    compare("algorithm", |claims| &claims.hash, Coverage::Signed);
    if let Some(known) = context.key_name_belongs_to {
        let value = format!("the signer's key name belongs to the trusted key {known}");
        report.unusual(FindingCode::SignerDiffers, Coverage::Signed, KEY_BITS, &value);
    }
    if let Some(known) = context.id_belongs_to {
        let value = format!("id \"{}\" is known with the key {known}", claims.id.raw());
        report.unusual(FindingCode::SignerDiffers, Coverage::Signed, KEY_BITS, &value);
    }
}

/// Returns the most common of `others` and its count, if `own` is not empty and is rarer.
fn usual_value<'a>(others: impl Iterator<Item = &'a str>, own: &str) -> Option<(&'a str, usize)> {
    let mut counts = BTreeMap::new();
    for other in others.filter(|other| !other.is_empty()) {
        *counts.entry(other).or_insert(0) += 1;
    }
    let like_own = counts.get(own).copied().unwrap_or(0);
    let most_common = counts.into_iter().max_by_key(|&(_, count)| count);
    most_common.filter(|&(_, count)| !own.is_empty() && count >= MIN_AGREEING && count > like_own)
}

type Attribute = (&'static str, String);

/// Lists every attribute of a subject in a form that can be compared and shown.
fn attributes(subject: &Subject) -> Vec<Attribute> {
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

fn missing_from<'a>(known: &[Attribute], all: &'a [Attribute]) -> Vec<&'a Attribute> {
    let known: HashSet<_> = known.iter().collect();
    all.iter().filter(|attribute| !known.contains(attribute)).collect()
}
