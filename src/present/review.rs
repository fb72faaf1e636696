//! The description of a signature's review.

use keyring_format::{Advice, Finding, Level, Policy, Time};

use super::{ItemKind, Line, Phrase, StyledSpan, Suggestion, entry, request, words};
use crate::model::{SignatureState, SignatureView};
use crate::settings::StyleRole;

/// The statement of what no review can find. Both front ends show it wherever they show reviews.
pub(crate) const LIMITS: &str = "No review can see a watermark in a signature's own randomness or \
    in the choice of dates, and a signer always recognises its own signature.";

/// What the review of `view` cannot rule out.
pub(crate) fn limits(view: &SignatureView) -> &'static str {
    if view.is_requested { request::LIMITS } else { LIMITS }
}

/// The result of a review that has no findings.
pub(crate) const NO_FINDINGS: &str = "There is no visible channel.";

pub(crate) fn describe(view: &SignatureView, now: Time) -> Vec<Line> {
    let window = view.signature.window();
    let validity = vec![
        Line::Field("Check", words::check(view.check).into()),
        Line::Field("Window", words::standing(view, now).into()),
        Line::Window(window, view.void.map(|void| void.since())),
    ];
    [advice(view), signer(view), validity, findings(&view.findings, view.policy), subject(view)]
        .concat()
}

/// Each finding with its value and explanation, the unusual ones first.
pub(crate) fn findings(findings: &[Finding], policy: Policy) -> Vec<Line> {
    if findings.is_empty() {
        return vec![Line::heading("Findings"), Line::note(StyleRole::Good, NO_FINDINGS)];
    }
    let bits = |removable: bool| {
        let chosen = findings.iter().filter(|finding| finding.removable == removable);
        chosen.map(|finding| finding.bits).fold(0, u64::saturating_add)
    };
    let totals = format!("{} bits stay, {} can be scrubbed", bits(false), bits(true));
    let mut sorted: Vec<_> = findings.iter().collect();
    sorted.sort_by_key(|finding| (finding.level == Level::Usual, finding.removable));
    let mut lines = vec![Line::Heading(Phrase::new(StyleRole::Accent, "Findings").remark(totals))];
    lines.extend(sorted.into_iter().map(|one| finding(one, policy)));
    lines
}

fn finding(finding: &Finding, policy: Policy) -> Line {
    let counts = finding.level == Level::Unusual || policy == Policy::Anonymous;
    let role = if counts { StyleRole::Caution } else { StyleRole::Text };
    Line::Item {
        kind: ItemKind::Finding { bits: finding.bits, counts },
        title: Phrase::new(role, finding.code.name()),
        lines: vec![
            Line::note(StyleRole::Strong, words::short(&finding.value)),
            Line::Note(
                Phrase::new(role, format!("({}) ", words::finding(finding)))
                    .then(StyledSpan::new(StyleRole::Dim, &finding.message)),
            ),
        ],
    }
}

fn advice(view: &SignatureView) -> Vec<Line> {
    let can_scrub = view.advice == Advice::Scrub && view.state == SignatureState::Waiting;
    let reason = match view.advice {
        Advice::Accept if view.is_requested => {
            "It was made to your request: no embedded watermark."
        }
        Advice::Accept if view.findings.is_empty() => NO_FINDINGS,
        Advice::Accept => "Honest signers do all of this too.",
        Advice::Scrub if can_scrub => "To drop its unsigned parts, ",
        Advice::Scrub => "It has unsigned parts.",
        Advice::Caution => "Something unusual would stay.",
        Advice::Reject if request::is_unfulfilled(view) => "It is not what you requested.",
        Advice::Reject => "What would stay could identify you.",
    };
    let policy = format!("{} policy", view.policy.name());
    let mut lines = vec![
        Line::Field("Advice", Phrase::from(words::advice(view.advice)).remark(policy)),
        Line::field("", reason),
    ];
    lines.extend(can_scrub.then_some(Line::Suggestion(Suggestion::Scrub)));
    if view.advice == Advice::Accept {
        lines.extend(request::abandoned(view));
    } else {
        lines.extend(request::requested(view));
    }
    lines.extend(request::pointer(view));
    lines
}

fn signer(view: &SignatureView) -> Vec<Line> {
    let mut lines = vec![Line::Field("Signer", words::signer_and_trust(view))];
    lines.extend(view.signer.map(Line::SignerKey));
    let claims = view.signature.claims();
    let claimed: Vec<_> = [&claims.name, &claims.id]
        .into_iter()
        .filter(|text| !text.is_empty())
        .map(|text| format!("\"{}\"", text.revealed().cut(200)))
        .collect();
    if !claimed.is_empty() {
        let claimed = Phrase::new(StyleRole::Text, claimed.join(" "));
        lines.push(Line::Field("Claims", claimed.and(Phrase::new(StyleRole::Caution, "unsigned"))));
    }
    lines
}

fn subject(view: &SignatureView) -> Vec<Line> {
    let label = Phrase::new(StyleRole::Text, &view.entry_label).remark(view.subject.format());
    let mut lines = vec![
        Line::heading("What it signs"),
        Line::Field("Entry", label),
        Line::Selector("Entry id", words::short_id(view.entry())),
    ];
    lines.extend(entry::keys(&view.subject));
    lines.extend(view.signature.details().iter().map(Line::metadata));
    lines.push(Line::field("Arrived", view.arrived.date()));
    lines
}
