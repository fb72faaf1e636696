//! Following signatures to their signers and subjects, and back.

use keyring_format::EntryId;

use crate::model::EntryRef;
use crate::query::ReviewRow;
use crate::settings::View;
use crate::tui::app::{App, Chosen, ID_DIGITS, Place, next};
use crate::tui::dialog::Choose;
use crate::tui::page::words;
use crate::tui::widget::{Doc, Item};

pub(super) fn to_signer(app: &mut App) {
    if let Some((signer, _)) = app.list().signature().and_then(ReviewRow::signer_entry) {
        return jump(app, place_of(signer));
    }
    app.with_entry(|app, entry| {
        let mut signers: Vec<&EntryRef> =
            entry.signatures.iter().filter_map(|review| review.signer_entry.as_ref()).collect();
        signers.retain(|signer| signer.id != entry.id());
        signers.sort_by_key(|signer| (signer.trust, signer.id));
        signers.dedup_by_key(|signer| signer.id);
        let item = |signer: &&EntryRef| {
            let place = place_of(signer.id);
            (
                Item::new("", &signer.label, words::trust(signer.trust).text),
                next(|app| jump(app, place)),
            )
        };
        match signers.as_slice() {
            [] => app.tell("None of its signers is in the keyring."),
            [only] => jump(app, place_of(only.id)),
            _ => {
                Choose::new("Jump to a signer", Doc::default(), signers.iter().map(item)).open(app)
            }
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
    if let Some(place) = app.jumps.pop() {
        go(app, place);
    }
}

/// Selects an entry that a change has just made.
pub(super) fn reveal(app: &mut App, id: EntryId) {
    // Only rows that are read after the change can hold it.
    app.refresh();
    go(app, place_of(id));
}

fn to_filtered(app: &mut App, view: View, filter: &str) {
    if let Some(id) = app.list().entry().map(|row| hex::encode(row.id.bytes())) {
        jump(
            app,
            Place {
                view,
                query: format!("{filter}:{}", &id[..ID_DIGITS]),
                chosen: Some(Chosen::First),
            },
        );
    }
}

fn place_of(id: EntryId) -> Place {
    Place { view: View::Keyring, query: String::new(), chosen: Some(Chosen::Entry(id)) }
}

fn jump(app: &mut App, to: Place) {
    let list = app.list();
    let from = Place { view: app.view, query: list.query.text().to_owned(), chosen: list.chosen() };
    app.jumps.push(from);
    go(app, to);
}

fn go(app: &mut App, to: Place) {
    app.enter(to.view);
    app.list_mut().query.set(&to.query);
    app.list_mut().wanted = to.chosen;
    app.search();
}
