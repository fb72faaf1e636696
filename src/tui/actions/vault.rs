//! Unlocking the vault on demand, locking it, and changing its passphrase.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use keyring_format::Passphrase;

use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{Keyring, Unlock};
use crate::settings::StyleRole;
use crate::tui::app::{Access, App, callback};
use crate::tui::dialog::FormDialog;
use crate::tui::widget::{Doc, Field, Form};

const CURRENT: &str = "Passphrase";
const NEW: &str = "New passphrase";
const AGAIN: &str = "Once more";

/// Like [`App::spawn_write`]. If `work` fails because the vault is locked, asks for the passphrase
/// and runs it again.
pub(super) fn spawn_write<T: Send + 'static>(
    app: &mut App,
    label: &'static str,
    work: impl Fn(&Keyring, &dyn Unlock) -> Result<T> + Send + Sync + 'static,
    then: impl FnOnce(&mut App, T) + 'static,
) {
    spawn(app, Access::Write, label, work, then);
}

/// Like [`spawn_write`], for work that changes no entry.
pub(super) fn spawn_read<T: Send + 'static>(
    app: &mut App,
    label: &'static str,
    work: impl Fn(&Keyring, &dyn Unlock) -> Result<T> + Send + Sync + 'static,
    then: impl FnOnce(&mut App, T) + 'static,
) {
    spawn(app, Access::Read, label, work, then);
}

fn spawn<T: Send + 'static>(
    app: &mut App,
    access: Access,
    label: &'static str,
    work: impl Fn(&Keyring, &dyn Unlock) -> Result<T> + Send + Sync + 'static,
    then: impl FnOnce(&mut App, T) + 'static,
) {
    let (work, vault) = (Arc::new(work), app.vault.clone());
    let again = work.clone();
    app.spawn_with_result(
        access,
        label,
        move |keyring| work(keyring, &vault),
        move |app, form, outcome| match outcome {
            Err(problem) if problem.kind == ProblemKind::NeedsPassphrase => {
                app.vault = None;
                unlock(app, move |app| {
                    let vault = app.vault.clone();
                    app.spawn(access, label, move |keyring| again(keyring, &vault), then);
                });
            }
            outcome => app.handle_result(form, outcome, then),
        },
    );
}

/// Calls `then` once the vault is unlocked. If it has no passphrase yet, asks the user to set one.
pub(super) fn unlock(app: &mut App, then: impl FnOnce(&mut App) + 'static) {
    if app.vault.is_some() {
        return then(app);
    }
    let is_set = app.has_passphrase;
    let (title, form) = if is_set {
        let intro = Doc::of(StyleRole::Text, "This needs a secret key from the vault.");
        ("Unlock the vault", Form::new("unlock", intro, vec![Field::masked(CURRENT)]))
    } else {
        let intro = Doc::of(
            StyleRole::Text,
            "Secret keys are kept encrypted under a passphrase. Choose one now. If it is lost, nothing can bring them back.",
        );
        ("Set a passphrase", Form::new("set it", intro, new_fields().into()))
    };
    // The form can be submitted many times, but only the attempt that succeeds takes `then`.
    let then = Rc::new(Cell::new(Some(callback(then))));
    let submit = move |form: &Form| {
        let passphrase = if is_set { form.passphrase(CURRENT) } else { new_passphrase(form)? };
        let then = then.clone();
        Ok(callback(move |app| {
            let asked = app.dialogs.top_id();
            app.spawn_with_result(
                Access::Read,
                "Unlocking",
                move |keyring| keyring.unlock(&passphrase),
                move |app, form, outcome| {
                    // Key derivation cannot be interrupted, so ignore its result after a cancel.
                    if asked.is_some_and(|id| app.dialogs.get::<FormDialog>(id).is_some()) {
                        app.handle_result(form, outcome, |app, unlocked| {
                            (app.vault, app.has_passphrase) = (Some(unlocked), true);
                            if let Some(then) = then.take() {
                                then(app);
                            }
                        });
                    }
                },
            );
        }))
    };
    FormDialog::new(title, form, submit).open(app);
}

pub(super) fn toggle(app: &mut App) {
    match app.vault.take() {
        Some(_) => app.show_message("Locked the vault."),
        None => unlock(app, |app| app.show_message("Unlocked the vault.")),
    }
}

pub(super) fn change_passphrase(app: &mut App) {
    if !app.has_passphrase {
        return unlock(app, |app| app.show_message("Set the passphrase."));
    }
    let fields = [Field::masked(CURRENT)].into_iter().chain(new_fields()).collect();
    let intro = Doc::of(
        StyleRole::Text,
        "Every secret moves to a new master key. Backups and copies keep the old passphrase.",
    );
    let submit = |form: &Form| {
        let (old, new) = (form.passphrase(CURRENT), new_passphrase(form)?);
        Ok(callback(move |app| {
            app.spawn_write(
                "Changing the passphrase",
                move |keyring| keyring.change_passphrase(&old, &new),
                |app, done| {
                    app.vault = None;
                    app.show_report(&done);
                },
            );
        }))
    };
    FormDialog::new("Change the passphrase", Form::new("change", intro, fields), submit).open(app);
}

/// Returns the fields for entering a new passphrase twice. [`new_passphrase`] reads them.
pub(super) fn new_fields() -> [Field; 2] {
    [Field::masked(NEW).hint("an empty one protects nothing"), Field::masked(AGAIN)]
}

pub(super) fn show_new_fields(form: &mut Form, shown: bool) {
    [NEW, AGAIN].into_iter().for_each(|label| form.show(label, shown));
}

pub(super) fn new_passphrase(form: &Form) -> Result<Passphrase> {
    let passphrase =
        Some(form.passphrase(NEW)).filter(|first| first.same_as(&form.passphrase(AGAIN)));
    passphrase.ok_or_else(|| {
        Problem::new(ProblemKind::Refused, "The two passphrases differ. Type them again.")
    })
}
