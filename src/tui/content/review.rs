//! A signature's review, with the explanations that only the screen has room for.

use keyring_format::{Finding, Level, Policy, Time};

use super::layout::{Layout, item_title};
use crate::model::{SignatureState, SignatureView};
use crate::present::review::{self, LIMITS, NO_FINDINGS};
use crate::present::{ItemKind, Phrase, words};
use crate::settings::{Action, Keymap, StyleRole};
use crate::tui::widget::Doc;

pub(in crate::tui) fn review(view: &SignatureView, now: Time, keymap: &Keymap) -> Doc {
    let mut doc = Layout::new(now, keymap).doc(review::describe(view, now));
    if view.state == SignatureState::Waiting {
        let [compare, raw] = [Action::Compare, Action::Raw].map(|action| keymap.hint(action));
        let effect = format!(
            "Accepting adds it to every copy that you hand out. {compare} shows that copy before \
             and after, and {raw} the bytes."
        );
        doc.blank_line().text(StyleRole::Dim, effect);
    }
    doc.blank_line().text(StyleRole::Dim, review::limits(view));
    doc
}

pub(in crate::tui) fn findings(findings: &[Finding], policy: Policy) -> Doc {
    Layout::default().doc(review::findings(findings, policy))
}

/// One line for each finding, without its value.
pub(in crate::tui) fn findings_in_brief(findings: &[Finding]) -> Doc {
    let mut doc = Doc::default();
    if findings.is_empty() {
        doc.text(StyleRole::Good, NO_FINDINGS);
    }
    for finding in findings {
        let counts = finding.level == Level::Unusual;
        let role = if counts { StyleRole::Caution } else { StyleRole::Text };
        let kind = ItemKind::Finding { bits: finding.bits, counts };
        item_title(&mut doc, kind, Phrase::new(role, finding.code.name()))
            .put(StyleRole::Dim, format!(" · {}", words::finding(finding)));
    }
    doc
}

pub(in crate::tui) fn about_review() -> Doc {
    let mut doc = Doc::of(
        StyleRole::Text,
        "A signer can hide a watermark in anything that it chooses, and recognise you by it wherever your certificate goes. So each signature on an entry that you already hold waits in the inbox, and is not exported until you accept it.",
    );
    doc.heading("What a review shows").text(StyleRole::Text, "Every visible channel, with its value and about how many bits it can carry. 33 bits single out one person on Earth. Each cell of a bar is a doubling.");
    doc.heading("Policies").text(StyleRole::Text, "The standard policy counts unusual findings. The anonymous policy counts them all. Scrubbing drops what is unsigned, and the signature stays good.");
    doc.heading("What it cannot show")
        .text(StyleRole::Text, LIMITS)
        .put(StyleRole::Text, " The best that a review can say is \"no visible channel\".");
    doc.heading("Signing requests").text(StyleRole::Text, "A Noise key can ask for a signature with :request. You then fix every signed field and contribute to the nonce, so the signer chooses none of its bits.");
    doc
}
