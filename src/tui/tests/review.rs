//! The inbox and the audit.

use std::sync::Arc;

use super::driver::{Driver, corpus_path};
use crate::model::SignatureState;
use crate::settings::Key;
use crate::tui::app::Rows;
use crate::tui::input::Input;
use crate::tui::update::Event;

/// A keyring that holds Ada, with the signatures of these files waiting.
fn waiting(names: &[&str]) -> Driver {
    let mut screen = Driver::empty();
    for name in ["noise/subject.cert"].iter().chain(names) {
        screen.press("f").paste(&corpus_path(name)).press("enter enter");
    }
    screen.press("i");
    screen
}

fn count(screen: &Driver, state: SignatureState) -> usize {
    screen.keyring.signatures(state, None).unwrap().len()
}

#[test]
fn a_review_shows_the_raw_bytes_and_the_effect_of_accepting() {
    let mut screen = Driver::demo();
    screen
        .press("i /")
        .write("advice:scrub")
        .press("enter esc")
        .snapshots("review")
        .press("enter G")
        .snapshot("review-scrolled");
    screen
        .press("x")
        .snapshots("raw")
        .sees("unsigned")
        .press("G")
        .press("esc b")
        .snapshots("before-and-after");
    screen.press("esc P").snapshot("policy").press("a").sees("to anonymous");
}

#[test]
fn a_watermarked_signature_shows_its_findings() {
    let mut screen =
        waiting(&["review/meta.cert", "review/odd-time.cert", "review/zero-width-in-signer.cert"]);
    screen
        .resize(160, 50)
        .press("/")
        .write("finding:meta")
        .press("enter")
        .snapshot("review-marked");
    screen.press("/ ctrl-u").write("advice:scrub").sees("‹U+200B›");
    screen.press("ctrl-u").write("colour:red").sees("The filters for signatures are");
    for word in ["clean", "safe"] {
        screen.press("ctrl-u").lacks(word);
    }
}

#[test]
fn each_decision_can_be_undone() {
    let mut screen = waiting(&["review/zero-width-in-signer.cert"]);
    for (key, state) in [
        ("a", SignatureState::Accepted),
        ("s", SignatureState::Accepted),
        ("r", SignatureState::Rejected),
    ] {
        screen.press(key).sees("Nothing waits").sees("u undoes it");
        assert_eq!((count(&screen, state), count(&screen, SignatureState::Waiting)), (1, 0));
        let has_hidden_text =
            screen.keyring.signatures(state, None).unwrap()[0].signature.claims().name.has_hidden();
        assert_eq!(has_hidden_text, key != "s");
        screen.press("u").sees("1 of 1");
    }
}

#[test]
fn accepting_against_the_advice_needs_confirmation() {
    let mut screen = waiting(&["review/meta.cert"]);
    screen.press("P a").sees("reject").press("a").snapshot("against-advice").press("a enter esc");
    assert_eq!(count(&screen, SignatureState::Accepted), 0);
    screen.press("A").sees("reject each of them").press("a y");
    assert_eq!(count(&screen, SignatureState::Accepted), 1);
}

#[test]
fn one_signers_signatures_are_accepted_and_rejected_together() {
    let mut screen = waiting(&["review/meta.cert", "review/odd-time.cert", "noise/by-mara.cert"]);
    screen
        .press("/")
        .write("finding:meta")
        .press("enter esc A")
        .snapshot("accept-signer")
        .press("a");
    assert_eq!(
        (count(&screen, SignatureState::Accepted), count(&screen, SignatureState::Waiting)),
        (2, 1)
    );
    screen.press("3 R").snapshot("reject-signer").press("r");
    assert_eq!(
        (count(&screen, SignatureState::Accepted), count(&screen, SignatureState::Rejected)),
        (0, 2)
    );
}

#[test]
fn rapid_decisions_each_apply_to_the_next_signature() {
    let mut screen = waiting(&["review/meta.cert", "review/odd-time.cert", "noise/by-mara.cert"]);
    for name in ["r", "a", "r", "a"] {
        screen.send_only(Event::Input(Input::Key(Key::parse(name).unwrap())));
    }
    screen.send(Event::Tick).sees("Nothing waits");
    assert_eq!(
        (count(&screen, SignatureState::Accepted), count(&screen, SignatureState::Rejected)),
        (1, 2)
    );
}

#[test]
fn clearing_the_entry_filter_audits_every_signature() {
    let mut screen = Driver::demo();
    let (own, all) =
        (screen.entry("Ada Okafor").signatures.len(), count(&screen, SignatureState::Accepted));
    assert!(own < all);
    screen.select("Ada Okafor").press("a").sees("entry:").sees(&format!(" 1 of {own} "));
    assert!(matches!(&screen.app.list().rows, Rows::Signatures { all, .. } if all.len() == own));
    screen.press("/ ctrl-u enter").sees(&format!(" of {all} "));
}

#[test]
fn a_long_list_reads_a_review_when_it_is_needed() {
    let mut screen = waiting(&["review/meta.cert", "review/odd-time.cert", "noise/by-mara.cert"]);
    screen.press("P a");
    // The later rows of a long list do not keep their full reviews.
    let Rows::Signatures { all, .. } = &mut screen.app.list_mut().rows else { panic!("no rows") };
    Arc::make_mut(all).iter_mut().for_each(|row| row.full_review = None);
    for name in ["G", "a"] {
        screen.send_only(Event::Input(Input::Key(Key::parse(name).unwrap())));
    }
    screen.lacks("Accept against").send(Event::Tick).sees("Accept against the advice?").press("y");
    assert_eq!(
        (count(&screen, SignatureState::Accepted), count(&screen, SignatureState::Waiting)),
        (1, 2)
    );
}
