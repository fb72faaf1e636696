//! Giving out a secret key, which takes its own action and its own confirmation.

use std::sync::Arc;

use keyring_format::{Encoding, EntryId, Format, Passphrase, Protection, SecretBytes};

use super::copy::{self, Clip};
use super::{save, vault};
use crate::clipboard::{SECRET_LIFETIME, Sensitivity};
use crate::error::Result;
use crate::keyring::{Keyring, Unlock};
use crate::settings::Tone;
use crate::sys::files::Readers;
use crate::tui::app::{App, Next, next};
use crate::tui::dialog::{Ask, Show};
use crate::tui::widget::{Doc, Field, Form};

const FORM: &str = "Form";

/// One way of writing a secret.
#[derive(Clone, Copy)]
struct Shape {
    name: &'static str,
    encoding: Encoding,
    is_encrypted: bool,
}

/// A secret that the user has asked for.
struct Wanted {
    id: EntryId,
    encoding: Encoding,
    /// `None` for a secret in the clear.
    passphrase: Option<Passphrase>,
}

pub(super) fn export(app: &mut App) {
    let Some(file) = app.list().entry().map(|row| save::field(&save::suggest(&row.label(), "key")))
    else {
        return;
    };
    ask(app, "export", "The file is readable only by you.".into(), Some(file), |form, wanted| {
        let path = save::path(form);
        next(|app| {
            save::write(app, path, Readers::OwnerOnly, move |keyring, unlock| {
                Ok((wanted.read(keyring, unlock)?, Vec::new()))
            })
        })
    });
}

pub(super) fn copy(app: &mut App) {
    let risk = format!(
        "Any program can read the clipboard in the {} seconds until it is cleared.",
        SECRET_LIFETIME.as_secs()
    );
    ask(app, "copy", risk, None, |_, wanted| {
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
            let text = String::from_utf8_lossy(wanted.read(keyring, unlock)?.expose()).into_owned();
            Ok(Clip { sensitivity: Sensitivity::Secret, ..Clip::public("the secret key", text) })
        };
        next(|app| vault::read(app, "Decrypting", work, copy::copy))
    });
}

fn ask(
    app: &mut App,
    verb: &'static str,
    risk: String,
    first: Option<Field>,
    submit: fn(&Form, Wanted) -> Next,
) {
    let Some(row) = app.list().entry() else { return };
    let (id, title, shapes) =
        (row.id, format!("The secret key of {}", row.label()), Arc::new(shapes(row.format)));
    let choice = Field::choice(FORM, shapes.iter().map(|shape| shape.name), 0);
    let fields = first.into_iter().chain([choice]).chain(vault::new_fields()).collect();
    let mut intro = Doc::of(Tone::Caution, "Whoever has this key can act as you. ");
    intro.put(Tone::Text, risk);
    let offered = shapes.clone();
    let change = move |form: &mut Form| {
        vault::show_new_fields(form, offered[form.choice(FORM)].is_encrypted);
        None
    };
    let submit = move |form: &Form| {
        let shape = shapes[form.choice(FORM)];
        let passphrase = shape.is_encrypted.then(|| vault::new_passphrase(form)).transpose()?;
        let is_protected = passphrase.as_ref().is_some_and(|passphrase| !passphrase.is_empty());
        let step = submit(form, Wanted { id, encoding: shape.encoding, passphrase });
        let warning = Doc::of(Tone::Text, "No passphrase will protect this copy of the key.");
        Ok(match is_protected {
            true => step,
            false => next(move |app| {
                Show::new(Tone::Bad, "In the clear?", warning).button("y", verb, step).open(app)
            }),
        })
    };
    Ask::new(title, Form::new(verb, intro, fields), submit).on_change(change).open(app);
}

fn shapes(format: Format) -> Vec<Shape> {
    let encrypted = Shape { name: "encrypted", encoding: Encoding::Armor, is_encrypted: true };
    let clear = Keyring::clear_encodings(format).iter().map(|&encoding| {
        let name = if encoding == Encoding::Zpl { "zpl, in the clear" } else { "in the clear" };
        Shape { name, encoding, is_encrypted: false }
    });
    let encrypted = Keyring::can_encrypt(format, Encoding::Armor).then_some(encrypted);
    encrypted.into_iter().chain(clear).collect()
}

impl Wanted {
    fn read(&self, keyring: &Keyring, unlock: &dyn Unlock) -> Result<SecretBytes> {
        let protection =
            self.passphrase.as_ref().map_or(Protection::Unencrypted, Protection::Passphrase);
        keyring.export_secret(self.id, self.encoding, protection, unlock)
    }
}
