//! The description of one item of an import, before or after it is carried out.

use keyring_format::{Repair, Time};

use super::{ItemKind, Line, Phrase, StyledSpan, entry, words};
use crate::keyring::{Outcome, PlannedItem};
use crate::model::{EntryRef, EntryView, Warning};
use crate::settings::StyleRole;

/// An item lists this many signatures, and counts the rest.
const MAX_SIGNATURES: usize = 8;

/// The item's name and format, and what importing does with it.
pub(crate) fn headline(item: &PlannedItem, view: &EntryView) -> Phrase {
    Phrase::new(StyleRole::Strong, &item.label).remark(view.subject.format()).and(outcome(item))
}

pub(crate) fn outcome(item: &PlannedItem) -> Phrase {
    let mut outcome = match item.outcome {
        Outcome::Added => Phrase::new(StyleRole::Good, "new"),
        Outcome::Restored => Phrase::new(StyleRole::Good, "back from the trash"),
        Outcome::Known if item.is_copy => Phrase::new(StyleRole::Dim, "another copy"),
        Outcome::Known => Phrase::new(StyleRole::Dim, "already known"),
        Outcome::SubjectChanged => Phrase::new(StyleRole::Bad, "CHANGED"),
        Outcome::Refused => Phrase::new(StyleRole::Bad, "refused"),
    };
    if item.adds_secret {
        outcome = outcome.and(Phrase::new(StyleRole::Caution, "with its SECRET"));
    }
    if !item.waiting.is_empty() {
        let waiting = format!("{} to review", words::signatures(item.waiting.len()));
        outcome = outcome.and(Phrase::new(StyleRole::Caution, waiting));
    }
    outcome
}

/// The lines below the [`headline`]. `sender` is the entry whose key sealed the item, if any.
pub(crate) fn describe(
    item: &PlannedItem,
    view: &EntryView,
    sender: Option<&EntryRef>,
    now: Time,
) -> Vec<Line> {
    let is_warned = item.outcome != Outcome::Known;
    // The sender comes first, so that it stands beside the name that the certificate claims.
    let mut lines = claims(item);
    if is_warned {
        lines.extend(entry::warnings(view));
    }
    if item.outcome == Outcome::SubjectChanged {
        let title = Phrase::new(StyleRole::Bad, "You hold these keys under other text. ").then(
            StyledSpan::new(
                StyleRole::Text,
                "The inbox shows the difference, and it is added only if you accept it there.",
            ),
        );
        lines.push(Line::Item { kind: ItemKind::Warning, title, lines: Vec::new() });
    }
    if item.recalled > 0 {
        let count = words::signatures(item.recalled);
        let text =
            format!("It is yours now, so {count} that you never reviewed must wait in the inbox.");
        lines.push(Line::note(StyleRole::Caution, text));
    }
    // The warning about a name clash already lists the keys.
    if !(is_warned && view.warnings.iter().any(|warning| warning == Warning::NameClash)) {
        lines.extend(entry::keys(&view.subject));
    }
    for signature in view.signatures.iter().take(MAX_SIGNATURES) {
        let mut title = Phrase::from(words::signer(signature))
            .and(words::check(signature.check))
            .and(words::standing(signature, now));
        if item.waiting.contains(&signature.id()) {
            title = title.and(Phrase::new(StyleRole::Caution, "to the inbox"));
        }
        let kind = ItemKind::Signature(signature.check);
        lines.push(Line::Item { kind, title, lines: super::request::outcome(signature) });
    }
    lines.extend(Line::omitted(view.signatures.len(), MAX_SIGNATURES));
    lines.extend(origin(item, sender));
    if item.sources.iter().any(|it| !it.lines.is_empty()) {
        lines.extend(super::access::waiting(view));
        lines.extend(super::access::section(view));
    }
    lines
}

/// The senders of the item, and the hosts, principals and options that it came with.
pub(crate) fn claims(item: &PlannedItem) -> Vec<Line> {
    super::sources::of_item(&item.sources)
}

/// Who sealed the item, where it was found, and what had to be repaired to read it.
pub(crate) fn origin(item: &PlannedItem, sender: Option<&EntryRef>) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Some(key) = item.sender {
        lines.push(Line::Field("Sealed by", words::key_owner(sender)));
        lines.push(Line::SignerKey(key));
    }
    lines.push(Line::Field("From", Phrase::new(StyleRole::Dim, &item.origin)));
    if !item.repairs.is_empty() {
        let repairs: Vec<_> = item.repairs.iter().map(Repair::to_string).collect();
        lines.push(Line::Field("Repairs", Phrase::new(StyleRole::Dim, repairs.join(", "))));
    }
    lines
}
