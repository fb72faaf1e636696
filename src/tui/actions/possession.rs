//! Proof of possession: sending a challenge, answering one, and checking the answer.

use keyring_format::Challenge;

use super::copy::{OutgoingText, close_sent_text};
use super::{jump, vault};
use crate::error::Problem;
use crate::keyring::{DAYS_TO_ANSWER, Keyring, Unlock};
use crate::model::EntryView;
use crate::settings::StyleRole;
use crate::tui::app::App;
use crate::tui::content;
use crate::tui::dialog::TextDialog;
use crate::tui::widget::Doc;

const NOT_OURS: &str =
    "This challenge is not for a key of yours. Check that its sender has your certificate.";

pub(super) fn challenge(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let (id, expires) = (row.id, app.now.plus_days(DAYS_TO_ANSWER.into()));
    let intro = format!(
        "Send this to the owner of {}, who pastes it into keyloft. Paste their answer here by {}.",
        row.label.clone(),
        expires.date()
    );
    app.spawn_write(
        "Challenging",
        move |keyring| keyring.challenge(id, expires),
        move |app, text| {
            OutgoingText { kind: "challenge", intro: Doc::of(StyleRole::Text, intro), text }
                .open(app);
        },
    );
}

/// Answers a challenge after asking the user, because a paste alone must never use a secret key.
pub(super) fn prove(app: &mut App, bytes: Vec<u8>) {
    let work = move |keyring: &Keyring| {
        let challenge = Challenge::decode(&bytes)
            .map_err(|error| Problem::of_input("The challenge", &error))?;
        Ok((keyring.show(challenge.entry()).ok(), challenge))
    };
    app.spawn_query("Reading", work, |app, (entry, challenge)| {
        match entry.filter(|entry| entry.secret) {
            Some(entry) => offer_to_answer(app, &entry, challenge),
            None => _ = app.status.show(StyleRole::Bad, NOT_OURS),
        }
    });
}

fn offer_to_answer(app: &mut App, entry: &EntryView, challenge: Challenge) {
    let question = format!(
        "Someone asks you to prove that you hold {}. Answer only if you know who sent this.",
        entry.label
    );
    let mut doc = Doc::of(StyleRole::Text, question);
    content::keys(doc.blank_line(), entry, 0);
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| keyring.answer(&challenge, unlock);
    let intro = Doc::of(StyleRole::Text, "Send this to whoever sent the challenge.");
    let answer = |app: &mut App| {
        vault::spawn_read(app, "Proving", work, |app, text| {
            OutgoingText { kind: "proof", intro, text }.open(app)
        })
    };
    TextDialog::new(StyleRole::Strong, "Answer the challenge?", doc)
        .button("y", "answer", answer)
        .open(app);
}

pub(super) fn confirm(app: &mut App, bytes: Vec<u8>) {
    let work = move |keyring: &Keyring| keyring.confirm_found(&bytes);
    app.spawn_write("Checking", work, |app, (id, done)| {
        close_sent_text(app);
        jump::reveal(app, id);
        app.show_report(&done);
    });
}
