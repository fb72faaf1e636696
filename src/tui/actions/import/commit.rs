//! Committing the plan that a preview showed.

use super::drop_folder::{DroppedFile, offer_to_delete};
use crate::keyring::{Imported, InputItem, Outcome, Plan};
use crate::settings::{Action, StyleRole};
use crate::tui::actions::{copy, jump, vault};
use crate::tui::app::App;
use crate::tui::dialog::TextDialog;
use crate::tui::widget::Doc;

/// What an import holds that the user must confirm separately. The greater one is asked about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Caution {
    Secret,
    Backup,
}

pub(super) fn secret_warning<'a>(items: impl Iterator<Item = &'a InputItem>) -> Option<Caution> {
    let secrets = items.filter(|item| item.is_secret());
    secrets.map(|item| if item.is_backup() { Caution::Backup } else { Caution::Secret }).max()
}

/// Commits the plan, after confirming `warning` if there is one. Then offers to delete `dropped`,
/// so those files must hold no item that the plan leaves out.
pub(super) fn commit(
    app: &mut App,
    plan: Plan,
    warning: Option<Caution>,
    dropped: Vec<DroppedFile>,
) {
    let import = move |app: &mut App| {
        vault::spawn_write(
            app,
            "Importing",
            move |keyring, unlock| keyring.commit(&plan, unlock),
            |app, imported| report(app, &imported, dropped),
        );
    };
    let (title, text, key, verb) = match warning {
        None => return import(app),
        Some(Caution::Secret) => (
            "Import a secret?",
            "This stores a secret key in your vault. Anyone can mail a secret, and whoever else has it can act as its owner, so import it only if it is your own.",
            "y",
            "import",
        ),
        // A sender can name a backup like a key file, so the key that confirms a secret must not
        // confirm this.
        Some(Caution::Backup) => (
            "Restore a backup?",
            "A backup brings its secrets, its trust and its decisions into this keyring. Restore it only if it is your own.",
            "r",
            "restore",
        ),
    };
    TextDialog::new(StyleRole::Caution, title, Doc::of(StyleRole::Text, text))
        .button(key, verb, import)
        .open(app);
}

fn report(app: &mut App, Imported { plan, done }: &Imported, dropped: Vec<DroppedFile>) {
    let (new, known) =
        (plan.entries(&[Outcome::Added, Outcome::Restored]), plan.entries(&[Outcome::Known]));
    let concerned = plan.notices.iter().find_map(|it| it.view.entries.first()).map(|it| &it.id);
    if let Some(&first) = new.first().or(known.first()).or(concerned) {
        jump::reveal(app, first);
    }
    if plan.items.iter().any(|item| !item.waiting.is_empty()) {
        copy::close_sent_text(app);
    }
    let inbox = app.settings.keymap.hint(Action::Inbox);
    let message = app.show_report(done);
    if plan.fills_inbox() {
        message
            .put(StyleRole::Accent, format!(" {inbox}"))
            .put(StyleRole::Dim, " opens the inbox.");
    }
    offer_to_delete(app, dropped);
}
