//! Trusting, naming and removing entries.

use std::sync::Arc;

use keyring_format::EntryId;

use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Keyring};
use crate::model::EntryView;
use crate::settings::Tone;
use crate::store::{Depth, OwnerTrust};
use crate::tui::app::{App, next};
use crate::tui::dialog::{Ask, Choose, Show, Verify};
use crate::tui::page::{self, words};
use crate::tui::widget::{Doc, Field, Form, Item};

const NAME: &str = "Name";
const DEPTH: &str = "Hops";

pub(super) fn verify(app: &mut App) {
    app.with_entry(|app, entry| Verify::new(entry, app.settings.ascii, verified).open(app));
}

/// Comparing fingerprints neither lowers an introducer nor lifts distrust.
fn verified(app: &mut App, entry: Arc<EntryView>) {
    match entry.owner_trust {
        OwnerTrust::Seen => set_trust(app, entry.id(), OwnerTrust::Verified),
        mark => {
            _ = app.status.say(
                Tone::Good,
                format!("Every fingerprint matches. {} stays {mark}.", entry.label),
            )
        }
    }
}

pub(super) fn trust(app: &mut App) {
    app.with_entry(|app, entry| {
        let id = entry.id();
        let marks = [
            ('s', OwnerTrust::Seen, "seen", "you have not checked whose it is"),
            ('v', OwnerTrust::Verified, "verified", "you have compared every fingerprint"),
            (
                'i',
                OwnerTrust::Introducer(Depth::ONE),
                "introducer",
                "verified, and its signatures vouch for others",
            ),
            (
                'd',
                OwnerTrust::Distrusted,
                "distrusted",
                "never vouched for, and vouches for nobody",
            ),
        ];
        let current = marks.iter().position(|(_, mark, ..)| *mark == entry.owner_trust);
        let items = marks.map(|(key, mark, name, about)| {
            (Item::new(key, name, about), next(move |app| set_trust(app, id, mark)))
        });
        let deeper = (
            Item::new('I', "introducer…", "and so may those it signs, for some hops"),
            next(move |app| ask_depth(app, id)),
        );
        let mut intro = Doc::default();
        page::keys(&mut intro, &entry, 0);
        let count = items.len();
        Choose::new(format!("Trust {}", entry.label), intro, items.into_iter().chain([deeper]))
            .starting_at(current.unwrap_or(count))
            .open(app);
    });
}

fn ask_depth(app: &mut App, id: EntryId) {
    let intro = Doc::of(
        Tone::Text,
        "With 1 hop it vouches for those it signs. With 2, they vouch in turn.",
    );
    let submit = move |form: &Form| {
        let depth = Depth::try_from(form.text(DEPTH).trim().parse().unwrap_or(0))
            .map_err(|cause| Problem::new(ProblemKind::Usage, cause))?;
        Ok(next(move |app| set_trust(app, id, OwnerTrust::Introducer(depth))))
    };
    Ask::new(
        "How far does it vouch?",
        Form::new("set", intro, vec![Field::text(DEPTH, "2")]),
        submit,
    )
    .open(app);
}

fn set_trust(app: &mut App, id: EntryId, mark: OwnerTrust) {
    app.change("Saving", move |keyring| keyring.set_trust(id, mark));
}

pub(super) fn rename(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let id = row.id;
    let intro = Doc::of(Tone::Dim, "Only you see this name. The certificate keeps its own.");
    let fields =
        vec![Field::text(NAME, row.label().as_str()).hint("empty brings its own name back")];
    let submit = move |form: &Form| {
        let name = form.text(NAME).to_owned();
        Ok(next(move |app| app.change("Saving", move |keyring| keyring.rename(id, &name))))
    };
    Ask::new("Rename", Form::new("rename", intro, fields), submit).open(app);
}

/// Needs no confirmation, since it only moves them to the trash.
pub(super) fn remove(app: &mut App) {
    let ids = app.list().targets();
    on_targets(app, ids, Keyring::remove);
}

pub(super) fn restore(app: &mut App) {
    let ids = app.list().targets();
    on_targets(app, ids, Keyring::restore);
}

pub(super) fn purge(app: &mut App) {
    let (ids, name) = (app.list().targets(), app.list().targets_name());
    let mut doc = Doc::of(
        Tone::Text,
        format!(
            "This deletes {name} with all signatures and notes. It cannot be undone, and it clears the undo history."
        ),
    );
    let secrets =
        app.listing.trash.iter().filter(|row| row.secret && ids.contains(&row.id)).count();
    if secrets > 0 {
        doc.gap().marked(
            Tone::Bad,
            '!',
            format!("The secret keys of {} go too.", words::entries(secrets)),
        );
    }
    Show::new(Tone::Bad, "Delete for good?", doc)
        .button("y", "delete", |app| on_targets(app, ids, Keyring::purge))
        .open(app);
}

fn on_targets(
    app: &mut App,
    ids: Vec<EntryId>,
    change: fn(&Keyring, &[EntryId]) -> Result<ChangeReport>,
) {
    app.list_mut().marks.clear();
    app.change("Saving", move |keyring| change(keyring, &ids));
}
