//! The description of an entry. Its label is the title, which the front end puts above it.

use std::collections::HashSet;

use keyring_format::{Level, PublicKey, SafeText, Subject, Time};

use super::{ItemKind, Line, Phrase, StyledSpan, Suggestion, words};
use crate::error::Hint;
use crate::error::counted;
use crate::keyring::Placement;
use crate::model::{Authority, EntryView, SignatureView, Trust, Warning};
use crate::settings::StyleRole;
use crate::store::OwnerTrust;

/// A name clash lists this many of the earlier entries, and counts the rest.
const MAX_CLASHES: usize = 3;

pub(crate) fn describe(entry: &EntryView, placements: &[Placement], now: Time) -> Vec<Line> {
    [
        warnings(entry),
        super::access::waiting(entry),
        trust(entry),
        super::notice::succession(entry),
        identity(entry),
        super::annotations::describe(&entry.annotations),
        key_section(entry),
        super::access::section(entry),
        super::access::placements(placements),
        signature_section(entry, now),
        super::request::section(&entry.requests),
        metadata_section(&entry.subject),
        super::sources::section(entry),
        local_section(entry),
    ]
    .concat()
}

/// Each warning with its explanation and its evidence.
pub(crate) fn warnings(entry: &EntryView) -> Vec<Line> {
    let item = |warning: Warning| Line::Item {
        kind: ItemKind::Warning,
        title: Phrase::new(StyleRole::Bad, format!("{}: ", warning.name()))
            .then(StyledSpan::new(StyleRole::Text, warning.explanation())),
        lines: match warning {
            Warning::NameClash => clashing_keys(entry),
            Warning::HiddenText => hidden_text(&entry.subject),
            _ => Vec::new(),
        },
    };
    let imitation = entry.imitates_own.then(|| {
        let advice = "It is not yours and cannot be exported, unless you accept or verify it.";
        let title = Phrase::new(StyleRole::Bad, "It has your key under other text. ")
            .then(StyledSpan::new(StyleRole::Text, advice));
        Line::Item { kind: ItemKind::Warning, title, lines: Vec::new() }
    });
    let imitation = imitation.filter(|_| entry.first_seen.is_some());
    let doubt = entry.doubt.as_ref().map(|problem| {
        let next = match &problem.hint {
            Some(Hint::Text(text)) => format!(" {text}"),
            _ => " Check the keyring.".to_owned(),
        };
        let title = Phrase::new(StyleRole::Bad, "It grants nothing for now. ")
            .then(StyledSpan::new(StyleRole::Text, format!("{}{next}", problem.message)));
        Line::Item { kind: ItemKind::Warning, title, lines: Vec::new() }
    });
    super::notice::warnings(entry)
        .into_iter()
        .chain(doubt)
        .chain(imitation)
        .chain(entry.warnings.iter().map(item))
        .collect()
}

/// Returns the subject's keys with those that sign first, because people compare the first one.
pub(crate) fn subject_keys(subject: &Subject) -> impl Iterator<Item = &PublicKey> {
    let with = |signs| subject.keys().iter().filter(move |key| key.algorithm().signs() == signs);
    with(true).chain(with(false))
}

/// One line for each key of the subject.
pub(crate) fn keys(subject: &Subject) -> Vec<Line> {
    let public = subject_keys(subject)
        .map(|key| Line::Key(key.algorithm().name().into(), key.fingerprint()));
    let secret_only = subject.secret_only().iter().map(|algorithm| {
        Line::Field("Key", Phrase::new(StyleRole::Text, algorithm).remark("no public part"))
    });
    public.chain(secret_only).collect()
}

fn clashing_keys(entry: &EntryView) -> Vec<Line> {
    let mut lines = Vec::new();
    for earlier in entry.clashes.iter().take(MAX_CLASHES) {
        let name = Phrase::new(StyleRole::Text, format!("{} (", earlier.label))
            .then(words::trust(earlier.trust))
            .then(StyledSpan::new(StyleRole::Text, ") has"));
        lines.push(Line::Note(name));
        lines.extend(earlier.keys.iter().map(|&key| Line::Key(SafeText::default(), key)));
    }
    lines.extend(Line::omitted(entry.clashes.len(), MAX_CLASHES));
    lines.push(Line::note(StyleRole::Bad, "but this one has"));
    lines.extend(keys(&entry.subject));
    lines
}

fn hidden_text(subject: &Subject) -> Vec<Line> {
    let pairs = subject.meta().iter().chain(subject.details());
    let texts = [subject.name()]
        .into_iter()
        .chain(subject.subject_id())
        .chain(subject.role())
        .chain(pairs.flat_map(|pair| [&pair.name, &pair.value]));
    let mut shown = HashSet::new();
    texts
        .filter(|text| text.has_hidden() && shown.insert(text.raw()))
        .map(|text| Line::note(StyleRole::Caution, words::short(&text.revealed())))
        .collect()
}

fn trust(entry: &EntryView) -> Vec<Line> {
    let state = Phrase::from(words::trust(entry.trust));
    let field = |value| Line::Field("Trust", value);
    let can_be_verified = entry.first_seen.is_some() && !entry.subject.keys().is_empty();
    let mut lines = match (entry.trust, entry.owner_trust) {
        _ if entry.in_trash => vec![field(state.remark("in the trash"))],
        (trust @ (Trust::Own | Trust::Introducer), OwnerTrust::Introducer(depth)) => {
            let role = if trust == Trust::Introducer { "" } else { "introducer, " };
            vec![field(state.remark(format!("{role}depth {depth}")))]
        }
        _ if let Some(revocation) = entry.revoked => {
            vec![field(state.and(words::revoked(revocation)))]
        }
        (Trust::Distrusted, owner_trust) if owner_trust != OwnerTrust::Distrusted => {
            vec![field(state.remark("through another entry with its key, or a purged one"))]
        }
        (Trust::Verified, _) if entry.secret => {
            vec![field(state.remark("before its secret came. If it is yours, verify it again"))]
        }
        (Trust::Own, _) if can_be_verified && entry.authority != Authority::Own => vec![
            field(Phrase::new(StyleRole::Caution, "own, not verified").remark("if it is yours, ")),
            Line::Suggestion(Suggestion::CompareFingerprints),
        ],
        (Trust::Seen, _) if can_be_verified => vec![
            field(state.remark("to verify it, ")),
            Line::Suggestion(Suggestion::CompareFingerprints),
        ],
        _ => vec![field(state)],
    };
    if !entry.path.is_empty() {
        let signers = entry.path.iter().map(|signer| signer.label.cut(40));
        let path = signers.chain(["this".into()]).fold(
            Phrase::new(StyleRole::Text, "you"),
            |path, label| {
                path.then(StyledSpan::arrow()).then(StyledSpan::new(StyleRole::Text, label))
            },
        );
        lines.push(Line::Field("Path", path));
    }
    lines
}

pub(super) fn identity(entry: &EntryView) -> Vec<Line> {
    let subject = &entry.subject;
    let own_name = Some(subject.name()).filter(|name| name.safe() != entry.label);
    let mut lines = vec![Line::field("Format", subject.format())];
    for (name, text) in [("Name", own_name), ("Id", subject.subject_id()), ("Role", subject.role())]
    {
        let text = text.filter(|text| !text.is_empty());
        lines.extend(text.map(|text| Line::field(name, words::short(&text.safe()))));
    }
    lines
}

fn key_section(entry: &EntryView) -> Vec<Line> {
    let keys = keys(&entry.subject);
    let mut lines = vec![Line::heading(if keys.len() == 1 { "Key" } else { "Keys" })];
    lines.extend(keys);
    let native = entry.subject.native().map(SafeText::new);
    lines.extend(native.map(|name| Line::field("Known as", words::short(&name))));
    lines.extend(entry.also_in.iter().map(|other| Line::Field("Also in", words::entry(other))));
    lines
}

fn signature_section(entry: &EntryView, now: Time) -> Vec<Line> {
    if !entry.subject.format().has_signatures() {
        return Vec::new();
    }
    let mut lines = vec![Line::heading("Signatures")];
    if entry.waiting > 0 {
        let waiting = format!("{} in the inbox: ", counted(entry.waiting, "waits", "wait"));
        let title = Phrase::new(StyleRole::Caution, waiting);
        lines.push(Line::Item { kind: ItemKind::Notice, title, lines: Vec::new() });
        lines.push(Line::Suggestion(Suggestion::OpenInbox));
    } else if entry.signatures.is_empty() {
        lines.push(Line::note(StyleRole::Dim, "None, which is ordinary."));
    }
    lines.extend(entry.signatures.iter().map(|view| signature(view, entry, now)));
    lines
}

fn signature(view: &SignatureView, entry: &EntryView, now: Time) -> Line {
    let window = view.signature.window();
    let standing = match entry
        .revoked
        .filter(|it| view.void.is_none() && window.to.is_none_or(|to| to >= it.since))
    {
        Some(revocation) => {
            StyledSpan::new(words::revoked(revocation).role, "ended by the revocation")
        }
        None => words::standing(view, now),
    };
    let status = Phrase::from(words::check(view.check)).and(standing);
    let ended = view
        .void
        .map(|void| void.since())
        .into_iter()
        .chain(entry.revoked.map(|it| it.since))
        .min();
    let mut lines = vec![Line::Note(status), Line::Window(window, ended)];
    lines.extend(super::request::requested(view));
    lines.extend(view.signature.details().iter().map(Line::metadata));
    let mut unusual: Vec<_> = (view.findings.iter())
        .filter(|finding| finding.level == Level::Unusual)
        .map(|finding| finding.code.name())
        .collect();
    unusual.dedup();
    if !unusual.is_empty() {
        lines.push(Line::note(StyleRole::Caution, format!("unusual: {}", unusual.join(", "))));
    }
    lines.extend(view.signer.map(|key| Line::Selector("Its key", key.to_string())));
    lines.push(Line::Selector("Signature", view.id().to_string()));
    Line::Item {
        kind: ItemKind::Signature(view.check),
        title: words::signer_and_trust(view),
        lines,
    }
}

fn metadata_section(subject: &Subject) -> Vec<Line> {
    let mut lines: Vec<_> =
        subject.meta().iter().chain(subject.details()).map(Line::metadata).collect();
    if !lines.is_empty() {
        lines.insert(0, Line::heading("Metadata"));
    }
    lines
}

/// What this keyring records about the entry, as opposed to what its certificate says.
fn local_section(entry: &EntryView) -> Vec<Line> {
    let heading = if entry.first_seen.is_some() { "In this keyring" } else { "Entry" };
    let fields = [
        ("Added", entry.first_seen.map(|time| time.date())),
        ("Secret", entry.secret.then(|| "yes".to_owned())),
        ("Proof", entry.proved.map(|time| format!("possession proved {}", time.date()))),
        ("Policy", entry.policy.map(|policy| policy.name().to_owned())),
    ];
    let mut lines = vec![Line::heading(heading), Line::EntryId(entry.id())];
    lines.extend(fields.into_iter().filter_map(|(name, value)| Some(Line::field(name, value?))));
    lines
}
