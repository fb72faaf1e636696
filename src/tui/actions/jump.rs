//! Jumping between entries, their signers and their signatures, and back again.

use keyring_format::EntryId;

use crate::model::EntryRef;
use crate::query::ReviewRow;
use crate::settings::View;
use crate::tui::app::{App, ID_DIGITS, Location, RowRef, callback};
use crate::tui::content::words;
use crate::tui::dialog::MenuDialog;
use crate::tui::widget::{Doc, MenuItem};

pub(super) fn to_signer(app: &mut App) {
    if let Some((signer, _)) = app.list().signature().and_then(ReviewRow::signer_entry) {
        return jump(app, location_of(signer));
    }
    app.with_entry(|app, entry| {
        let mut signers: Vec<&EntryRef> =
            entry.signatures.iter().filter_map(|review| review.signer_entry.as_ref()).collect();
        signers.retain(|signer| signer.id != entry.id());
        signers.sort_by_key(|signer| (signer.trust.sort_key(), signer.id));
        signers.dedup_by_key(|signer| signer.id);
        let item = |signer: &&EntryRef| {
            let location = location_of(signer.id);
            (
                MenuItem::new("", &signer.label, words::trust(signer.trust).text),
                callback(|app| jump(app, location)),
            )
        };
        match signers.as_slice() {
            [] => app.show_message("None of its signers is in the keyring."),
            [only] => jump(app, location_of(only.id)),
            _ => MenuDialog::new("Jump to a signer", Doc::default(), signers.iter().map(item))
                .open(app),
        }
    });
}

pub(super) fn to_signed(app: &mut App) {
    to_filtered(app, View::Keyring, "signer");
}

pub(super) fn to_signatures(app: &mut App) {
    to_filtered(app, View::Audit, "entry");
}

pub(super) fn back(app: &mut App) {
    if let Some(location) = app.jumps.pop() {
        go(app, location);
    }
}

/// Moves the cursor to an entry that a change has just created.
pub(super) fn reveal(app: &mut App, id: EntryId) {
    // The entry appears only in rows that are loaded after the change.
    app.refresh();
    go(app, location_of(id));
}

fn to_filtered(app: &mut App, view: View, filter: &str) {
    if let Some(id) = app.list().entry().map(|row| hex::encode(row.id.bytes())) {
        jump(
            app,
            Location {
                view,
                query: format!("{filter}:{}", &id[..ID_DIGITS]),
                row: Some(RowRef::First),
            },
        );
    }
}

fn location_of(id: EntryId) -> Location {
    Location { view: View::Keyring, query: String::new(), row: Some(RowRef::Entry(id)) }
}

fn jump(app: &mut App, to: Location) {
    let list = app.list();
    let from =
        Location { view: app.view, query: list.query.text().to_owned(), row: list.current() };
    app.jumps.push(from);
    go(app, to);
}

fn go(app: &mut App, to: Location) {
    app.enter(to.view);
    app.list_mut().query.set(&to.query);
    app.list_mut().wanted = to.row;
    app.search();
}
