//! The description of notices, and of what they have done to an entry.

use keyring_format::{Check, RevocationReason, Statement};

use super::{ItemKind, Line, Phrase, StyledSpan, words};
use crate::error::counted;
use crate::keyring::{NoticeOutcome, PlannedNotice, Rotation};
use crate::model::{EntryView, NoticeView, Revoked, SignatureState};
use crate::settings::StyleRole;

/// The warning that revoking does not change servers. Both front ends show it whenever something is
/// revoked or withdrawn.
pub(crate) const SERVERS: &str =
    "Servers go on admitting what you revoke until their files change.";

/// The warning that the KRL lists a replaced key whose SSH certificates still run.
pub(crate) fn krl_warning(rotation: &Rotation) -> Option<String> {
    let count = counted(rotation.revoked_by_krl, "SSH certificate", "SSH certificates");
    (rotation.revoked_by_krl > 0).then(|| {
        format!(
            "Publishing the KRL will revoke {count} that the old key signed. Give each holder a \
             new one first. To let them run out instead, undo the rotation, mark the key as \
             verified, and rotate it again."
        )
    })
}

/// What both front ends say about a notice that is written in advance.
pub(crate) const KEEP_PREPARED: &str =
    "Keep it away from the key, and private: whoever has it can revoke the key.";

/// What the notice says, in a few words.
pub(crate) fn claim(view: &NoticeView) -> String {
    match view.notice.statement() {
        Statement::Revocation { reason, .. } => format!("revocation as {}", reason.name()),
        _ => view.kind_name().into(),
    }
}

pub(crate) fn check(view: &NoticeView) -> StyledSpan {
    match view.check {
        Check::Good => StyledSpan::new(StyleRole::Good, "signed"),
        Check::Bad => words::check(Check::Bad),
        _ => StyledSpan::new(StyleRole::Caution, "unsigned"),
    }
}

pub(crate) fn describe(view: &NoticeView) -> Vec<Line> {
    let mut lines =
        vec![Line::Field("Notice", Phrase::new(StyleRole::Strong, claim(view)).and(check(view)))];
    lines.extend(parties(view));
    lines.push(Line::field("Arrived", view.arrived.date()));
    lines.push(Line::heading(if view.state == SignatureState::Accepted {
        "In effect"
    } else {
        "If you accept it"
    }));
    lines.push(Line::note(StyleRole::Text, effect(view)));
    if view.state != SignatureState::Accepted {
        lines.push(Line::note(StyleRole::Caution, risk(view)));
    }
    lines.extend(view.inheritance.iter().flat_map(super::access::inheritance));
    lines.extend(view.refusal.iter().map(|it| Line::note(StyleRole::Bad, it)));
    lines
}

/// The notice's entry and kind, and what importing does with it.
pub(crate) fn headline(planned: &PlannedNotice) -> Phrase {
    let outcome = match planned.outcome {
        NoticeOutcome::TakesEffect => Phrase::new(StyleRole::Bad, "takes effect"),
        NoticeOutcome::Waits => Phrase::new(StyleRole::Caution, "to the inbox"),
        NoticeOutcome::Known => Phrase::new(StyleRole::Dim, "already known"),
    };
    Phrase::new(StyleRole::Strong, planned.view.label())
        .remark(claim(&planned.view))
        .and(check(&planned.view))
        .and(outcome)
}

/// The lines below the [`headline`].
pub(crate) fn planned(planned: &PlannedNotice) -> Vec<Line> {
    let mut lines = parties(&planned.view);
    if planned.outcome == NoticeOutcome::TakesEffect {
        lines.push(Line::note(StyleRole::Text, effect(&planned.view)));
    }
    lines.push(Line::Field("From", Phrase::new(StyleRole::Dim, &planned.origin)));
    lines
}

/// The warnings about an entry that is revoked, or that notices in the inbox are about.
pub(crate) fn warnings(entry: &EntryView) -> Vec<Line> {
    let item = |kind, role, title: String, text: &str| Line::Item {
        kind,
        title: Phrase::new(role, title).then(StyledSpan::new(StyleRole::Text, text)),
        lines: Vec::new(),
    };
    let mut lines = Vec::new();
    if let Some(revocation) = entry.revoked {
        let meaning = match revocation.reason {
            Revoked::Compromised => "Nothing that it signed can be relied on.",
            Revoked::Retired | Revoked::Superseded => {
                "It is not for new use. What it signed before still counts."
            }
        };
        let title =
            format!("Revoked as {} on {}. ", revocation.reason.name(), revocation.since.date());
        lines.push(item(ItemKind::Warning, StyleRole::Bad, title, meaning));
    }
    if !entry.secret && !entry.owner_trust.is_verified() {
        for old in &entry.succession.former_predecessors {
            let title = format!("The rotation from {} no longer holds. ", old.label.cut(40));
            lines.push(item(
                ItemKind::Warning,
                StyleRole::Bad,
                title,
                "Its name and tags may have come from there. Verify it or remove it.",
            ));
        }
    }
    for view in &entry.notices {
        let title =
            match view.entries.first().filter(|old| view.is_rotation() && old.id != entry.id()) {
                Some(old) => {
                    format!("A rotation names it as the successor of {}. ", old.label.cut(40))
                }
                None => format!("A {} waits. ", claim(view)),
            };
        lines.push(item(ItemKind::Notice, StyleRole::Caution, title, "Decide on it in the inbox."));
    }
    lines
}

/// The entries that it replaces, and the one that replaces it.
pub(crate) fn succession(entry: &EntryView) -> Vec<Line> {
    let named =
        |other: &crate::model::EntryRef| words::entry(other).remark(words::short_id(other.id));
    let successor = entry.succession.successor.map(|id| match &entry.succession.successor_entry {
        Some(successor) => named(successor),
        None => Phrase::new(StyleRole::Text, words::short_id(id)).remark("not in the keyring"),
    });
    let predecessors =
        entry.succession.predecessors.iter().map(|old| Line::Field("Replaces", named(old)));
    successor.map(|it| Line::Field("Successor", it)).into_iter().chain(predecessors).collect()
}

fn parties(view: &NoticeView) -> Vec<Line> {
    let statement = view.notice.statement();
    let name = if view.is_rotation() { "Old" } else { "Entry" };
    let mut lines: Vec<_> =
        view.entries.iter().map(|it| Line::Field(name, words::entry(it))).collect();
    if lines.is_empty() {
        lines.push(Line::Field(name, Phrase::new(StyleRole::Dim, "not in the keyring")));
    }
    let other = words::key_owner(view.other.as_ref());
    match statement {
        Statement::Revocation { key, .. } => lines.push(Line::SignerKey(key.fingerprint())),
        Statement::Withdrawal { key, signature, serial } => {
            lines.extend([
                Line::Field("Signer", other),
                Line::SignerKey(key.fingerprint()),
                Line::field("Signature", signature),
            ]);
            lines.extend(serial.map(|serial| Line::field("Serial", serial)));
        }
        Statement::Rotation { key, successor_key, .. } => lines.extend([
            Line::SignerKey(key.fingerprint()),
            Line::Field("New", other),
            Line::SignerKey(successor_key.fingerprint()),
        ]),
    }
    lines
}

fn effect(view: &NoticeView) -> &'static str {
    match view.notice.statement() {
        Statement::Revocation { reason: RevocationReason::Compromised, .. } => {
            "The key is distrusted in every entry, and nothing that it signed counts."
        }
        Statement::Revocation { .. } => {
            "The key is not for new use. What it signed before still counts."
        }
        Statement::Withdrawal { .. } => {
            "The signature no longer vouches, and is not exported or renewed."
        }
        Statement::Rotation { .. } if view.notice.is_signed() => {
            "The old entry is superseded. The new one gets your name, tags and policy for it, and is vouched for if the old one is trusted."
        }
        Statement::Rotation { .. } => {
            "The old entry is superseded. The new one gets your name, tags and policy for it, but none of its trust."
        }
    }
}

fn risk(view: &NoticeView) -> &'static str {
    match view.check {
        Check::Good => "A thief of the old key could have signed this too. Ask its owner first.",
        _ => "Anyone could have written this. Accept it only if you know where it came from.",
    }
}
