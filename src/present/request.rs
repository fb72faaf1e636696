//! The description of a signing request and of each of its mails.

use keyring_format::{Capability, FindingCode, SafeText, Subject};

use super::{ItemKind, Line, Phrase, Suggestion, entry, words};
use crate::error::counted;
use crate::keyring::{Incoming, MailKind, Outgoing};
use crate::model::{RequestStage, RequestView, SignatureView, SignedBy};
use crate::settings::StyleRole;
use crate::store::RequestNote;

/// The limits of what a signing request protects against.
pub(crate) const LIMITS: &str = "The signer still recognises your key and can tell others whose it \
    is, and it could use this signing key for you alone. The protocol has had no independent audit.";

pub(crate) fn name(kind: MailKind) -> &'static str {
    match kind {
        MailKind::Request => "signing request",
        MailKind::Offer => "offer",
        MailKind::Reveal => "reveal",
        MailKind::Certificate => "signed certificate",
    }
}

/// The kind of a mail with its place in the exchange, such as "Mail 2 of 4: the offer".
pub(crate) fn title(kind: MailKind) -> String {
    format!("Mail {} of 4: the {}", kind as usize + 1, name(kind))
}

/// Says that a signature is the requested one, if it is.
pub(super) fn requested(view: &SignatureView) -> Vec<Line> {
    let made = Line::note(StyleRole::Good, "made to your request: no embedded watermark");
    view.is_requested.then_some(made).into_iter().chain(abandoned(view)).collect()
}

/// Says how many other requests the signer of a requested signature left unsigned, if any.
pub(super) fn abandoned(view: &SignatureView) -> Option<Line> {
    (view.abandoned_requests > 0).then(|| {
        let requests = counted(view.abandoned_requests, "other request", "other requests");
        let text = format!("the signer left {requests} unsigned after your reveal, and could choose a little by that");
        Line::note(StyleRole::Caution, text)
    })
}

pub(super) fn is_unfulfilled(view: &SignatureView) -> bool {
    view.findings.iter().any(|finding| finding.code == FindingCode::NotAsRequested)
}

/// Says how an arriving signature compares with the user's requests, if there are any to its signer.
pub(super) fn outcome(view: &SignatureView) -> Vec<Line> {
    let other = is_unfulfilled(view).then(|| Line::note(StyleRole::Bad, "not what you requested"));
    requested(view).into_iter().chain(other).collect()
}

/// Suggests a signing request, if the anonymous policy rejects the signature.
pub(crate) fn pointer(view: &SignatureView) -> Vec<Line> {
    let text = match view.subject.format() {
        _ if !view.suggests_request() => return Vec::new(),
        format if format.has(Capability::SigningRequests) => {
            "To request one with no room for a watermark, "
        }
        _ => "A Noise key can request one with no room for a watermark: ",
    };
    vec![Line::field("", text), Line::Suggestion(Suggestion::RequestSignature)]
}

/// The open requests in the description of their entry.
pub(super) fn section(requests: &[RequestView]) -> Vec<Line> {
    if requests.is_empty() {
        return Vec::new();
    }
    let mut lines = vec![Line::heading("Signing requests")];
    lines.extend(requests.iter().map(item));
    lines.extend([
        Line::note(StyleRole::Dim, "To cancel one, "),
        Line::Suggestion(Suggestion::ManageRequests),
    ]);
    lines
}

fn item(request: &RequestView) -> Line {
    let title = match request.stage {
        RequestStage::AwaitsReveal => Phrase::new(StyleRole::Text, "you agreed to sign as "),
        _ => Phrase::new(StyleRole::Text, "you asked "),
    };
    let lines = vec![
        Line::Note(turn(request.stage)),
        Line::note(StyleRole::Dim, dates(request)),
        Line::Selector("Request", request.id.to_string()),
    ];
    Line::Item {
        kind: ItemKind::Notice,
        title: title.then(Phrase::new(StyleRole::Text, signer(request))),
        lines,
    }
}

/// Says who must take the next step, and what it is.
fn turn(stage: RequestStage) -> Phrase {
    let (role, text) = match stage {
        RequestStage::AwaitsOffer => (StyleRole::Text, "their turn: send the offer (2 of 4)"),
        RequestStage::AwaitsReveal => (StyleRole::Text, "their turn: send the reveal (3 of 4)"),
        RequestStage::AwaitsSignature => (StyleRole::Text, "their turn: sign (4 of 4)"),
        RequestStage::AwaitsReview => (StyleRole::Caution, "your turn: review the signature"),
        RequestStage::Conflicting => {
            (StyleRole::Bad, "your turn: cancel it, as merged copies answered two offers")
        }
        RequestStage::OpeningLost => {
            (StyleRole::Bad, "your turn: cancel it, as a backup cannot continue a request")
        }
        RequestStage::Finished => (StyleRole::Good, "finished"),
        RequestStage::Cancelled => (StyleRole::Dim, "cancelled"),
    };
    Phrase::new(role, text)
}

pub(crate) fn signer(request: &RequestView) -> SafeText {
    match &request.signer_entry {
        Some(entry) => entry.label.cut(60),
        None => words::signed_by(&SignedBy::UnknownKey(request.signer)).text,
    }
}

/// Everything that the signature will cover, for the user to see before answering.
pub(crate) fn incoming(incoming: &Incoming) -> Vec<Line> {
    let Incoming { entry: view, request, .. } = incoming;
    let trust = match incoming.is_new {
        true => Phrase::new(StyleRole::Caution, "new, not verified"),
        false => words::trust(view.trust).into(),
    };
    let subject = Phrase::new(StyleRole::Strong, words::short(&view.label)).and(trust);
    // The terms come first, so that a subject with much text cannot push them out of sight.
    let mut lines =
        vec![Line::field("Signer", signer(request)), Line::field("Valid", dates(request))];
    lines.extend(entry::warnings(view));
    lines.push(Line::Field("Subject", subject));
    lines.extend(signed_text(incoming.subject(), &words::short(&view.label)));
    lines
}

/// The whole subject, with nothing cut and with hidden characters spelled out. Its name is left out
/// if that is `shown` already.
fn signed_text(subject: &Subject, shown: &SafeText) -> Vec<Line> {
    let own_name = Some(subject.name()).filter(|name| name.revealed() != *shown);
    let mut lines = vec![Line::field("Format", subject.format())];
    for (name, text) in [("Name", own_name), ("Id", subject.subject_id()), ("Role", subject.role())]
    {
        let text = text.filter(|text| !text.is_empty());
        lines.extend(text.map(|text| Line::field(name, text.revealed())));
    }
    lines.extend(entry::keys(subject));
    let pairs = subject.meta().iter().chain(subject.details());
    lines.extend(
        pairs.map(|it| Line::Metadata { name: it.name.revealed(), value: it.value.revealed() }),
    );
    lines
}

/// What answering a mail of this kind does.
pub(crate) fn effect(kind: MailKind) -> &'static str {
    match kind {
        MailKind::Request => {
            "Answering agrees to certify this subject for these dates. Nothing is signed until it \
             proves that it holds its keys. Agree only if you know whose keys they are."
        }
        MailKind::Offer => {
            "The signer has agreed. Answering fixes this offer for good, and proves that you hold \
             your keys."
        }
        MailKind::Reveal | MailKind::Certificate => {
            "The subject has proved that it holds its keys. Answering signs what you agreed to."
        }
    }
}

/// Whom to send a mail to, and what comes back.
pub(crate) fn next_step(outgoing: &Outgoing) -> String {
    let signer = signer(&outgoing.request);
    match outgoing.kind {
        MailKind::Request => format!("Send this to {signer}, who answers with an offer."),
        MailKind::Offer => "Send this back to the subject, who answers with a reveal.".into(),
        MailKind::Reveal => format!("Send this to {signer}, who answers with the signature."),
        MailKind::Certificate => "Send this back to the subject. That ends the exchange.".into(),
    }
}

/// The warning before a new request, if `count` earlier ones to its signer were never finished.
pub(crate) fn unfinished(count: usize) -> Option<String> {
    (count > 0).then(|| {
        format!(
            "You have {} to this signer. A signer that stops after the reveal and is asked again \
             can choose about one bit of the signature each time that the number of tries doubles.",
            counted(count, "unfinished request", "unfinished requests")
        )
    })
}

pub(crate) fn dates(request: &RequestView) -> String {
    let [from, to] = [request.window.from, request.window.to]
        .map(|bound| bound.map(|time| time.date()).unwrap_or_default());
    format!("{from} to {to}")
}

/// What the log says about one step.
pub(super) fn noted(note: &RequestNote) -> &'static str {
    match note {
        RequestNote::Made(_) => "made a signing request",
        RequestNote::Opening { .. } => "stored the opening of a signing request",
        RequestNote::Offered { .. } => "answered the offer for a signing request",
        RequestNote::Agreed { .. } => "agreed to a signing request",
        RequestNote::Signed { .. } => "signed as a signing request asked",
        RequestNote::Cancelled(_) => "cancelled a signing request",
        RequestNote::NotAsRequested { .. } => "noted signatures that were not as requested",
    }
}
