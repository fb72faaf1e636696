//! A signature's review.

use keyring_format::{Advice, Finding, Level, Policy, Time};

use super::{entry, words};
use crate::model::{SignatureState, SignatureView};
use crate::settings::{Action, Keymap, Tone};
use crate::tui::widget::{Doc, Run, bar};

const UNSEEN: &str = "No review can see a mark in the signature's own randomness or in the choice of dates, and a signer always recognises its own signature.";

pub(in crate::tui) fn review(review: &SignatureView, now: Time, keymap: &Keymap) -> Doc {
    let mut doc = Doc::default();
    doc.field("Advice", Tone::Text, "").run(words::advice(review.advice));
    doc.put(Tone::Dim, format!(" · {} policy", review.policy.name()));
    doc.field("", Tone::Text, reason(review, keymap));
    signer(&mut doc, review);
    let (mark, check) = words::check(review.check);
    doc.field("Check", check.tone, format!("{mark} ")).run(check);
    doc.field("Window", Tone::Text, "").run(words::window(review.signature.window(), now));
    doc.timeline(0, review.signature.window(), now);
    doc.gap().append(findings(&review.findings, review.policy));
    doc.heading("What it signs");
    doc.field("Entry", Tone::Text, &review.entry_label)
        .put(Tone::Dim, format!(" · {}", review.subject.format()));
    for key in review.subject.keys() {
        doc.fingerprint(0, key.algorithm(), Tone::Text, key.fingerprint());
    }
    review.signature.details().iter().for_each(|pair| entry::meta(&mut doc, pair));
    doc.field("Arrived", Tone::Text, review.arrived.date());
    if review.state == SignatureState::Waiting {
        let keys = [Action::Compare, Action::Raw].map(|action| keymap.hint(action));
        let adds = format!(
            "Accepting adds it to every copy that you hand out. {} shows that copy before and after, and {} the bytes.",
            keys[0], keys[1]
        );
        doc.gap().text(Tone::Dim, adds);
    }
    doc.gap().text(Tone::Dim, UNSEEN);
    doc
}

/// Each finding with its value and a bar of its bits, those that count first.
pub(in crate::tui) fn findings(findings: &[Finding], policy: Policy) -> Doc {
    let mut doc = Doc::of(Tone::Accent, "Findings");
    if findings.is_empty() {
        doc.text(Tone::Good, "No visible channel.");
        return doc;
    }
    let bits = |removable: bool| {
        findings
            .iter()
            .filter(|finding| finding.removable == removable)
            .fold(0, |sum: u64, finding| sum.saturating_add(finding.bits))
    };
    doc.put(Tone::Dim, format!(" · {} bits stay, {} can be scrubbed", bits(false), bits(true)));
    let mut sorted: Vec<_> = findings.iter().collect();
    sorted.sort_by_key(|finding| (finding.level == Level::Usual, finding.removable));
    for finding in sorted {
        let counts = finding.level == Level::Unusual || policy == Policy::Anonymous;
        let (mark, tone) = if counts { ('!', Tone::Caution) } else { ('·', Tone::Text) };
        bits_line(&mut doc, finding, mark, tone);
        doc.indented(Tone::Strong, words::short(&finding.value));
        let fate = if finding.removable { "scrubbing removes it" } else { "cannot be removed" };
        let level = if finding.level == Level::Usual { "Usual" } else { "Unusual" };
        doc.indented(tone, format!("{level}; {fate}. ")).put(Tone::Dim, &finding.message);
    }
    doc
}

/// One line for each.
pub(in crate::tui) fn findings_in_brief(findings: &[Finding]) -> Doc {
    let mut doc = Doc::default();
    if findings.is_empty() {
        doc.text(Tone::Good, "No visible channel.");
    }
    for finding in findings {
        let (mark, tone, level) = if finding.level == Level::Usual {
            ('·', Tone::Text, "usual")
        } else {
            ('!', Tone::Caution, "unusual")
        };
        bits_line(&mut doc, finding, mark, tone);
        doc.put(
            Tone::Dim,
            format!(" · {level}{}", if finding.removable { ", can be scrubbed" } else { "" }),
        );
    }
    doc
}

fn bits_line(doc: &mut Doc, finding: &Finding, mark: char, tone: Tone) {
    let [filled, empty] = bar(finding.bits, tone);
    doc.marked(tone, mark, "")
        .run(Run::padded(tone, finding.code.name(), 16))
        .run(filled)
        .run(empty)
        .put(Tone::Text, format!(" ~{} bits", finding.bits));
}

pub(in crate::tui) fn about_review() -> Doc {
    let mut doc = Doc::of(
        Tone::Text,
        "A signer can hide a mark in anything that it chooses, and know you again by it wherever your certificate goes. So each signature on an entry that you already hold waits in the inbox, and is not exported until you accept it.",
    );
    doc.heading("What a review shows").text(Tone::Text, "Every visible channel, with its value and about how many bits it can carry. 33 bits single out one person on Earth. Each cell of a bar is a doubling.");
    doc.heading("Policies").text(Tone::Text, "The standard policy counts unusual findings. The anonymous policy counts them all. Scrubbing drops what is unsigned, and the signature stays good.");
    doc.heading("What it cannot show")
        .text(Tone::Text, UNSEEN)
        .put(Tone::Text, " The best that a review can say is \"no visible channel\".");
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
    doc.field("Signer", Tone::Text, "").run(words::signer(review));
    if let Some(signer) = &review.signer_entry {
        doc.put(Tone::Dim, " · ").run(words::trust(signer.trust));
    }
    if let Some(key) = review.signer {
        doc.fingerprint(0, "Its key", Tone::Text, key);
    }
    let claims = review.signature.claims();
    let claimed: Vec<_> = [&claims.name, &claims.id]
        .into_iter()
        .filter(|text| !text.is_empty())
        .map(|text| format!("\"{}\"", text.revealed().cut(200)))
        .collect();
    if !claimed.is_empty() {
        doc.field("Claims", Tone::Text, claimed.join(" ")).put(Tone::Caution, " unsigned");
    }
}
