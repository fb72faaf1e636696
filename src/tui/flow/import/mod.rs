//! From pasted text or files to the preview, and from there into the keyring.

mod cards;
mod commit;
mod dropped;
mod open;
mod paste_box;
mod preview;

use std::path::PathBuf;

use keyring_format::Item;
use zeroize::Zeroizing;

use self::cards::Found;
use self::dropped::Dropped;
pub(super) use self::paste_box::paste_box;
use self::preview::Preview;
use super::possession;
use crate::error::Result;
use crate::keyring::{ImportInput, Keyring};
use crate::tui::app::{App, next};
use crate::tui::dialog::Ask;
use crate::tui::widget::{Doc, Field, Form};

const PATH: &str = "File or folder";

pub(in crate::tui) fn preview_paste(app: &mut App, text: &str) {
    let text = Zeroizing::new(text.to_owned());
    // A dialog that is open did not ask for this, so it stays.
    app.look(
        "Reading",
        move |keyring| found_in(keyring, &text),
        |app, found| show(app, found, Vec::new()),
    );
}

pub(super) fn from_file(app: &mut App) {
    let submit = |form: &Form| {
        let paths = Vec::from_iter(form.path(PATH));
        Ok(next(|app| {
            app.read(
                "Reading",
                move |keyring| found_at(keyring, &paths),
                |app, found| show(app, found, Vec::new()),
            )
        }))
    };
    Ask::new(
        "Import",
        Form::new("preview", Doc::default(), vec![Field::path(PATH, "").required()]),
        submit,
    )
    .open(app);
}

pub(super) fn from_drop(app: &mut App) {
    let paths = app.dropped.clone();
    let work = move |keyring: &Keyring| {
        let mut intake = ImportInput::default();
        let read = |path: &PathBuf| Dropped::read(path, &mut intake, keyring.progress());
        let dropped = paths.iter().filter_map(read).collect();
        Ok((Found::of(keyring, intake)?.unless_empty()?, dropped))
    };
    app.look("Reading", work, |app, (found, dropped)| show(app, found, dropped));
}

fn found_in(keyring: &Keyring, text: &str) -> Result<Found> {
    let mut intake = ImportInput::default();
    intake.add_bytes("Pasted text", text.as_bytes());
    Found::of(keyring, intake)?.unless_empty()
}

fn found_at(keyring: &Keyring, paths: &[PathBuf]) -> Result<Found> {
    let mut intake = ImportInput::default();
    paths.iter().for_each(|path| intake.add_path(path, keyring.progress()));
    Found::of(keyring, intake)?.unless_empty()
}

/// A challenge or a proof goes where it belongs, and anything else to the preview.
fn show(app: &mut App, found: Found, dropped: Vec<Dropped>) {
    match found.intake.only_item() {
        Some(Item::Challenge(bytes)) => possession::prove(app, bytes.clone()),
        Some(Item::Proof(bytes)) => possession::confirm(app, bytes.clone()),
        _ => Preview::open(app, found, dropped),
    }
}
