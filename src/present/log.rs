//! The words for each change in the log.

use keyring_format::{Policy, SafeText, SignatureId, Statement, Time};

use super::annotations::list;
use super::{Phrase, words};
use crate::keyring::{Event, EventKind};
use crate::model::{Conflict, Edited};
use crate::settings::StyleRole;
use crate::store::{Annotation, Area, Change, NoticeEvent, ProposalState};

/// Text that the user typed is cut to this many columns.
const MAX_TEXT_COLUMNS: usize = 200;

/// The entry's label, or the start of its id if it no longer exists.
pub(crate) fn subject(event: &Event) -> SafeText {
    match (&event.label, event.entry) {
        (Some(label), _) => label.cut(40),
        (None, Some(id)) => words::short_id(id).into(),
        (None, None) => "The keyring".into(),
    }
}

/// What happened, and when it arrived if it was synced.
pub(crate) fn describe(event: &Event) -> Phrase {
    let is_conflict = matches!(event.kind, EventKind::Conflict(_) | EventKind::RejectionWon(_));
    let role = if is_conflict { StyleRole::Caution } else { StyleRole::Text };
    let what = Phrase::new(role, what(&event.kind));
    match event.synced {
        Some(at) => what.and(Phrase::new(StyleRole::Accent, format!("synced {}", minute(at)))),
        None => what,
    }
}

/// A time to the minute, in UTC.
pub(crate) fn minute(time: Time) -> String {
    let seconds = time.unix() - time.start_of_day().unix();
    format!("{} {:02}:{:02}", time.date(), seconds / 3600, seconds / 60 % 60)
}

/// The name of the kind of event, for scripts.
pub(crate) fn kind_name(kind: &EventKind) -> &'static str {
    match kind {
        EventKind::Added => "added",
        EventKind::Updated => "updated",
        EventKind::AddedSecret => "secret",
        EventKind::SignatureArrived(_) => "arrived",
        EventKind::Accepted(_) => "accepted",
        EventKind::Rejected(_) => "rejected",
        EventKind::Noted(_) => "noted",
        EventKind::Notice(_) => "notice",
        EventKind::Conflict(_) | EventKind::RejectionWon(_) => "conflict",
        EventKind::Trashed => "removed",
        EventKind::Restored => "restored",
        EventKind::Purged => "purged",
        EventKind::Undone(_) => "undone",
        EventKind::Passphrase => "passphrase",
    }
}

pub(crate) fn what(kind: &EventKind) -> String {
    let short = |id: &SignatureId| id.to_string()[..words::SHORT_ID_DIGITS].to_owned();
    match kind {
        EventKind::Added => "added".into(),
        EventKind::Updated => "stored another copy of it".into(),
        EventKind::AddedSecret => "added its secret".into(),
        EventKind::SignatureArrived(id) => format!("signature {} arrived in the inbox", short(id)),
        EventKind::Accepted(id) => format!("accepted signature {}", short(id)),
        EventKind::Rejected(id) => format!("rejected signature {}", short(id)),
        EventKind::RejectionWon(id) => format!(
            "one copy accepted signature {} and another rejected it, so it is rejected",
            short(id)
        ),
        EventKind::Noted(change) => noted(change),
        EventKind::Notice(event) => notice(event),
        EventKind::Conflict(conflict) => settled(conflict),
        EventKind::Trashed => "moved to the trash".into(),
        EventKind::Restored => "restored from the trash".into(),
        EventKind::Purged => "deleted for good".into(),
        EventKind::Undone(Area::Certs) => "undid the acceptance of a signature".into(),
        EventKind::Undone(Area::Inbox) => "undid the import of a signature".into(),
        EventKind::Undone(Area::Rejected) => "undid the rejection of a signature".into(),
        EventKind::Undone(Area::Notices) => {
            "undid a revocation, withdrawal or rotation, or a decision on one".into()
        }
        EventKind::Undone(_) => "undid a change".into(),
        EventKind::Passphrase => "set the passphrase".into(),
    }
}

fn notice(event: &NoticeEvent) -> String {
    let short = |id: &dyn std::fmt::Display| id.to_string()[..words::SHORT_ID_DIGITS].to_owned();
    match event {
        NoticeEvent::Arrived(notice) => {
            format!("notice {} arrived in the inbox", short(&notice.id()))
        }
        NoticeEvent::Rejected(notice) => format!("rejected notice {}", short(&notice.id())),
        NoticeEvent::Lost(..) => "a repair set aside a notice".into(),
        NoticeEvent::Fact(..) => "kept a fact for the KRL".into(),
        NoticeEvent::RevokedEntry(_, reason) => format!("revoked as {}", reason.name()),
        NoticeEvent::Accepted(notice) => match notice.statement() {
            Statement::Revocation { key, reason, .. } => {
                let by = if notice.is_signed() { ", by its own notice" } else { "" };
                format!("revoked the {} key as {}{by}", key.algorithm(), reason.name())
            }
            Statement::Withdrawal { signature, .. } => {
                format!("signature {} was withdrawn", short(signature))
            }
            Statement::Rotation { successor, .. } => format!("superseded by {}", short(successor)),
        },
    }
}

fn noted(change: &Change) -> String {
    match change {
        Change::Name(Some(name)) => format!("renamed to {}", quoted(&SafeText::new(name))),
        Change::Name(None) => "gave it its own name back".into(),
        Change::Trust(trust) => format!("marked as {trust}"),
        Change::Policy(policy) => format!("set the policy to {}", policy_name(*policy)),
        Change::Challenge(_) => "made a challenge for its owner".into(),
        Change::Proved(_) => "its owner proved possession".into(),
        Change::Request(note) => super::request::noted(note).into(),
        Change::Edit(annotation) => edited(annotation),
        Change::Source(_, source) => match source.sender.as_ref().or(source.file.as_ref()) {
            Some(place) => format!("recorded the source {}", quoted(&SafeText::new(place))),
            None => "recorded a source".into(),
        },
        Change::Subject(_) => "fixed its text as the one that you wrote or accepted".into(),
        Change::Unreviewed(id) => format!("noted that the signature {id} was never reviewed"),
        Change::Reviewed(id) => format!("noted the signature {id} as made or reviewed by you"),
        Change::Succeeds(id) => format!("became the successor of {}", words::short_id(*id)),
        Change::SawPredecessor(id, _) => {
            format!("noted what was known of its predecessor {}", words::short_id(*id))
        }
        Change::Returned => "an import brought it back without its trust, tags and access".into(),
        Change::Suspended(id) => format!("moved the signature {id} back to the inbox"),
        Change::Access(record) => {
            let lines: Vec<_> = record.lines.iter().map(super::access::prefix).collect();
            let verb = if record.is_approved { "set its approved lines" } else { "set its lines" };
            format!("{verb} to {}", quoted(&SafeText::revealing(&lines.join("; "))))
        }
        Change::Proposal(proposal) => {
            let id = &proposal.id.to_string()[..words::SHORT_ID_DIGITS];
            match proposal.state {
                ProposalState::Waiting => format!("proposal {id} arrived in the inbox"),
                ProposalState::Accepted => format!("accepted proposal {id}"),
                ProposalState::Rejected => format!("rejected proposal {id}"),
            }
        }
        Change::Lost(_) => "a repair set aside one of its notes".into(),
        Change::ConvertedFrom(id) => format!("converted it from the entry {id}"),
    }
}

fn edited(annotation: &Annotation) -> String {
    let listed = |text: String| Some(text).filter(|text| !text.is_empty());
    let (field, value) = match annotation {
        Annotation::Tag(tag) => return format!("added the tag {tag}"),
        Annotation::Untag(tag) => return format!("removed the tag {tag}"),
        Annotation::Person(person) => ("person", person.as_ref().map(quoted)),
        Annotation::Note(note) => ("note", note.as_ref().map(quoted)),
        Annotation::Hosts(hosts) => ("hosts", listed(list(hosts))),
        Annotation::Principals(principals) => ("principals", listed(list(principals))),
        Annotation::SshOptions(it) => ("SSH options", it.as_ref().map(ToString::to_string)),
    };
    value.map_or(format!("unset the {field}"), |value| format!("set the {field} to {value}"))
}

fn settled(conflict: &Conflict) -> String {
    let sides: Vec<_> = conflict.notes.iter().map(|(_, note)| noted(&note.change)).collect();
    let merged = conflict.merged();
    let outcome = match conflict.notes.first().map(|(_, note)| &note.change) {
        Some(Change::Trust(_)) => merged.owner_trust().to_string(),
        Some(Change::Policy(_)) => policy_name(merged.policy()).into(),
        Some(Change::Edit(annotation)) => merged_annotation(annotation, conflict),
        _ => merged.name().as_ref().map_or("its own name".into(), quoted),
    };
    let later = if conflict.is_replaced { ", until it was set again" } else { "" };
    format!("conflict: one copy {}; settled as {outcome}{later}", sides.join(", another "))
}

fn merged_annotation(field: &Annotation, conflict: &Conflict) -> String {
    let merged = conflict.merged().annotations();
    match (field, merged.hosts, merged.principals) {
        (Annotation::Tag(_) | Annotation::Untag(_), ..) => "not tagged".into(),
        (Annotation::Note(_), ..) => merged.note.as_ref().map(quoted).unwrap_or_default(),
        (Annotation::Person(_), ..) => "no person".into(),
        (_, Edited::Set(hosts), _) => list(&hosts),
        (.., Edited::Set(principals)) => list(&principals),
        _ => "granting nothing".into(),
    }
}

fn policy_name(policy: Option<Policy>) -> &'static str {
    policy.map_or("the default", Policy::name)
}

fn quoted(text: &SafeText) -> String {
    format!("\"{}\"", text.cut(MAX_TEXT_COLUMNS))
}
