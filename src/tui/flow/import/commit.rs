//! Carrying out a preview's plan.

use super::dropped::{Dropped, offer_to_delete};
use crate::keyring::{Imported, InputItem, Outcome, Plan};
use crate::settings::{Action, Tone};
use crate::tui::app::App;
use crate::tui::dialog::Show;
use crate::tui::flow::{jump, vault};
use crate::tui::widget::Doc;

/// What the user must confirm on its own about these items, if anything.
pub(super) fn secrets<'a>(items: impl Iterator<Item = &'a InputItem>) -> Option<&'static str> {
    let is_backup =
        items.filter(|incoming| incoming.is_secret()).map(InputItem::is_backup).max()?;
    Some(match is_backup {
        true => {
            "A backup brings its secrets, its trust and its decisions into this keyring. Restore it only if it is your own."
        }
        false => {
            "This stores a secret key in your vault. Anyone can mail a secret, and whoever else has it can act as its owner, so import it only if it is your own."
        }
    })
}

/// `dropped` are files that hold nothing beyond this plan.
pub(super) fn commit(
    app: &mut App,
    plan: Plan,
    warning: Option<&'static str>,
    dropped: Vec<Dropped>,
) {
    let import = move |app: &mut App| {
        vault::work(
            app,
            "Importing",
            move |keyring, unlock| keyring.commit(&plan, unlock),
            |app, imported| report(app, &imported, dropped),
        );
    };
    match warning {
        Some(warning) => Show::new(Tone::Caution, "Import a secret?", Doc::of(Tone::Text, warning))
            .button("y", "import", import)
            .open(app),
        None => import(app),
    }
}

fn report(app: &mut App, Imported { plan, done }: &Imported, dropped: Vec<Dropped>) {
    let (new, known) =
        (plan.entries(&[Outcome::Added, Outcome::Restored]), plan.entries(&[Outcome::Known]));
    if let Some(&first) = new.first().or(known.first()) {
        jump::reveal(app, first);
    }
    let inbox = app.settings.keymap.hint(Action::Inbox);
    let message = app.report(done);
    if plan.items.iter().any(|item| !item.waiting.is_empty()) {
        message.put(Tone::Accent, format!(" {inbox}")).put(Tone::Dim, " opens the inbox.");
    }
    offer_to_delete(app, dropped);
}
