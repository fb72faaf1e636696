//! Importing pasted text or files, by way of a preview.

mod cards;
mod commit;
mod decrypt;
mod drop_folder;
mod paste_box;
mod preview;

use std::path::{Path, PathBuf};

use keyring_format::Item;
use zeroize::Zeroizing;

use self::cards::PlannedImport;
use self::drop_folder::DroppedFile;
pub(super) use self::paste_box::paste_box;
use self::preview::PreviewDialog;
use super::{possession, signing_request};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ImportInput, Keyring, SigningMail};
use crate::sys::progress::Progress;
use crate::tui::app::{App, callback};
use crate::tui::dialog::FormDialog;
use crate::tui::widget::{Doc, Field, Form};

const PATH: &str = "File or folder";

pub(in crate::tui) fn preview_paste(app: &mut App, text: &str) {
    let text = Zeroizing::new(text.to_owned());
    // Any open dialog is unrelated to this paste, so it stays open.
    app.spawn_query(
        "Reading",
        move |keyring| plan_text(keyring, &text),
        |app, planned| show(app, planned, Vec::new()),
    );
}

/// Previews an input that was read before the screen opened, as if it had been pasted.
pub(in crate::tui) fn preview_input(app: &mut App, input: ImportInput) {
    let plan = |keyring: &Keyring| PlannedImport::new(keyring, input)?.require_items();
    app.spawn_query("Reading", plan, |app, planned| show(app, planned, Vec::new()));
}

/// Previews the keys in the usual places that the keyring lacks.
pub(super) fn discover(app: &mut App) {
    let Some(home) = app.discovery.home.clone() else { return };
    let plan = move |keyring: &Keyring| PlannedImport::new(keyring, keyring.discover(&home)?);
    app.spawn_query("Looking for keys", plan, |app, planned| {
        match planned.input.items.is_empty() {
            true => {
                app.show_message("~/.ssh, ~/.ndn and ~/.curve hold no key that the keyring lacks.")
            }
            false => PreviewDialog::open(app, planned, Vec::new()),
        }
    });
}

pub(super) fn from_file(app: &mut App) {
    let submit = |form: &Form| {
        let paths = Vec::from_iter(form.path(PATH));
        Ok(callback(|app| {
            app.spawn_read(
                "Reading",
                move |keyring| plan_paths(keyring, &paths),
                |app, planned| show(app, planned, Vec::new()),
            )
        }))
    };
    FormDialog::new(
        "Import",
        Form::new("preview", Doc::default(), vec![Field::path(PATH, "").required()]),
        submit,
    )
    .open(app);
}

pub(super) fn from_drop(app: &mut App) {
    let paths = app.dropped.clone();
    let work = move |keyring: &Keyring| {
        let mut input = ImportInput::default();
        let read = |path: &PathBuf| DroppedFile::read(path, &mut input, keyring.progress());
        let dropped = paths.iter().filter_map(read).collect();
        Ok((PlannedImport::new(keyring, input)?.require_items()?, dropped))
    };
    app.spawn_query("Reading", work, |app, (planned, dropped)| show(app, planned, dropped));
}

fn plan_text(keyring: &Keyring, text: &str) -> Result<PlannedImport> {
    let mut input = ImportInput::default();
    input.add_bytes("Pasted text", text.as_bytes());
    PlannedImport::new(keyring, input)?.require_items()
}

fn plan_paths(keyring: &Keyring, paths: &[PathBuf]) -> Result<PlannedImport> {
    let mut input = ImportInput::default();
    paths.iter().for_each(|path| add_path(&mut input, path, keyring.progress()));
    PlannedImport::new(keyring, input)?.require_items()
}

/// Adds a file or a folder to `input`. Reading anything else could wait for ever, or take the
/// terminal's input.
fn add_path(input: &mut ImportInput, path: &Path, progress: &Progress) {
    if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        let message = format!("{} is a pipe or a device.", path.display());
        let hint = "Save its content to a file, and import that.";
        input.problems.push(Problem::new(ProblemKind::Unsupported, message).with_hint(hint));
    } else {
        input.add_path(path, progress);
    }
}

/// Opens the preview. A single challenge or proof goes to proof of possession instead, and a mail
/// of a signing request to the next step of that.
fn show(app: &mut App, planned: PlannedImport, dropped: Vec<DroppedFile>) {
    if SigningMail::is_in(&planned.input) {
        let mail = SigningMail::of(&planned.input);
        let has_keys = !planned.plan.items.is_empty()
            || !planned.plan.notices.is_empty()
            || planned.input.items.iter().any(cards::is_encrypted);
        let preview = callback(|app| PreviewDialog::open(app, planned, dropped));
        return signing_request::receive(app, mail, has_keys.then_some(preview));
    }
    match planned.input.only_item() {
        Some(Item::Challenge(bytes)) => possession::prove(app, bytes.clone()),
        Some(Item::Proof(bytes)) => possession::confirm(app, bytes.clone()),
        _ => PreviewDialog::open(app, planned, dropped),
    }
}
