//! A signature's review.

use keyring_format::{Advice, Finding, Level, Policy, Time};

use super::{entry, words};
use crate::model::{SignatureState, SignatureView};
use crate::settings::{Action, Keymap, StyleRole};
use crate::tui::widget::{Doc, StyledSpan, bar};

const UNSEEN: &str = "No review can see a mark in the signature's own randomness or in the choice of dates, and a signer always recognises its own signature.";

pub(in crate::tui) fn review(review: &SignatureView, now: Time, keymap: &Keymap) -> Doc {
    let mut doc = Doc::default();
    doc.field("Advice", StyleRole::Text, "").span(words::advice(review.advice));
    doc.put(StyleRole::Dim, format!(" · {} policy", review.policy.name()));
    doc.field("", StyleRole::Text, reason(review, keymap));
    signer(&mut doc, review);
    let (symbol, check) = words::check(review.check);
    doc.field("Check", check.role, format!("{symbol} ")).span(check);
    doc.field("Window", StyleRole::Text, "").span(words::window(review.signature.window(), now));
    doc.timeline(0, review.signature.window(), now);
    doc.blank_line().append(findings(&review.findings, review.policy));
    doc.heading("What it signs");
    doc.field("Entry", StyleRole::Text, &review.entry_label)
        .put(StyleRole::Dim, format!(" · {}", review.subject.format()));
    for key in review.subject.keys() {
        doc.fingerprint(0, key.algorithm(), StyleRole::Text, key.fingerprint());
    }
    review.signature.details().iter().for_each(|pair| entry::meta(&mut doc, pair));
    doc.field("Arrived", StyleRole::Text, review.arrived.date());
    if review.state == SignatureState::Waiting {
        let keys = [Action::Compare, Action::Raw].map(|action| keymap.hint(action));
        let adds = format!(
            "Accepting adds it to every copy that you hand out. {} shows that copy before and after, and {} the bytes.",
            keys[0], keys[1]
        );
        doc.blank_line().text(StyleRole::Dim, adds);
    }
    doc.blank_line().text(StyleRole::Dim, UNSEEN);
    doc
}

/// Each finding with its value and a bar of its bits, those that count first.
pub(in crate::tui) fn findings(findings: &[Finding], policy: Policy) -> Doc {
    let mut doc = Doc::of(StyleRole::Accent, "Findings");
    if findings.is_empty() {
        doc.text(StyleRole::Good, "No visible channel.");
        return doc;
    }
    let bits = |removable: bool| {
        findings
            .iter()
            .filter(|finding| finding.removable == removable)
            .fold(0, |sum: u64, finding| sum.saturating_add(finding.bits))
    };
    doc.put(
        StyleRole::Dim,
        format!(" · {} bits stay, {} can be scrubbed", bits(false), bits(true)),
    );
    let mut sorted: Vec<_> = findings.iter().collect();
    sorted.sort_by_key(|finding| (finding.level == Level::Usual, finding.removable));
    for finding in sorted {
        let counts = finding.level == Level::Unusual || policy == Policy::Anonymous;
        let (symbol, role) =
            if counts { ('!', StyleRole::Caution) } else { ('·', StyleRole::Text) };
        bits_line(&mut doc, finding, symbol, role);
        doc.indented(StyleRole::Strong, words::short(&finding.value));
        let fate = if finding.removable { "scrubbing removes it" } else { "cannot be removed" };
        let level = if finding.level == Level::Usual { "Usual" } else { "Unusual" };
        doc.indented(role, format!("{level}; {fate}. ")).put(StyleRole::Dim, &finding.message);
    }
    doc
}

/// One line for each.
pub(in crate::tui) fn findings_in_brief(findings: &[Finding]) -> Doc {
    let mut doc = Doc::default();
    if findings.is_empty() {
        doc.text(StyleRole::Good, "No visible channel.");
    }
    for finding in findings {
        let (symbol, role, level) = if finding.level == Level::Usual {
            ('·', StyleRole::Text, "usual")
        } else {
            ('!', StyleRole::Caution, "unusual")
        };
        bits_line(&mut doc, finding, symbol, role);
        doc.put(
            StyleRole::Dim,
            format!(" · {level}{}", if finding.removable { ", can be scrubbed" } else { "" }),
        );
    }
    doc
}

fn bits_line(doc: &mut Doc, finding: &Finding, symbol: char, role: StyleRole) {
    let [filled, empty] = bar(finding.bits, role);
    doc.bullet(role, symbol, "")
        .span(StyledSpan::padded(role, finding.code.name(), 16))
        .span(filled)
        .span(empty)
        .put(StyleRole::Text, format!(" ~{} bits", finding.bits));
}

pub(in crate::tui) fn about_review() -> Doc {
    let mut doc = Doc::of(
        StyleRole::Text,
        "A signer can hide a mark in anything that it chooses, and know you again by it wherever your certificate goes. So each signature on an entry that you already hold waits in the inbox, and is not exported until you accept it.",
    );
    doc.heading("What a review shows").text(StyleRole::Text, "Every visible channel, with its value and about how many bits it can carry. 33 bits single out one person on Earth. Each cell of a bar is a doubling.");
    doc.heading("Policies").text(StyleRole::Text, "The standard policy counts unusual findings. The anonymous policy counts them all. Scrubbing drops what is unsigned, and the signature stays good.");
    doc.heading("What it cannot show")
        .text(StyleRole::Text, UNSEEN)
        .put(StyleRole::Text, " The best that a review can say is \"no visible channel\".");
    doc
}

fn reason(review: &SignatureView, keymap: &Keymap) -> String {
    match review.advice {
        Advice::Accept if review.findings.is_empty() => "No visible channel.".to_owned(),
        Advice::Accept => "Only what honest signers do too.".to_owned(),
        Advice::Scrub if review.state == SignatureState::Waiting => {
            format!("Press {} to drop its unsigned parts.", keymap.hint(Action::Scrub))
        }
        Advice::Scrub => "It was accepted with unsigned parts.".to_owned(),
        Advice::Caution => "Something unusual would stay.".to_owned(),
        Advice::Reject => "What would stay could identify you.".to_owned(),
    }
}

fn signer(doc: &mut Doc, review: &SignatureView) {
    doc.field("Signer", StyleRole::Text, "").span(words::signer(review));
    if let Some(signer) = &review.signer_entry {
        doc.put(StyleRole::Dim, " · ").span(words::trust(signer.trust));
    }
    if let Some(key) = review.signer {
        doc.fingerprint(0, "Its key", StyleRole::Text, key);
    }
    let claims = review.signature.claims();
    let claimed: Vec<_> = [&claims.name, &claims.id]
        .into_iter()
        .filter(|text| !text.is_empty())
        .map(|text| format!("\"{}\"", text.revealed().cut(200)))
        .collect();
    if !claimed.is_empty() {
        doc.field("Claims", StyleRole::Text, claimed.join(" "))
            .put(StyleRole::Caution, " unsigned");
    }
}
