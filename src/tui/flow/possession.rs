//! Proof of possession: asking for it, giving it and checking it.

use keyring_format::{Challenge, Proof};

use super::copy::Letter;
use super::{jump, vault};
use crate::keyring::{Keyring, Unlock};
use crate::problem::Problem;
use crate::settings::Tone;
use crate::tui::app::App;
use crate::tui::dialog::Show;
use crate::tui::page;
use crate::tui::widget::Doc;

const DAYS_TO_ANSWER: i64 = 7;

pub(super) fn challenge(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let (id, expires) = (row.id, app.now.plus_days(DAYS_TO_ANSWER));
    let intro = format!(
        "Send this to the owner of {}, who pastes it into keyloft. Paste their answer here by {}.",
        row.label,
        expires.date()
    );
    app.work(
        "Challenging",
        move |keyring| keyring.challenge(id, expires),
        move |app, text| {
            Letter { kind: "challenge", intro: Doc::of(Tone::Text, intro), text }.open(app);
        },
    );
}

/// Pasting must not use a secret, so this asks first.
pub(super) fn prove(app: &mut App, bytes: Vec<u8>) {
    let work = move |keyring: &Keyring| {
        let challenge = Challenge::decode(&bytes)
            .map_err(|error| Problem::of_input("The challenge", &error))?;
        Ok((keyring.show(challenge.entry()).ok(), challenge.armor()))
    };
    app.look("Reading", work, |app, (entry, text)| {
        let Some(entry) = entry.filter(|entry| entry.secret) else {
            app.status.say(Tone::Bad, "This challenge is not for a key of yours. Check that its sender has your certificate.");
            return;
        };
        let mut doc = Doc::of(Tone::Text, format!("Someone asks you to prove that you hold {}. Answer only if you know who sent this.", entry.label));
        page::keys(doc.gap(), &entry, 0);
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| keyring.prove(text.as_bytes(), unlock);
        let intro = Doc::of(Tone::Text, "Send this to whoever sent the challenge.");
        let answer = |app: &mut App| vault::work(app, "Proving", work, |app, (_, text)| Letter { kind: "proof", intro, text }.open(app));
        Show::new(Tone::Strong, "Answer the challenge?", doc).button("y", "answer", answer).open(app);
    });
}

pub(super) fn confirm(app: &mut App, bytes: Vec<u8>) {
    let work = move |keyring: &Keyring| {
        let proof =
            Proof::decode(&bytes).map_err(|error| Problem::of_input("The proof", &error))?;
        keyring.confirm(proof.armor().as_bytes())
    };
    app.work("Checking", work, |app, (id, done)| {
        jump::reveal(app, id);
        app.report(&done);
    });
}
