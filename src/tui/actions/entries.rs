//! Trusting, naming and removing entries.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::EntryId;

use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Keyring};
use crate::model::EntryView;
use crate::present;
use crate::settings::StyleRole;
use crate::store::{Depth, OwnerTrust};
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, MenuDialog, TextDialog, VerifyDialog};
use crate::tui::widget::{Doc, Field, Form, MenuItem};

const NAME: &str = "Name";
const DEPTH: &str = "Hops";
/// The number of entries that a confirmation lists by name.
const MAX_NAMED: usize = 10;

pub(super) fn verify(app: &mut App) {
    app.with_entry(|app, entry| VerifyDialog::new(entry, app.settings.ascii, verified).open(app));
}

/// Sets a seen entry to verified. Any other keeps its owner trust, and is verified again if that
/// approves more of its lines.
fn verified(app: &mut App, entry: Arc<EntryView>) {
    match entry.owner_trust {
        OwnerTrust::Seen => approve(app, &entry, OwnerTrust::Verified),
        level
            if level.is_verified()
                && entry.access.as_ref().is_some_and(|it| it.once_verified != it.lines) =>
        {
            approve(app, &entry, level)
        }
        level => {
            _ = app.status.show(
                StyleRole::Good,
                format!("Every fingerprint matches. {} stays {level}.", entry.label),
            )
        }
    }
}

pub(super) fn trust(app: &mut App) {
    app.with_entry(|app, entry| {
        let levels = [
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
        let current = levels.iter().position(|(_, level, ..)| *level == entry.owner_trust);
        let items = levels.map(|(key, level, name, description)| {
            (MenuItem::new(key, name, description), {
                let entry = entry.clone();
                callback(move |app| approve(app, &entry, level))
            })
        });
        let deeper =
            (MenuItem::new('I', "introducer…", "and so may those it signs, for some hops"), {
                let entry = entry.clone();
                callback(move |app| ask_depth(app, entry))
            });
        let mut intro = Doc::default();
        content::keys(&mut intro, &entry, 0);
        let count = items.len();
        MenuDialog::new(format!("Trust {}", entry.label), intro, items.into_iter().chain([deeper]))
            .starting_at(current.unwrap_or(count))
            .open(app);
    });
}

fn ask_depth(app: &mut App, entry: Arc<EntryView>) {
    let intro = Doc::of(
        StyleRole::Text,
        "With 1 hop it vouches for those it signs. With 2, they vouch in turn.",
    );
    let submit = move |form: &Form| {
        let depth = Depth::try_from(form.text(DEPTH).trim().parse().unwrap_or(0))
            .map_err(|cause| Problem::new(ProblemKind::Usage, cause))?;
        let entry = entry.clone();
        Ok(callback(move |app| approve(app, &entry, OwnerTrust::Introducer(depth))))
    };
    FormDialog::new(
        "How far does it vouch?",
        Form::new("set", intro, vec![Field::text(DEPTH, "2")]),
        submit,
    )
    .open(app);
}

/// Sets the trust. If that approves more than a plain login, the user sees the lines first.
fn approve(app: &mut App, entry: &EntryView, level: OwnerTrust) {
    let (id, lines) = (entry.id(), present::access::to_approve(entry));
    let save = move |app: &mut App| {
        app.spawn_change("Saving", move |keyring| keyring.set_trust(id, level))
    };
    if lines.is_empty() || !level.is_verification_after(entry.owner_trust) {
        return save(app);
    }
    TextDialog::new(
        StyleRole::Caution,
        format!("Approve the access of {}?", entry.label),
        content::lines(lines),
    )
    .button("y", "approve", save)
    .open(app);
}

pub(super) fn rename(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let id = row.id;
    let intro = Doc::of(StyleRole::Dim, "Only you see this name. The certificate keeps its own.");
    let fields = vec![Field::text(NAME, row.label.as_str()).hint("empty brings its own name back")];
    let submit = move |form: &Form| {
        let name = form.text(NAME).to_owned();
        Ok(callback(move |app| {
            app.spawn_change("Saving", move |keyring| keyring.rename(id, &name))
        }))
    };
    FormDialog::new("Rename", Form::new("rename", intro, fields), submit).open(app);
}

/// Moves entries to the trash. Asks first, unless it is the entry under the cursor and has no secret.
pub(super) fn remove(app: &mut App) {
    let (ids, list) = (app.list().targets(), app.list());
    if !list.selects_others() && list.entry().is_some_and(|row| !row.secret) {
        return on_targets(app, ids, Keyring::remove);
    }
    let wanted: HashSet<_> = ids.iter().collect();
    let mut rows: Vec<_> = app.listing.rows.iter().filter(|row| wanted.contains(&row.id)).collect();
    rows.sort_by_key(|row| !row.secret);
    let mut doc = Doc::default();
    let secrets = rows.iter().filter(|row| row.secret).count();
    if secrets > 0 {
        let whose = if rows.len() == 1 { "it".to_owned() } else { format!("{secrets} of them") };
        doc.bullet(StyleRole::Bad, '!', format!("You hold the secret key of {whose}."))
            .blank_line();
    }
    for row in rows.iter().take(MAX_NAMED) {
        doc.bullet(StyleRole::Text, '·', row.label.cut(50));
        if row.secret {
            doc.put(StyleRole::Bad, " · secret");
        }
    }
    if rows.len() > MAX_NAMED {
        doc.text(StyleRole::Dim, format!("and {} more", rows.len() - MAX_NAMED));
    }
    let title = format!("Move {} to the trash?", words::entries(ids.len()));
    TextDialog::new(StyleRole::Caution, title, doc)
        .button("y", "move to the trash", |app| on_targets(app, ids, Keyring::remove))
        .open(app);
}

pub(super) fn restore(app: &mut App) {
    let ids = app.list().targets();
    on_targets(app, ids, Keyring::restore);
}

pub(super) fn purge(app: &mut App) {
    let (ids, name) = (app.list().targets(), app.list().targets_name());
    let mut doc = Doc::of(
        StyleRole::Text,
        format!(
            "This deletes {name} with all signatures and notes. It cannot be undone, and it clears the undo history."
        ),
    );
    let secrets =
        app.listing.trash.iter().filter(|row| row.secret && ids.contains(&row.id)).count();
    if secrets > 0 {
        doc.blank_line().bullet(
            StyleRole::Bad,
            '!',
            format!("The secret keys of {} go too.", words::entries(secrets)),
        );
    }
    TextDialog::new(StyleRole::Bad, "Delete for good?", doc)
        .button("y", "delete", |app| on_targets(app, ids, Keyring::purge))
        .open(app);
}

fn on_targets(
    app: &mut App,
    ids: Vec<EntryId>,
    change: fn(&Keyring, &[EntryId]) -> Result<ChangeReport>,
) {
    app.list_mut().selection.clear();
    app.spawn_change("Saving", move |keyring| change(keyring, &ids));
}
