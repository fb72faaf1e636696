//! Giving out public material.

use std::sync::Arc;

use keyring_format::{Encoding, EntryId, Format, SafeText, SignatureId, bytewords};

use super::copy::{self, Clip};
use super::save;
use crate::error::Result;
use crate::keyring::{ExportRequest, Keyring, SignatureFilter};
use crate::model::EntryView;
use crate::settings::Tone;
use crate::sys::files::Readers;
use crate::tui::app::{App, next};
use crate::tui::dialog::{Ask, Bare, QrView, Show};
use crate::tui::hint::with_hint;
use crate::tui::page::words;
use crate::tui::widget::{Doc, Field, Form};

const WHAT: &str = "What";
const SIGNATURES: &str = "Signatures";
const CHAIN: &str = "Add signers";

/// The marked entries, or the selected one.
#[derive(Clone)]
struct Selection {
    ids: Vec<EntryId>,
    name: SafeText,
    /// Set if there is just one.
    only: Option<Arc<EntryView>>,
}

/// Something about an entry that can be given out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Certificate(Encoding),
    Fingerprint,
    Words,
}

pub(super) fn copy(app: &mut App) {
    let selection = Selection::of(app);
    to_clipboard(app, selection, Part::Certificate(Encoding::Armor), ExportRequest::default());
}

pub(super) fn show_text(app: &mut App) {
    let ids = app.list().targets();
    app.look(
        "Reading",
        move |keyring| text(keyring, &ids, &ExportRequest::default()),
        |app, (text, remarks)| {
            Bare::new(&text).open(app);
            caution(app, &remarks);
        },
    );
}

pub(super) fn qr(app: &mut App) {
    let (Some(id), room) = (app.list().entry().map(|row| row.id), app.geometry.area.as_size())
    else {
        return;
    };
    if app.settings.ascii {
        return app.tell("A QR code needs block characters, which ASCII mode leaves out.");
    }
    let work = move |keyring: &Keyring| {
        let entry = keyring.show_unreviewed(id)?;
        let (whole, remarks) = text(keyring, &[id], &ExportRequest::default())?;
        let mut texts = vec![("certificate", whole)];
        if entry.subject.format().subject_stands_alone() && !entry.signatures.is_empty() {
            let bare =
                ExportRequest { trim: SignatureFilter::KeepNone, ..ExportRequest::default() };
            texts.push(("certificate without signatures", text(keyring, &[id], &bare)?.0));
        }
        texts.push(("fingerprint", fingerprints(&entry, Part::Fingerprint)));
        Ok((QrView::new(entry.label, &texts, room), remarks))
    };
    app.look("Drawing", work, |app, (view, remarks)| {
        view.open(app);
        caution(app, &remarks);
    });
}

/// Shows remarks over a dialog that has no room for them.
pub(super) fn caution(app: &mut App, remarks: &[SafeText]) {
    if !remarks.is_empty() {
        let mut doc = Doc::default();
        remarks.iter().for_each(|remark| _ = doc.marked(Tone::Caution, '!', remark));
        Show::new(Tone::Caution, "Something was left out", doc).open(app);
    }
}

pub(super) fn copy_as(app: &mut App) {
    with_selection(app, |app, selection| {
        let mut parts = selection.certificates();
        parts.retain(|part| *part != Part::Certificate(Encoding::Binary));
        parts.splice(1..1, [Part::Fingerprint, Part::Words]);
        let title = format!("Copy {}", selection.name);
        ask(app, title, "copy", selection, parts, None, |_, selection, part, request| {
            next(move |app| to_clipboard(app, selection, part, request))
        });
    });
}

pub(super) fn to_file(app: &mut App) {
    with_selection(app, |app, selection| {
        let (title, parts) = (format!("Export {}", selection.name), selection.certificates());
        let file = save::field(&save::suggest(&selection.name, "txt"));
        ask(app, title, "export", selection, parts, Some(file), |form, selection, _, request| {
            let path = save::path(form);
            next(|app| {
                save::write(app, path, Readers::Anyone, move |keyring, _| {
                    let (bytes, remarks) = export(keyring, &selection.ids, &request)?;
                    Ok((bytes.into(), remarks))
                });
            })
        });
    });
}

fn with_selection(app: &mut App, then: impl FnOnce(&mut App, Selection) + 'static) {
    match Selection::of(app) {
        selection if selection.ids.len() == 1 => {
            let id = selection.ids[0];
            app.look(
                "Reading",
                move |keyring| keyring.show(id),
                |app, entry| then(app, Selection { only: Some(Arc::new(entry)), ..selection }),
            );
        }
        selection => then(app, selection),
    }
}

fn ask(
    app: &mut App,
    title: String,
    verb: &'static str,
    selection: Selection,
    parts: Vec<Part>,
    first: Option<Field>,
    submit: fn(&Form, Selection, Part, ExportRequest) -> crate::tui::app::Next,
) {
    let switches = Arc::new(selection.switches(app));
    let trims = if switches.is_empty() { &["all", "none"][..] } else { &["all", "none", "choose"] };
    let mut fields: Vec<_> = first.into_iter().collect();
    fields.extend([
        Field::choice(WHAT, parts.iter().map(|part| part.name()), 0),
        Field::choice(SIGNATURES, trims, 0),
    ]);
    fields.extend(switches.iter().map(|(label, _)| Field::choice(label.clone(), ["no", "yes"], 1)));
    fields.push(Field::switch(CHAIN));
    let is_signed = selection.only.as_ref().is_none_or(|entry| !entry.signatures.is_empty());
    let (labels, offered) = (switches.clone(), parts.clone());
    let change = move |form: &mut Form| {
        let trims = is_signed && matches!(offered[form.choice(WHAT)], Part::Certificate(_));
        [SIGNATURES, CHAIN].into_iter().for_each(|label| form.show(label, trims));
        let chooses = form.choice(SIGNATURES) == 2;
        labels.iter().for_each(|(label, _)| form.show(label, chooses));
        None
    };
    let submit = move |form: &Form| {
        let part = parts[form.choice(WHAT)];
        let trim = match form.choice(SIGNATURES) {
            0 => SignatureFilter::KeepAll,
            1 => SignatureFilter::KeepNone,
            _ => SignatureFilter::Only(
                switches.iter().filter(|(label, _)| form.is_on(label)).map(|(_, id)| *id).collect(),
            ),
        };
        let encoding =
            if let Part::Certificate(encoding) = part { encoding } else { Encoding::Armor };
        Ok(submit(
            form,
            selection.clone(),
            part,
            ExportRequest { encoding, trim, chain: form.is_on(CHAIN) },
        ))
    };
    let intro = Doc::of(Tone::Dim, "Only public material is given out.");
    Ask::new(title, Form::new(verb, intro, fields), submit).on_change(change).open(app);
}

fn to_clipboard(
    app: &mut App,
    Selection { ids, name, .. }: Selection,
    part: Part,
    request: ExportRequest,
) {
    let work = move |keyring: &Keyring| match part {
        Part::Certificate(_) => {
            let (text, remarks) = text(keyring, &ids, &request)?;
            Ok(Clip { remarks, ..Clip::public(name, text) })
        }
        _ => {
            let each: Vec<_> =
                keyring.show_all(&ids)?.iter().map(|entry| fingerprints(entry, part)).collect();
            Ok(Clip::public(format!("the fingerprint of {name}"), each.join("\n")))
        }
    };
    app.read("Copying", work, copy::copy);
}

fn export(
    keyring: &Keyring,
    ids: &[EntryId],
    request: &ExportRequest,
) -> Result<(Vec<u8>, Vec<SafeText>)> {
    let exported = keyring.export(ids, request)?;
    let damage = exported.damage.into_iter().map(|problem| with_hint(&problem));
    Ok((exported.bytes, exported.remarks.into_iter().chain(damage).collect()))
}

/// The export, and what the user should know about it.
pub(super) fn text(
    keyring: &Keyring,
    ids: &[EntryId],
    request: &ExportRequest,
) -> Result<(String, Vec<SafeText>)> {
    let (bytes, remarks) = export(keyring, ids, request)?;
    Ok((String::from_utf8_lossy(&bytes).into_owned(), remarks))
}

/// One line for each key.
fn fingerprints(entry: &EntryView, part: Part) -> String {
    let each = entry.subject.keys().iter().map(|key| key.fingerprint());
    let lines: Vec<_> =
        each.map(|key| {
            if part == Part::Words { bytewords(&key.bytes()).join(" ") } else { key.to_string() }
        })
        .collect();
    lines.join("\n")
}

impl Selection {
    fn of(app: &App) -> Self {
        Self { ids: app.list().targets(), name: app.list().targets_name(), only: None }
    }

    fn certificates(&self) -> Vec<Part> {
        let format = self.only.as_ref().map(|entry| entry.subject.format());
        format
            .map_or(vec![Encoding::Armor], Format::encodings)
            .into_iter()
            .map(Part::Certificate)
            .collect()
    }

    /// A field's label for each signature.
    fn switches(&self, app: &App) -> Vec<(String, SignatureId)> {
        let signatures = (1..).zip(self.only.iter().flat_map(|entry| &entry.signatures));
        let label = |(number, review): (usize, _)| {
            let (signer, window) = (
                words::signer(review).text.cut(24),
                words::window(review.signature.window(), app.now).text,
            );
            (format!(" {number}. {signer}, {window}"), review.id())
        };
        signatures.map(label).collect()
    }
}

impl Part {
    fn name(self) -> &'static str {
        match self {
            Self::Certificate(encoding) => words::encoding(encoding),
            Self::Fingerprint => "fingerprint",
            Self::Words => "words",
        }
    }
}
