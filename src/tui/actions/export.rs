//! Copying and exporting certificates and fingerprints.

use std::sync::Arc;

use keyring_format::{Encoding, EntryId, Format, Policy, SafeText, SignatureId, bytewords};

use super::copy::{self, ClipboardText};
use super::save;
use crate::error::Result;
use crate::keyring::{Chain, ExportRequest, Exported, Keyring, SignatureFilter};
use crate::model::{EntryView, SignedBy};
use crate::settings::StyleRole;
use crate::sys::files::Readers;
use crate::tui::app::{App, callback};
use crate::tui::content::words;
use crate::tui::dialog::{FormDialog, FullScreenText, QrDialog, TextDialog};
use crate::tui::hint::{sentence, with_hint};
use crate::tui::widget::{Doc, Field, Form};

const WHAT: &str = "What";
const SIGNATURES: &str = "Signatures";
const CHAIN: &str = "Add signers";
const EVEN_IF_ANONYMOUS: &str = "Even if anonymous";

/// The entries to export: the selection, or the entry under the cursor if nothing is selected.
#[derive(Clone)]
struct Targets {
    ids: Vec<EntryId>,
    name: SafeText,
    /// The full entry, if there is exactly one.
    only: Option<Arc<EntryView>>,
    /// The signature that the user has just made on each entry. It is empty unless all have one.
    certified: Vec<SignatureId>,
}

/// The part of an entry to copy or export.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Certificate(Encoding),
    /// The entry with only the user's latest signature, and the certificate of the key that made it.
    ForOwner,
    Fingerprint,
    Words,
}

pub(super) fn copy(app: &mut App) {
    let targets = Targets::of(app);
    let part = targets.usual_part();
    to_clipboard(app, targets, part, ExportRequest::default());
}

pub(super) fn show_text(app: &mut App) {
    let targets = Targets::of(app);
    app.spawn_query(
        "Reading",
        move |keyring| targets.export(keyring, targets.usual_part(), &ExportRequest::default()),
        |app, (bytes, remarks)| {
            FullScreenText::new(&String::from_utf8_lossy(&bytes)).open(app);
            show_remarks(app, &remarks);
        },
    );
}

pub(super) fn qr(app: &mut App) {
    let (Some(id), room) = (app.list().entry().map(|row| row.id), app.geometry.area.as_size())
    else {
        return;
    };
    if app.settings.ascii {
        return app.show_message("A QR code needs block characters, which ASCII mode leaves out.");
    }
    let work = move |keyring: &Keyring| {
        let entry = keyring.show(id)?;
        let (whole, remarks) = text(keyring, &[id], &ExportRequest::default())?;
        let mut texts = vec![("certificate", whole)];
        if entry.subject.format().subject_stands_alone() && !entry.signatures.is_empty() {
            let bare =
                ExportRequest { trim: SignatureFilter::KeepNone, ..ExportRequest::default() };
            texts.push(("certificate without signatures", text(keyring, &[id], &bare)?.0));
        }
        texts.push(("fingerprint", fingerprints(&entry, Part::Fingerprint)));
        Ok((QrDialog::new(entry.label, &texts, room), remarks))
    };
    app.spawn_query("Drawing", work, |app, (view, remarks)| {
        view.open(app);
        show_remarks(app, &remarks);
    });
}

/// Shows an export's remarks in a dialog of their own, since a full-screen one has no status line.
pub(super) fn show_remarks(app: &mut App, remarks: &[SafeText]) {
    if !remarks.is_empty() {
        let mut doc = Doc::default();
        remarks.iter().for_each(|remark| _ = doc.bullet(StyleRole::Caution, '!', remark));
        TextDialog::new(StyleRole::Caution, "Something was left out", doc).open(app);
    }
}

pub(super) fn copy_as(app: &mut App) {
    with_targets(app, |app, targets| {
        let mut parts = targets.certificates();
        parts.retain(|part| *part != Part::Certificate(Encoding::Binary));
        parts.splice(1..1, [Part::Fingerprint, Part::Words]);
        let title = format!("Copy {}", targets.name);
        open_form(app, title, "copy", targets, parts, None, |_, targets, part, request| {
            callback(move |app| to_clipboard(app, targets, part, request))
        });
    });
}

pub(super) fn to_file(app: &mut App) {
    with_targets(app, |app, targets| {
        let (title, parts) = (format!("Export {}", targets.name), targets.certificates());
        let file = save::field(&save::suggest(&targets.name, "txt"));
        open_form(
            app,
            title,
            "export",
            targets,
            parts,
            Some(file),
            |form, targets, part, request| {
                let path = save::path(form);
                callback(move |app| {
                    save::write(app, path, Readers::Anyone, move |keyring, _| {
                        let (bytes, remarks) = targets.export(keyring, part, &request)?;
                        Ok((bytes.into(), remarks))
                    });
                })
            },
        );
    });
}

fn with_targets(app: &mut App, then: impl FnOnce(&mut App, Targets) + 'static) {
    match Targets::of(app) {
        targets if targets.ids.len() == 1 => {
            let id = targets.ids[0];
            app.spawn_query(
                "Reading",
                move |keyring| keyring.show(id),
                |app, entry| then(app, Targets { only: Some(Arc::new(entry)), ..targets }),
            );
        }
        targets => then(app, targets),
    }
}

fn open_form(
    app: &mut App,
    title: String,
    verb: &'static str,
    targets: Targets,
    parts: Vec<Part>,
    first: Option<Field>,
    submit: fn(&Form, Targets, Part, ExportRequest) -> crate::tui::app::Callback,
) {
    let signature_fields = Arc::new(targets.signature_fields(app));
    let options =
        if signature_fields.is_empty() { &["all", "none"][..] } else { &["all", "none", "choose"] };
    let mut fields: Vec<_> = first.into_iter().collect();
    let usual = parts.iter().position(|&part| part == targets.usual_part()).unwrap_or_default();
    fields.extend([
        Field::choice(WHAT, parts.iter().map(|part| part.name()), usual),
        Field::choice(SIGNATURES, options, 0),
    ]);
    fields.extend(
        signature_fields.iter().map(|(label, _)| Field::choice(label.clone(), ["no", "yes"], 1)),
    );
    fields.extend([Field::switch(CHAIN), Field::switch(EVEN_IF_ANONYMOUS)]);
    let may_be_anonymous = targets
        .only
        .as_ref()
        .is_none_or(|entry| entry.signatures.iter().any(|it| it.policy == Policy::Anonymous));
    let is_signed = targets.only.as_ref().is_none_or(|entry| !entry.signatures.is_empty());
    let (labels, offered) = (signature_fields.clone(), parts.clone());
    let change = move |form: &mut Form| {
        let has_signatures =
            is_signed && matches!(offered[form.choice(WHAT)], Part::Certificate(_));
        [SIGNATURES, CHAIN].into_iter().for_each(|label| form.show(label, has_signatures));
        form.show(EVEN_IF_ANONYMOUS, has_signatures && may_be_anonymous && form.is_on(CHAIN));
        let is_custom = form.choice(SIGNATURES) == 2;
        labels.iter().for_each(|(label, _)| form.show(label, is_custom));
        None
    };
    let submit = move |form: &Form| {
        let part = parts[form.choice(WHAT)];
        let trim = match form.choice(SIGNATURES) {
            0 => SignatureFilter::KeepAll,
            1 => SignatureFilter::KeepNone,
            _ => SignatureFilter::Only(
                signature_fields
                    .iter()
                    .filter(|(label, _)| form.is_on(label))
                    .map(|(_, id)| *id)
                    .collect(),
            ),
        };
        let encoding =
            if let Part::Certificate(encoding) = part { encoding } else { Encoding::Armor };
        let chain = match (form.is_on(CHAIN), form.is_on(EVEN_IF_ANONYMOUS)) {
            (false, _) => Chain::Omit,
            (true, false) => Chain::Include,
            (true, true) => Chain::IncludeEvenIfAnonymous,
        };
        Ok(submit(form, targets.clone(), part, ExportRequest { encoding, trim, chain }))
    };
    let intro = Doc::of(StyleRole::Dim, "Only public material is given out.");
    FormDialog::new(title, Form::new(verb, intro, fields), submit).on_change(change).open(app);
}

fn to_clipboard(app: &mut App, targets: Targets, part: Part, request: ExportRequest) {
    let work = move |keyring: &Keyring| {
        let (name, (bytes, remarks)) = (&targets.name, targets.export(keyring, part, &request)?);
        let what = match part {
            Part::Certificate(_) => name.to_string(),
            Part::ForOwner => format!("your signature on {name} and your certificate"),
            Part::Fingerprint | Part::Words => format!("the fingerprint of {name}"),
        };
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Ok(ClipboardText { remarks, ..ClipboardText::public(what, text) })
    };
    app.spawn_read("Copying", work, copy::copy);
}

fn with_remarks(exported: Exported) -> (Vec<u8>, Vec<SafeText>) {
    let hint = exported.hint.as_ref().map(|hint| sentence(hint).into());
    let damage = exported.damage.iter().map(with_hint);
    (exported.bytes, exported.remarks.into_iter().chain(hint).chain(damage).collect())
}

/// Returns the export as text, with remarks on anything that was left out.
pub(super) fn text(
    keyring: &Keyring,
    ids: &[EntryId],
    request: &ExportRequest,
) -> Result<(String, Vec<SafeText>)> {
    let mut exported = keyring.export(ids, request)?;
    // These remarks open a dialog, which a hint alone does not justify.
    exported.hint.take_if(|_| exported.remarks.is_empty());
    let (bytes, remarks) = with_remarks(exported);
    Ok((String::from_utf8_lossy(&bytes).into_owned(), remarks))
}

/// Returns the entry's fingerprints, one on each line.
fn fingerprints(entry: &EntryView, part: Part) -> String {
    let each = entry.subject.keys().iter().map(|key| key.fingerprint());
    let lines: Vec<_> =
        each.map(|key| {
            if part == Part::Words { bytewords(&key.bytes()).join(" ") } else { key.to_string() }
        })
        .collect();
    lines.join("\n")
}

impl Targets {
    fn of(app: &App) -> Self {
        if let Some((ids, name)) = app.last_accepted.clone() {
            return Self { ids, name, only: None, certified: Vec::new() };
        }
        let ids = app.list().targets();
        let certified: Option<_> = ids.iter().map(|id| app.certified.get(id).copied()).collect();
        Self {
            ids,
            name: app.list().targets_name(),
            only: None,
            certified: certified.unwrap_or_default(),
        }
    }

    /// What to give out unless the user chooses. After certifying, the next step is to send that.
    fn usual_part(&self) -> Part {
        if self.certified.is_empty() { Part::Certificate(Encoding::Armor) } else { Part::ForOwner }
    }

    fn export(
        &self,
        keyring: &Keyring,
        part: Part,
        request: &ExportRequest,
    ) -> Result<(Vec<u8>, Vec<SafeText>)> {
        let text: String = match part {
            Part::Certificate(_) => return keyring.export(&self.ids, request).map(with_remarks),
            Part::ForOwner => {
                let each = self.ids.iter().enumerate();
                let each = each
                    .map(|(at, &id)| keyring.export_for_owner(id, self.certified.get(at).copied()));
                each.collect::<Result<_>>()?
            }
            Part::Fingerprint | Part::Words => {
                let entries = keyring.show_all(&self.ids)?;
                entries.iter().map(|entry| fingerprints(entry, part)).collect::<Vec<_>>().join("\n")
            }
        };
        Ok((text.into_bytes(), Vec::new()))
    }

    fn certificates(&self) -> Vec<Part> {
        let format = self.only.as_ref().map(|entry| entry.subject.format());
        let encodings = format.map_or(vec![Encoding::Armor], Format::encodings);
        let mut signatures = self.only.iter().flat_map(|entry| &entry.signatures);
        let is_certified = !self.certified.is_empty()
            || signatures.any(|it| it.is_ours() && it.signed_by() != SignedBy::Itself);
        let for_owner = is_certified.then_some(Part::ForOwner);
        encodings.into_iter().map(Part::Certificate).chain(for_owner).collect()
    }

    /// Returns a form field label and the id for each signature.
    fn signature_fields(&self, app: &App) -> Vec<(String, SignatureId)> {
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
            Self::ForOwner => "for its owner",
            Self::Fingerprint => "fingerprint",
            Self::Words => "words",
        }
    }
}
