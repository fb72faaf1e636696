//! Messages and certificates that only one Nostr or ZeroMQ key can read.

use keyring_format::{Capability, EntryId, Format, SafeText, Sealed};

use super::copy::OutgoingText;
use super::{export, vault};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ExportRequest, Keyring, Message, Preference, Unlock};
use crate::model::EntryView;
use crate::settings::{Action, StyleRole};
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::widget::{Doc, Field, Form};

const FROM: &str = "From";
const CERTIFICATE: &str = "Certificate";
const MESSAGE: &str = "Message";

/// The entry that a message is sealed for.
struct Recipient {
    id: EntryId,
    label: SafeText,
    format: Format,
}

pub(super) fn seal(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let to = Recipient { id: row.id, label: row.label.clone(), format: row.format };
    app.spawn_query("Reading", Keyring::own_entries, move |app, mut senders| {
        senders.retain(|sender| sender.subject.format() == to.format);
        match senders.is_empty() {
            true => app.show_message(format!(
                "You have no {} key to seal with. {} makes one.",
                to.format,
                app.settings.keymap.hint(Action::Generate)
            )),
            false => open_form(app, to, senders),
        }
    });
}

fn open_form(app: &mut App, to: Recipient, senders: Vec<EntryView>) {
    let certificate =
        Field::text(CERTIFICATE, "").hint("the name or fingerprint of an entry to send");
    let mut fields = match to.format {
        format if format.has(Capability::SealedCertificates) => vec![certificate.required()],
        _ => vec![certificate, Field::text(MESSAGE, "").hint("optional")],
    };
    fields.push(Field::choice(FROM, senders.iter().map(words::with_key), 0));
    let (title, format) = (format!("Seal for {}", to.label), to.format);
    let change = move |form: &mut Form| {
        let selector = form.text(CERTIFICATE).trim().to_owned();
        let note = move |keyring: &Keyring| {
            let mut doc = Doc::default();
            if let Some(entry) =
                enclosed(keyring, &selector, format)?.map(|id| keyring.show(id)).transpose()?
            {
                doc.text(
                    StyleRole::Text,
                    format!(
                        "Encloses {} with {}.",
                        entry.label,
                        words::signatures(entry.signatures.len())
                    ),
                );
                content::keys(&mut doc, &entry, 0);
            }
            Ok(doc)
        };
        Some(callback(|app| FormDialog::note(app, note)))
    };
    let submit = move |form: &Form| {
        let (selector, message, with) = (
            form.text(CERTIFICATE).trim().to_owned(),
            form.text(MESSAGE).to_owned(),
            senders[form.choice(FROM)].id(),
        );
        if selector.is_empty() && message.is_empty() {
            return Err(Problem::new(ProblemKind::Usage, "Name a certificate or write a message."));
        }
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| match enclosed(
            keyring, &selector, format,
        )? {
            Some(id) if format.has(Capability::SealedCertificates) => {
                Ok((keyring.export_sealed(id, to.id, with, unlock)?, Vec::new()))
            }
            id => {
                let (armor, remarks) = id
                    .map(|id| export::text(keyring, &[id], &ExportRequest::default()))
                    .transpose()?
                    .unzip();
                let parts: Vec<_> = Some(message.clone())
                    .filter(|message| !message.is_empty())
                    .into_iter()
                    .chain(armor)
                    .collect();
                Ok((
                    keyring.seal(&parts.join("\n\n"), to.id, with, unlock)?,
                    remarks.unwrap_or_default(),
                ))
            }
        };
        let mut intro = Doc::of(
            StyleRole::Text,
            format!("Only {} can open this. Send it any way you like.", to.label),
        );
        Ok(callback(|app| {
            vault::spawn_read(app, "Sealing", work, move |app, (text, remarks)| {
                if let Some(warning) = words::sealed_size_warning(&text) {
                    intro.text(StyleRole::Caution, warning);
                }
                OutgoingText { kind: "sealed message", intro, text }.open(app);
                export::show_remarks(app, &remarks);
            })
        }))
    };
    FormDialog::new(title, Form::new("seal", Doc::default(), fields), submit)
        .on_change(change)
        .open(app);
}

/// Finds the entry to enclose. A Nostr event can carry a certificate of any format, but a ZeroMQ
/// envelope carries only a ZeroMQ certificate.
fn enclosed(keyring: &Keyring, selector: &str, carrier: Format) -> Result<Option<EntryId>> {
    let want = if carrier.has(Capability::SealedCertificates) {
        Preference::Format(carrier)
    } else {
        Preference::Any
    };
    Some(selector)
        .filter(|selector| !selector.is_empty())
        .map(|selector| keyring.find(selector, want))
        .transpose()
}

pub(super) fn read(app: &mut App, sealed: Sealed) {
    vault::spawn_read(
        app,
        "Opening",
        move |keyring, unlock| keyring.read_message(&sealed, unlock),
        |app, Message { from, sender, text }| {
            let mut doc = Doc::default();
            doc.field("From", StyleRole::Text, "")
                .append_spans(words::key_owner(sender.as_ref()).0)
                .fingerprint(0, "Its key", StyleRole::Text, from)
                .blank_line();
            for line in text.lines() {
                doc.text(StyleRole::Text, SafeText::revealing(&line.replace('\t', "    ")));
            }
            TextDialog::new(StyleRole::Strong, "Sealed message", doc).open(app);
        },
    );
}
