//! Decrypting the locked and sealed items of a preview.

use keyring_format::Item;

use super::cards::{PlannedImport, is_encrypted};
use crate::error::ProblemKind;
use crate::keyring::{ImportInput, Keyring, Unlock};
use crate::settings::StyleRole;
use crate::tui::actions::{seal, vault};
use crate::tui::app::{App, callback};
use crate::tui::dialog::FormDialog;
use crate::tui::widget::{Doc, Field, Form};

const PASSPHRASE: &str = "Its passphrase";

/// Decrypts the first encrypted item and any others that the same key or passphrase opens, then
/// calls `then` with the new plan.
pub(super) fn decrypt_next(
    app: &mut App,
    input: ImportInput,
    then: impl FnOnce(&mut App, PlannedImport) + Clone + 'static,
) {
    match input.items.iter().find(|item| is_encrypted(item)) {
        Some(first) if first.is_sealed() => unseal(app, input, then),
        Some(first) => {
            let intro = Doc::of(
                StyleRole::Text,
                format!("{} is encrypted under a passphrase of its own.", first.origin),
            );
            let submit = move |form: &Form| {
                let (passphrase, mut input, then) =
                    (form.passphrase(PASSPHRASE), input.clone(), then.clone());
                let work = move |keyring: &Keyring| {
                    let locked = input.items.iter().filter(|item| item.is_locked()).count();
                    let mut wrong = input.unlock(&passphrase, keyring.progress());
                    if wrong.len() == locked {
                        Err(wrong.swap_remove(0))
                    } else {
                        PlannedImport::new(keyring, input)
                    }
                };
                Ok(callback(|app| app.spawn_read("Decrypting", work, then)))
            };
            FormDialog::new(
                "Open it",
                Form::new("open", intro, vec![Field::masked(PASSPHRASE)]),
                submit,
            )
            .open(app);
        }
        None => {}
    }
}

/// Opens the sealed items. A single sealed message that contains no key is shown as text.
fn unseal(app: &mut App, input: ImportInput, then: impl FnOnce(&mut App, PlannedImport) + 'static) {
    let only = input.only_item().cloned();
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
        let mut input = input.clone();
        input.unseal(keyring, unlock)?;
        PlannedImport::new(keyring, input)
    };
    vault::spawn_read(app, "Opening", work, move |app, planned| {
        match (only, planned.input.problems.last()) {
            (Some(Item::Sealed(sealed)), Some(problem))
                if planned.input.items.is_empty() && problem.kind == ProblemKind::NothingFound =>
            {
                seal::read(app, sealed)
            }
            _ => then(app, planned),
        }
    });
}
