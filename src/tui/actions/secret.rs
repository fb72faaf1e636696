//! Exporting and copying a secret key. These are separate actions with their own confirmation.

use std::sync::Arc;

use keyring_format::{Capability, Encoding, EntryId, Format, Passphrase, Protection, SecretBytes};

use super::copy::{self, ClipboardText};
use super::{save, vault};
use crate::clipboard::{self, SECRET_LIFETIME, Sensitivity};
use crate::error::Result;
use crate::keyring::{Keyring, Unlock};
use crate::settings::StyleRole;
use crate::sys::files::Readers;
use crate::tui::app::{App, Callback, callback};
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::widget::{Doc, Field, Form};

const FORM: &str = "Form";

/// An encoding that the form offers for a secret key.
#[derive(Clone, Copy)]
struct SecretEncoding {
    name: &'static str,
    encoding: Encoding,
    is_encrypted: bool,
}

/// The secret key to export, and how to encode and protect it.
struct SecretRequest {
    id: EntryId,
    encoding: Encoding,
    /// The passphrase to encrypt with, or `None` to leave the key unencrypted.
    passphrase: Option<Passphrase>,
}

pub(super) fn export(app: &mut App) {
    let Some(file) =
        app.list().entry().map(|row| save::field(&save::suggest(&row.label.clone(), "key")))
    else {
        return;
    };
    open_form(
        app,
        "export",
        "The file is readable only by you.".into(),
        Some(file),
        |form, request| {
            let path = save::path(form);
            callback(|app| {
                save::write(app, path, Readers::OwnerOnly, move |keyring, unlock| {
                    Ok((request.read(keyring, unlock)?, Vec::new()))
                })
            })
        },
    );
}

pub(super) fn copy(app: &mut App) {
    if let Err(problem) = clipboard::check_can_copy_secret() {
        return app.show_error(&problem);
    }
    let risk = format!(
        "Any program can read the clipboard in the {} seconds until it is cleared.",
        SECRET_LIFETIME.as_secs()
    );
    open_form(app, "copy", risk, None, |_, request| {
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
            let text =
                String::from_utf8_lossy(request.read(keyring, unlock)?.expose()).into_owned();
            Ok(ClipboardText {
                sensitivity: Sensitivity::Secret,
                ..ClipboardText::public("the secret key", text)
            })
        };
        callback(|app| vault::spawn_read(app, "Decrypting", work, copy::copy))
    });
}

fn open_form(
    app: &mut App,
    verb: &'static str,
    risk: String,
    first: Option<Field>,
    submit: fn(&Form, SecretRequest) -> Callback,
) {
    let Some(row) = app.list().entry() else { return };
    let (id, title, choices) = (
        row.id,
        format!("The secret key of {}", row.label.clone()),
        Arc::new(encodings_for(row.format)),
    );
    let choice = Field::choice(FORM, choices.iter().map(|chosen| chosen.name), 0);
    let fields = first.into_iter().chain([choice]).chain(vault::new_fields()).collect();
    let mut intro = Doc::of(StyleRole::Caution, "Whoever has this key can act as you. ");
    intro.put(StyleRole::Text, risk);
    let offered = choices.clone();
    let change = move |form: &mut Form| {
        vault::show_new_fields(form, offered[form.choice(FORM)].is_encrypted);
        None
    };
    let submit = move |form: &Form| {
        let chosen = choices[form.choice(FORM)];
        let passphrase = chosen.is_encrypted.then(|| vault::new_passphrase(form)).transpose()?;
        let is_protected = passphrase.as_ref().is_some_and(|passphrase| !passphrase.is_empty());
        let proceed = submit(form, SecretRequest { id, encoding: chosen.encoding, passphrase });
        let warning = Doc::of(StyleRole::Text, "No passphrase will protect this copy of the key.");
        Ok(match is_protected {
            true => proceed,
            false => callback(move |app| {
                TextDialog::new(StyleRole::Bad, "In the clear?", warning)
                    .button("y", verb, proceed)
                    .open(app)
            }),
        })
    };
    FormDialog::new(title, Form::new(verb, intro, fields), submit).on_change(change).open(app);
}

fn encodings_for(format: Format) -> Vec<SecretEncoding> {
    let encrypted =
        SecretEncoding { name: "encrypted", encoding: Encoding::Armor, is_encrypted: true };
    let clear = format.unencrypted_secret_encodings().iter().map(|&encoding| {
        let name = match (format, encoding) {
            (_, Encoding::Zpl) => "zpl, in the clear",
            (format, _) if format.has(Capability::Pkcs8Secrets) => "for ndnd, in the clear",
            _ => "in the clear",
        };
        SecretEncoding { name, encoding, is_encrypted: false }
    });
    let encrypted = Keyring::can_encrypt(format, Encoding::Armor).then_some(encrypted);
    encrypted.into_iter().chain(clear).collect()
}

impl SecretRequest {
    fn read(&self, keyring: &Keyring, unlock: &dyn Unlock) -> Result<SecretBytes> {
        let protection =
            self.passphrase.as_ref().map_or(Protection::Unencrypted, Protection::Passphrase);
        keyring.export_secret(self.id, self.encoding, protection, unlock)
    }
}
