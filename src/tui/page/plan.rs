//! One item of an import preview.

use keyring_format::{Repair, Time};

use super::{entry, words};
use crate::keyring::{Outcome, PlannedItem};
use crate::model::{EntryRef, EntryView};
use crate::settings::Tone;
use crate::tui::widget::{Doc, Run};

/// The others are counted.
const MOST_SIGNATURES: usize = 8;

pub(in crate::tui) fn planned(
    item: &PlannedItem,
    view: &EntryView,
    sender: Option<&EntryRef>,
    now: Time,
) -> Doc {
    let mut doc = headline(item, view);
    if item.outcome != Outcome::Known {
        entry::warnings(&mut doc, view);
    }
    if item.outcome == Outcome::SubjectChanged {
        doc.marked(Tone::Bad, '!', "You hold these keys under other text. ").put(
            Tone::Text,
            "The inbox shows the difference, and it is added only if you accept it there.",
        );
    }
    if !view.clashes.is_empty() && item.outcome != Outcome::Known {
        doc.indented(Tone::Bad, "but this one has");
        entry::keys(&mut doc, view, 2);
    } else {
        entry::keys(&mut doc, view, 0);
    }
    for review in view.signatures.iter().take(MOST_SIGNATURES) {
        let (mark, check) = words::check(review.check);
        doc.marked(check.tone, mark, "").put(Tone::Dim, "signed by ").run(words::signer(review));
        doc.put(Tone::Dim, " · ")
            .run(check)
            .put(Tone::Dim, " · ")
            .run(words::window(review.signature.window(), now));
        if item.waiting.contains(&review.id()) {
            doc.put(Tone::Caution, " · to the inbox");
        }
    }
    if view.signatures.len() > MOST_SIGNATURES {
        doc.indented(Tone::Dim, format!("and {} more", view.signatures.len() - MOST_SIGNATURES));
    }
    if let Some(key) = item.sender {
        doc.field("sealed by", Tone::Text, "").append_runs(words::holder(sender));
        doc.fingerprint(0, "", Tone::Text, key);
    }
    doc.field("from", Tone::Dim, &item.origin);
    if !item.repairs.is_empty() {
        let repairs: Vec<_> = item.repairs.iter().map(Repair::to_string).collect();
        doc.field("repairs", Tone::Dim, repairs.join(", "));
    }
    doc
}

/// Its name and what importing would do, in one paragraph.
pub(in crate::tui) fn headline(item: &PlannedItem, view: &EntryView) -> Doc {
    let outcome = match item.outcome {
        Outcome::Added => Run::new(Tone::Good, "new"),
        Outcome::Restored => Run::new(Tone::Good, "back from the trash"),
        Outcome::Known => Run::new(Tone::Dim, "already known"),
        Outcome::SubjectChanged => Run::new(Tone::Bad, "CHANGED"),
        Outcome::Refused => Run::new(Tone::Bad, "refused"),
    };
    let mut doc = Doc::default();
    doc.line(0, 2)
        .put(Tone::Strong, &item.label)
        .put(Tone::Dim, format!(" · {} · ", view.subject.format()))
        .run(outcome);
    if item.adds_secret {
        doc.put(Tone::Caution, " · with its SECRET");
    }
    if !item.waiting.is_empty() {
        doc.put(Tone::Caution, format!(" · {} to review", words::signatures(item.waiting.len())));
    }
    doc
}
