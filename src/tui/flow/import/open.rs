//! Opening the locked and sealed items of a preview.

use keyring_format::Item;

use super::cards::{Found, is_closed};
use crate::error::ProblemKind;
use crate::keyring::{ImportInput, Keyring, Unlock};
use crate::settings::Tone;
use crate::tui::app::{App, next};
use crate::tui::dialog::Ask;
use crate::tui::flow::{seal, vault};
use crate::tui::widget::{Doc, Field, Form};

const PASSPHRASE: &str = "Its passphrase";

/// Opens the first such item and every other that the same key opens, and goes on with what is then found.
pub(super) fn next_item(
    app: &mut App,
    intake: ImportInput,
    then: impl FnOnce(&mut App, Found) + Clone + 'static,
) {
    match intake.items.iter().find(|incoming| is_closed(incoming)) {
        Some(first) if first.is_sealed() => unseal(app, intake, then),
        Some(first) => {
            let intro = Doc::of(
                Tone::Text,
                format!("{} is encrypted under a passphrase of its own.", first.origin),
            );
            let submit = move |form: &Form| {
                let (passphrase, mut intake, then) =
                    (form.passphrase(PASSPHRASE), intake.clone(), then.clone());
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
                Ok(next(|app| app.read("Decrypting", work, then)))
            };
            Ask::new("Open it", Form::new("open", intro, vec![Field::masked(PASSPHRASE)]), submit)
                .open(app);
        }
        None => {}
    }
}

/// A lone message with no key in it is shown as text instead.
fn unseal(app: &mut App, intake: ImportInput, then: impl FnOnce(&mut App, Found) + 'static) {
    let only = intake.only_item().cloned();
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
        let mut intake = intake.clone();
        intake.unseal(keyring, unlock)?;
        Found::of(keyring, intake)
    };
    vault::read(app, "Opening", work, move |app, found| {
        match (only, found.intake.problems.last()) {
            (Some(Item::Sealed(sealed)), Some(problem))
                if found.intake.items.is_empty() && problem.kind == ProblemKind::NothingFound =>
            {
                seal::read(app, sealed)
            }
            _ => then(app, found),
        }
    });
}
