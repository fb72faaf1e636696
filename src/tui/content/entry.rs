//! An entry in the detail pane.

use std::collections::HashSet;

use keyring_format::{Level, Meta, Time};

use super::{problems, words};
use crate::error::counted;
use crate::model::{EntryRef, EntryView, SignatureView, Trust, Warning};
use crate::query::Row;
use crate::settings::{Action, Keymap, StyleRole};
use crate::store::OwnerTrust;
use crate::tui::widget::Doc;

/// Commands take a prefix of an id, and this much of one fits a narrow pane.
const ID_DIGITS: usize = 16;

/// What is known of an entry before it has been read.
pub(in crate::tui) fn row(row: &Row) -> Doc {
    let mut doc = Doc::default();
    doc.field("Trust", StyleRole::Text, "").span(words::trust(row.trust));
    doc
}

pub(in crate::tui) fn entry(entry: &EntryView, now: Time, keymap: &Keymap) -> Doc {
    let mut doc = problems(&entry.damage);
    warnings(&mut doc, entry);
    doc.blank_line();
    standing(&mut doc, entry, keymap);
    identity(&mut doc, entry);
    doc.heading(if entry.subject.keys().len() == 1 { "Key" } else { "Keys" });
    keys(&mut doc, entry, 0);
    if let Some(native) = entry.subject.native() {
        doc.field("native", StyleRole::Text, words::short(&native.into()));
    }
    if !entry.also_in.is_empty() {
        doc.field("also in", StyleRole::Text, mentions(&entry.also_in));
    }
    if entry.subject.format().has_signatures() {
        doc.heading("Signatures");
        if entry.waiting > 0 {
            let waiting = counted(entry.waiting, "waits", "wait");
            doc.bullet(
                StyleRole::Caution,
                '!',
                format!("{waiting} in the inbox: press {}", keymap.hint(Action::Inbox)),
            );
        } else if entry.signatures.is_empty() {
            doc.text(StyleRole::Dim, "None, which is ordinary.");
        }
        entry.signatures.iter().for_each(|review| signature(&mut doc, review, now));
    }
    let about: Vec<_> = entry.subject.meta().iter().chain(entry.subject.details()).collect();
    if !about.is_empty() {
        doc.heading("Metadata");
        for pair in about {
            meta(&mut doc, pair);
        }
    }
    doc.heading("In this keyring");
    doc.field("Entry id", StyleRole::Text, &entry.id().to_string()[..ID_DIGITS]);
    for (label, time) in [("Added", entry.first_seen), ("Proved", entry.proved)] {
        if let Some(time) = time {
            doc.field(label, StyleRole::Text, time.date());
        }
    }
    if let Some(policy) = entry.policy {
        doc.field("Policy", StyleRole::Text, policy.name());
    }
    doc
}

pub(in crate::tui) fn keys(doc: &mut Doc, entry: &EntryView, indent: usize) {
    for key in entry.subject.keys() {
        doc.fingerprint(indent, key.algorithm(), StyleRole::Strong, key.fingerprint());
    }
    for algorithm in entry.subject.secret_only() {
        doc.line(indent, indent)
            .put(StyleRole::Dim, format!("{algorithm}: a secret with no public part"));
    }
}

pub(super) fn meta(doc: &mut Doc, pair: &Meta) {
    doc.field(pair.name.safe().cut(60), StyleRole::Text, words::short(&pair.value.safe()));
}

pub(super) fn warnings(doc: &mut Doc, entry: &EntryView) {
    for warning in entry.warnings.iter() {
        doc.bullet(StyleRole::Bad, '!', format!("{}: ", warning.name()))
            .put(StyleRole::Text, warning.explanation());
        match warning {
            Warning::NameClash => {
                for earlier in &entry.clashes {
                    doc.indented(StyleRole::Text, format!("{} (", earlier.label))
                        .span(words::trust(earlier.trust))
                        .put(StyleRole::Text, ") has");
                    for &key in &earlier.keys {
                        doc.fingerprint(2, "key", StyleRole::Text, key);
                    }
                }
            }
            Warning::HiddenText => {
                let subject = &entry.subject;
                let pairs = subject
                    .meta()
                    .iter()
                    .chain(subject.details())
                    .flat_map(|pair| [&pair.name, &pair.value]);
                let texts = [subject.name()]
                    .into_iter()
                    .chain(subject.subject_id())
                    .chain(subject.role())
                    .chain(pairs);
                let mut shown = HashSet::new();
                for text in texts.filter(|text| text.has_hidden() && shown.insert(text.raw())) {
                    doc.indented(StyleRole::Caution, words::short(&text.revealed()));
                }
            }
            _ => {}
        }
    }
}

fn standing(doc: &mut Doc, entry: &EntryView, keymap: &Keymap) {
    doc.field("Trust", StyleRole::Text, "").span(words::trust(entry.trust));
    let more = match (entry.trust, entry.owner_trust) {
        _ if entry.in_trash => "in the trash".to_owned(),
        (Trust::Own, OwnerTrust::Introducer(_)) => "and an introducer".to_owned(),
        (Trust::Own, _) => "its secret is here".to_owned(),
        (_, OwnerTrust::Introducer(depth)) => {
            format!("vouches {}", counted(depth.hops().into(), "hop", "hops"))
        }
        (Trust::Seen, _) if !entry.subject.keys().is_empty() => {
            format!("{} to verify it", keymap.hint(Action::Verify))
        }
        _ => String::new(),
    };
    if !more.is_empty() {
        doc.put(StyleRole::Dim, format!(" · {more}"));
    }
    if !entry.path.is_empty() {
        doc.field("Path", StyleRole::Text, "you");
        for step in &entry.path {
            doc.put(StyleRole::Dim, " → ").put(StyleRole::Text, &step.label);
        }
        doc.put(StyleRole::Dim, " → this");
    }
}

fn identity(doc: &mut Doc, entry: &EntryView) {
    let subject = &entry.subject;
    let name = Some(subject.name()).filter(|name| name.safe() != entry.label);
    doc.field("Format", StyleRole::Text, subject.format());
    for (label, text) in [("Name", name), ("Id", subject.subject_id()), ("Role", subject.role())] {
        if let Some(text) = text.filter(|text| !text.is_empty()) {
            doc.field(label, StyleRole::Text, words::short(&text.safe()));
        }
    }
}

fn signature(doc: &mut Doc, review: &SignatureView, now: Time) {
    let (symbol, check) = words::check(review.check);
    doc.bullet(check.role, symbol, "").span(words::signer(review));
    if let Some(signer) = review.signer_entry.as_ref().filter(|signer| signer.id != review.entry())
    {
        doc.put(StyleRole::Dim, " · ").span(words::trust(signer.trust));
    }
    doc.line(2, 2)
        .span(check)
        .put(StyleRole::Dim, " · ")
        .span(words::window(review.signature.window(), now));
    doc.timeline(2, review.signature.window(), now);
    for pair in review.signature.details() {
        doc.line(2, 4)
            .put(StyleRole::Dim, format!("{} ", pair.name.safe().cut(60)))
            .put(StyleRole::Text, words::short(&pair.value.safe()));
    }
    let mut unusual: Vec<_> = review
        .findings
        .iter()
        .filter(|finding| finding.level == Level::Unusual)
        .map(|finding| finding.code.name())
        .collect();
    unusual.dedup();
    if !unusual.is_empty() {
        doc.indented(StyleRole::Caution, format!("unusual: {}", unusual.join(", ")));
    }
}

fn mentions(mentions: &[EntryRef]) -> String {
    let each: Vec<_> =
        mentions.iter().map(|other| format!("{} ({})", other.label, other.format)).collect();
    each.join(", ")
}
