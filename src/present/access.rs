//! The description of what an SSH key may do, of proposals to change that, and of where it is published.

use keyring_format::SafeText;

use super::{ItemKind, Line, Phrase, StyledSpan, Suggestion, words};
use crate::error::counted;
use crate::keyring::Placement;
use crate::model::{AccessView, Authority, EntryView, Inheritance, ProposalView, Trust, is_hashed};
use crate::rules::access::of_purpose;
use crate::rules::publish::Omission;
use crate::settings::StyleRole;
use crate::store::{AccessLine, Medium, ProposalState, Purpose};

/// The section of an entry. Until the key is trusted, it shows what verifying would approve.
pub(crate) fn section(entry: &EntryView) -> Vec<Line> {
    let has_ended = entry.revoked.is_some() || entry.trust == Trust::Distrusted || entry.in_trash;
    let Some(access) = entry.access.as_ref().filter(|_| !has_ended) else { return Vec::new() };
    let mut all = Vec::new();
    if entry.authority.is_trusted() {
        all.push(Line::heading("Access"));
        all.extend(lines(&access.lines));
        let is_certified =
            entry.authority == Authority::Vouched && entry.succession.predecessors.is_empty();
        all.extend(
            is_certified.then(|| Line::note(StyleRole::Dim, "as far as its certificate permits")),
        );
    }
    if !entry.authority.is_trusted() || access.once_verified != access.lines {
        let is_verified = entry.owner_trust.is_verified();
        all.push(Line::heading(if is_verified {
            "Access, if you verify it again"
        } else {
            "Access, once you verify it"
        }));
        all.extend(once_verified(access));
    }
    all
}

/// What verifying the entry approves, unless that is only a plain login and always was.
pub(crate) fn to_approve(entry: &EntryView) -> Vec<Line> {
    let is_notable =
        |it: &&AccessView| it.would_lose_mailed_lines || !is_plain_login(&it.once_verified);
    let access = entry.access.as_ref().filter(is_notable);
    access.map_or(Vec::new(), |it| {
        [vec![Line::heading("Verifying it approves")], once_verified(it)].concat()
    })
}

/// What the entry may do now, unless that is only a plain login.
pub(crate) fn in_effect(entry: &EntryView) -> Vec<Line> {
    let is_trusted = entry.authority.is_trusted() && entry.revoked.is_none();
    let access = entry.access.as_ref().filter(|it| is_trusted && !is_plain_login(&it.lines));
    access.map_or(Vec::new(), |it| [vec![Line::heading("Access")], lines(&it.lines)].concat())
}

fn is_plain_login(all: &[AccessLine]) -> bool {
    all == [AccessLine::plain(Purpose::Login)]
}

fn once_verified(access: &AccessView) -> Vec<Line> {
    let dropped = access.would_lose_mailed_lines.then(|| {
        Line::note(
            StyleRole::Bad,
            "It then counts as your own, and loses the lines that a mail gave it.",
        )
    });
    lines(&access.once_verified)
        .into_iter()
        .chain(dropped)
        .chain(lost_login(&access.lines, &access.once_verified))
        .collect()
}

fn lost_login(before: &[AccessLine], after: &[AccessLine]) -> Option<Line> {
    let logs_in = |all| of_purpose(all, Purpose::Login).next().is_some();
    (logs_in(before) && !logs_in(after))
        .then(|| Line::note(StyleRole::Bad, "It can then no longer log in."))
}

/// The warning about the proposals for an entry that wait in the inbox.
pub(crate) fn waiting(entry: &EntryView) -> Vec<Line> {
    let count = entry.access.as_ref().map_or(0, |it| it.proposals.len());
    if count == 0 {
        return Vec::new();
    }
    let waits = counted(count, "proposal for its access waits", "proposals for its access wait");
    let title = Phrase::new(StyleRole::Caution, format!("{waits}: "));
    vec![
        Line::Item { kind: ItemKind::Notice, title, lines: Vec::new() },
        Line::Suggestion(Suggestion::OpenInbox),
    ]
}

/// Nothing is cut or left out, because the user approves all of it.
pub(crate) fn lines(all: &[AccessLine]) -> Vec<Line> {
    let is_plain_host = |it: &&AccessLine| !it.is_ca;
    let hosts: Vec<_> =
        of_purpose(all, Purpose::Host).filter(is_plain_host).flat_map(|it| &it.names).collect();
    let mut lines = Vec::new();
    for line in all.iter().filter(|it| it.purpose != Purpose::Host || it.is_ca) {
        let (field, phrase) = match (line.purpose, line.is_ca, line.names.is_empty()) {
            (Purpose::Login, false, _) => ("Login", Phrase::new(StyleRole::Text, "may log in")),
            (Purpose::Login, true, _) => ("Login", authority("lets in everyone whom it certifies")),
            (Purpose::Host, _, true) => continue,
            (Purpose::Host, ..) => ("Host", authority("vouches for ").then(names(&line.names))),
            (Purpose::Signing, _, true) if !line.is_restricted() => continue,
            (Purpose::Signing, _, true) => {
                ("Signing", Phrase::new(StyleRole::Text, "may sign files"))
            }
            (Purpose::Signing, true, _) => {
                ("Signing", authority("vouches for ").then(names(&line.names)))
            }
            (Purpose::Signing, false, _) => (
                "Signing",
                Phrase::new(StyleRole::Text, "may sign files as ").then(names(&line.names)),
            ),
        };
        lines.push(Line::Field(field, with_options(phrase, line)));
    }
    if !hosts.is_empty() {
        lines.push(Line::Field(
            "Host",
            Phrase::new(StyleRole::Text, "is the key of ").then(names(hosts)),
        ));
    }
    if lines.is_empty() {
        lines.push(Line::note(StyleRole::Dim, "It may not log in, and has no host or principal."));
    }
    lines
}

fn authority(what: &str) -> Phrase {
    Phrase::new(StyleRole::Bad, "as an AUTHORITY, ").then(StyledSpan::new(StyleRole::Text, what))
}

fn names<'a>(all: impl IntoIterator<Item = &'a String>) -> Phrase {
    let (hashed, named): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| is_hashed(it));
    let span = |name: &String| match SafeText::revealing(name) {
        text if name.contains(['*', '?']) && !name.starts_with('!') => {
            StyledSpan::new(StyleRole::Bad, format!("ALL that match {text}"))
        }
        text => StyledSpan::new(StyleRole::Strong, text),
    };
    let hashed = (!hashed.is_empty()).then(|| {
        StyledSpan::new(StyleRole::Caution, counted(hashed.len(), "hashed name", "hashed names"))
    });
    let spans = named.into_iter().map(span).chain(hashed);
    Phrase(spans.flat_map(|it| [StyledSpan::new(StyleRole::Text, ", "), it]).skip(1).collect())
}

fn with_options(mut phrase: Phrase, line: &AccessLine) -> Phrase {
    if let Some(fault) = line.faults.first() {
        return Phrase::new(StyleRole::Bad, "not usable")
            .and(StyledSpan::new(StyleRole::Text, fault));
    }
    for option in line.option_list() {
        let value = SafeText::revealing(option.value().unwrap_or_default());
        let (role, text) = match option.name() {
            "command" => (StyleRole::Bad, format!("each login RUNS \"{value}\" and nothing else")),
            "environment" => (StyleRole::Bad, format!("each login SETS {value}")),
            "no-touch-required" => (StyleRole::Bad, "needs no touch".into()),
            "restrict" => (StyleRole::Text, "no terminal or forwarding (restrict)".into()),
            "from" => (StyleRole::Text, format!("only from {value}")),
            "principals" => (StyleRole::Text, format!("only as {value}")),
            "namespaces" => (StyleRole::Text, format!("only for {value}")),
            "expiry-time" | "valid-before" => (StyleRole::Text, format!("until {value}")),
            "valid-after" => (StyleRole::Text, format!("not before {value}")),
            _ => (StyleRole::Text, SafeText::revealing(&option.to_string()).to_string()),
        };
        phrase = phrase.and(StyledSpan::new(role, text));
    }
    phrase
}

/// A line as it would stand in front of the key in one of OpenSSH's files.
pub(crate) fn prefix(line: &AccessLine) -> String {
    let (names, options) =
        (line.names.join(","), line.written_options().unwrap_or_else(|_| line.options.clone()));
    let fields = match line.purpose {
        Purpose::Host if line.is_ca => ["@cert-authority".to_owned(), names],
        Purpose::Host => [names, String::new()],
        Purpose::Login | Purpose::Signing => [names, options],
    };
    fields.join(" ").trim().to_owned()
}

pub(crate) fn proposal(view: &ProposalView) -> Vec<Line> {
    let proposal = &view.proposal;
    let from = proposal.from.as_ref().map(words::short);
    let from = match (proposal.medium, from) {
        (Medium::Mail, Some(from)) => {
            Phrase::new(StyleRole::Text, format!("a mail, {from}")).remark("unverified")
        }
        (Medium::Mail, None) => Phrase::new(StyleRole::Text, "a mail"),
        (_, from) => Phrase::new(StyleRole::Text, from.unwrap_or("a paste or a pipe".into())),
    };
    let mut all = vec![
        Line::Field("Entry", words::entry(&view.entry)),
        Line::Field("Found in", from),
        Line::field("Arrived", view.arrived.date()),
    ];
    if proposal.state == ProposalState::Accepted {
        return [all, vec![Line::heading("Accepted")], lines(&proposal.lines)].concat();
    }
    all.extend([vec![Line::heading("Its access now")], lines(&view.before)].concat());
    all.extend([vec![Line::heading("If you accept it")], lines(&view.after)].concat());
    all.extend(lost_login(&view.before, &view.after));
    if view.drops_restriction {
        all.push(Line::note(StyleRole::Bad, "That drops a restriction which the key has now."));
    }
    if !view.entry.trust.is_verified() {
        all.push(Line::note(
            StyleRole::Text,
            "Hosts, principals and authority count once it is verified.",
        ));
    }
    all.push(Line::note(
        StyleRole::Caution,
        "Anyone can write this in front of a key. Accept it only if you want it.",
    ));
    all.extend(view.refusal.iter().map(|it| Line::note(StyleRole::Bad, it)));
    all
}

/// What passes to the successor in a rotation.
pub(crate) fn inheritance(passed: &Inheritance) -> Vec<Line> {
    let tags = (!passed.tags.is_empty())
        .then(|| Line::field("Tags", super::annotations::list(&passed.tags)));
    let person = passed.person.as_ref().map(|person| Line::field("Person", person));
    let mut all: Vec<_> = person.into_iter().chain(tags).collect();
    all.extend(passed.lines.as_deref().map(lines).unwrap_or_default());
    if !all.is_empty() {
        all.insert(0, Line::heading("The new key will have"));
    }
    all
}

/// For each output, whether the entry is in it, or the reason why not and what mends that.
pub(crate) fn placements(all: &[Placement]) -> Vec<Line> {
    let mut lines = Vec::from_iter((!all.is_empty()).then(|| Line::heading("Published")));
    for placement in all {
        let path = SafeText::new(&placement.output.path.display().to_string());
        let (field, role, remark, next) = match (&placement.omission, placement.is_stale) {
            (None, false) => ("In", StyleRole::Good, None, None),
            (None, true) => (
                "Not yet",
                StyleRole::Caution,
                Some("the file is out of date".into()),
                Some(Suggestion::Publish),
            ),
            (Some(_), true) => (
                "Still in",
                StyleRole::Bad,
                Some("the file is out of date".into()),
                Some(Suggestion::Publish),
            ),
            (Some(Omission::NotSelected), false) => {
                let why = format!("it does not match {}", placement.output.query);
                ("Not in", StyleRole::Dim, Some(why), None)
            }
            (Some(reason), false) => {
                ("Not in", StyleRole::Text, Some(reason.to_string()), remedy(reason))
            }
        };
        let mut phrase = Phrase::new(role, path);
        if let Some(remark) = remark {
            phrase = phrase.remark(if next.is_some() { format!("{remark}: ") } else { remark });
        }
        lines.push(Line::Field(field, phrase));
        lines.extend(next.map(Line::Suggestion));
    }
    lines
}

fn remedy(reason: &Omission) -> Option<Suggestion> {
    use Omission::*;
    match reason {
        NotVerified | ImportedSecret | Imitation | MailedCommand | RestrictedSigner => {
            Some(Suggestion::CompareFingerprints)
        }
        NotChosen | Disputed | Conflict(_) | Options(_) | InvalidOptions(_) | NoHost
        | NoPrincipal => Some(Suggestion::Edit),
        _ => None,
    }
}
