//! Opening the locked and sealed items of a preview.

use keyring_format::Item;

use super::cards::{Found, is_closed};
use super::preview::Preview;
use crate::keyring::{Intake, Keyring, Unlock};
use crate::problem::Code;
use crate::settings::Tone;
use crate::tui::app::{App, DialogId, next};
use crate::tui::dialog::Ask;
use crate::tui::flow::{seal, vault};
use crate::tui::widget::{Doc, Field, Form};

const PASSPHRASE: &str = "Its passphrase";

/// Opens the first such item, and every other that the same key opens.
pub(super) fn next_item(app: &mut App, preview: DialogId, intake: Intake) {
    match intake.items.iter().find(|incoming| is_closed(incoming)) {
        Some(first) if first.is_sealed() => unseal(app, preview, intake),
        Some(first) => {
            let intro = Doc::of(
                Tone::Text,
                format!("{} is encrypted under a passphrase of its own.", first.origin),
            );
            let submit = move |form: &Form| {
                let (passphrase, mut intake) = (form.passphrase(PASSPHRASE), intake.clone());
                let work = move |keyring: &Keyring| {
                    let locked =
                        intake.items.iter().filter(|incoming| incoming.is_locked()).count();
                    let mut wrong = intake.unlock(&passphrase, keyring.progress());
                    if wrong.len() == locked {
                        Err(wrong.swap_remove(0))
                    } else {
                        Found::of(keyring, intake)
                    }
                };
                Ok(next(move |app| {
                    app.work("Decrypting", work, move |app, found| replace(app, preview, found))
                }))
            };
            Ask::new("Open it", Form::new("open", intro, vec![Field::masked(PASSPHRASE)]), submit)
                .open(app);
        }
        None => {}
    }
}

fn unseal(app: &mut App, preview: DialogId, intake: Intake) {
    let only = match intake.items.as_slice() {
        [only] => only.item().cloned(),
        _ => None,
    };
    let dropped = app
        .dialogs
        .get::<Preview>(preview)
        .map(|preview| preview.dropped.clone())
        .unwrap_or_default();
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
        let mut intake = intake.clone();
        intake.unseal(keyring, unlock)?;
        Found::of(keyring, intake)
    };
    // Its success closes the preview that asked for it.
    vault::work(app, "Opening", work, move |app, found| {
        match (only, found.intake.problems.last()) {
            (Some(Item::Sealed(sealed)), Some(problem))
                if found.intake.items.is_empty() && problem.code == Code::NothingFound =>
            {
                seal::read(app, sealed)
            }
            _ => _ = app.dialogs.open(Preview::new(found, dropped)),
        }
    });
}

fn replace(app: &mut App, preview: DialogId, found: Found) {
    if let Some(preview) = app.dialogs.get::<Preview>(preview) {
        *preview = Preview::new(found, std::mem::take(&mut preview.dropped));
    }
}
