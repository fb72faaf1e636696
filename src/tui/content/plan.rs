//! One item of an import preview.

use keyring_format::{Repair, Time};

use super::{entry, words};
use crate::keyring::{Outcome, PlannedItem};
use crate::model::{EntryRef, EntryView};
use crate::settings::StyleRole;
use crate::tui::widget::{Doc, StyledSpan};

/// The others are counted.
const MAX_SIGNATURES: usize = 8;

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
        doc.bullet(StyleRole::Bad, '!', "You hold these keys under other text. ").put(
            StyleRole::Text,
            "The inbox shows the difference, and it is added only if you accept it there.",
        );
    }
    if !view.clashes.is_empty() && item.outcome != Outcome::Known {
        doc.indented(StyleRole::Bad, "but this one has");
        entry::keys(&mut doc, view, 2);
    } else {
        entry::keys(&mut doc, view, 0);
    }
    for review in view.signatures.iter().take(MAX_SIGNATURES) {
        let (symbol, check) = words::check(review.check);
        doc.bullet(check.role, symbol, "")
            .put(StyleRole::Dim, "signed by ")
            .span(words::signer(review));
        doc.put(StyleRole::Dim, " · ")
            .span(check)
            .put(StyleRole::Dim, " · ")
            .span(words::window(review.signature.window(), now));
        if item.waiting.contains(&review.id()) {
            doc.put(StyleRole::Caution, " · to the inbox");
        }
    }
    if view.signatures.len() > MAX_SIGNATURES {
        doc.indented(
            StyleRole::Dim,
            format!("and {} more", view.signatures.len() - MAX_SIGNATURES),
        );
    }
    if let Some(key) = item.sender {
        doc.field("sealed by", StyleRole::Text, "").append_spans(words::holder(sender));
        doc.fingerprint(0, "", StyleRole::Text, key);
    }
    doc.field("from", StyleRole::Dim, &item.origin);
    if !item.repairs.is_empty() {
        let repairs: Vec<_> = item.repairs.iter().map(Repair::to_string).collect();
        doc.field("repairs", StyleRole::Dim, repairs.join(", "));
    }
    doc
}

/// Its name and what importing would do, in one paragraph.
pub(in crate::tui) fn headline(item: &PlannedItem, view: &EntryView) -> Doc {
    let outcome = match item.outcome {
        Outcome::Added => StyledSpan::new(StyleRole::Good, "new"),
        Outcome::Restored => StyledSpan::new(StyleRole::Good, "back from the trash"),
        Outcome::Known => StyledSpan::new(StyleRole::Dim, "already known"),
        Outcome::SubjectChanged => StyledSpan::new(StyleRole::Bad, "CHANGED"),
        Outcome::Refused => StyledSpan::new(StyleRole::Bad, "refused"),
    };
    let mut doc = Doc::default();
    doc.line(0, 2)
        .put(StyleRole::Strong, &item.label)
        .put(StyleRole::Dim, format!(" · {} · ", view.subject.format()))
        .span(outcome);
    if item.adds_secret {
        doc.put(StyleRole::Caution, " · with its SECRET");
    }
    if !item.waiting.is_empty() {
        doc.put(
            StyleRole::Caution,
            format!(" · {} to review", words::signatures(item.waiting.len())),
        );
    }
    doc
}
