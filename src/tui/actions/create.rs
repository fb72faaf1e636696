//! Creating entries by generating keys, or by converting known keys to another format.

use std::cell::Cell;

use keyring_format::{Algorithm, Capability, EntryId, Format, KeySpec, Profile, PublicKey};

use super::{jump, vault};
use crate::keyring::{Converted, Keyring, Unlock};
use crate::settings::{Action, StyleRole};
use crate::tui::app::{App, callback};
use crate::tui::dialog::{FormDialog, MenuDialog, TextDialog};
use crate::tui::widget::{Doc, Field, Form, MenuItem};

const FORMAT: &str = "Format";
const KEYS: &str = "Keys";
const NAME: &str = "Name";
const ID: &str = "Id";
const ROLE: &str = "Role";

pub(super) fn generate(app: &mut App) {
    let fields = vec![
        Field::text(NAME, ""),
        Field::choice(FORMAT, Format::ALL, 0),
        keys_field(Format::ALL[0]),
        Field::text(ID, "").hint("optional, such as an email address"),
        Field::text(ROLE, "").hint("optional, such as chat-user"),
    ];
    let last = Cell::new(Format::ALL[0]);
    let change = move |form: &mut Form| {
        let format = Format::ALL[form.choice(FORMAT)];
        if last.replace(format) != format {
            form.replace(keys_field(format));
        }
        [ID, ROLE]
            .into_iter()
            .for_each(|label| form.show(label, format.has(Capability::IdAndRole)));
        form.note = Doc::of(
            StyleRole::Dim,
            match format {
                _ if format.has(Capability::Anonymity) => {
                    "Without a name and an id, the key is anonymous."
                }
                _ if format.has(Capability::KeyNames) => {
                    "The name is an NDN identity, such as /example/ada."
                }
                _ if format.has(Capability::OpenSsh) => {
                    "The name is the key's comment, such as ada@laptop."
                }
                _ if format.has(Capability::EncodedKeyAsName) => "The name stays in this keyring.",
                _ => "The name is part of what you hand out.",
            },
        );
        None
    };
    let submit = |form: &Form| {
        let format = Format::ALL[form.choice(FORMAT)];
        let (profile, specs) = (
            Profile::new(form.text(NAME).trim(), form.text(ID).trim(), form.text(ROLE).trim()),
            key_sets(format).swap_remove(form.choice(KEYS)),
        );
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
            keyring.generate(format, &profile, &specs, unlock)
        };
        // Unlock first, or a locked vault would cause a slow key generation to run twice.
        Ok(callback(|app| {
            vault::unlock(app, |app| {
                vault::spawn_write(app, "Generating", work, |app, (entry, done)| {
                    jump::reveal(app, entry.id());
                    let prepare = app.settings.keymap.hint(Action::PrepareRevocation);
                    let message = app.show_report(&done);
                    if !entry.subject.keys().is_empty() {
                        message
                            .put(StyleRole::Accent, format!(" {prepare}"))
                            .put(StyleRole::Dim, " saves a notice in case it is lost.");
                    }
                });
            });
        }))
    };
    FormDialog::new("New key", Form::new("generate", Doc::default(), fields), submit)
        .on_change(change)
        .open(app);
}

fn keys_field(format: Format) -> Field {
    let name =
        |specs: Vec<KeySpec>| specs.iter().map(KeySpec::to_string).collect::<Vec<_>>().join(" + ");
    Field::choice(KEYS, key_sets(format).into_iter().map(name), 0)
}

/// Returns the key combinations to offer, starting with the format's default. If that is a pair, it
/// is followed by each pair that replaces one of its keys, and then by each single key.
fn key_sets(format: Format) -> Vec<Vec<KeySpec>> {
    let (all, default) = (format.key_specs(), format.default_key_specs());
    let swapped = |other: &KeySpec| {
        let same_use = |spec: &KeySpec| spec.algorithm().signs() == other.algorithm().signs();
        default.iter().map(|spec| if same_use(spec) { other } else { spec }.clone()).collect()
    };
    let pairs = [default.to_vec()].into_iter().chain(all[default.len()..].iter().map(swapped));
    pairs.filter(|set| set.len() > 1).chain(all.chunks(1).map(<[_]>::to_vec)).collect()
}

pub(super) fn convert(app: &mut App) {
    app.with_entry(|app, entry| {
        let (id, keys) = (entry.id(), entry.subject.keys());
        let mut items = Vec::new();
        for &format in Format::ALL.iter().filter(|&&format| format != entry.subject.format()) {
            let together = format.fitting(keys);
            let alone: Vec<_> = keys
                .iter()
                .filter(|&key| !format.fitting(std::slice::from_ref(key)).is_empty())
                .collect();
            let offer = |keys: &[&PublicKey], only: Option<Algorithm>| {
                let names: Vec<_> = keys.iter().map(|key| key.algorithm().to_string()).collect();
                (
                    MenuItem::new("", format, names.join(" + ")),
                    callback(move |app| convert_to(app, id, format, only)),
                )
            };
            if together.len() < alone.len() {
                items.extend(alone.iter().map(|&key| offer(&[key], Some(key.algorithm().clone()))));
            } else if !together.is_empty() {
                items.push(offer(&together, None));
            }
        }
        if items.is_empty() {
            return app.show_message("No other format can hold this kind of key.");
        }
        let intro =
            Doc::of(StyleRole::Dim, "This adds the same key as a new entry. The old entry stays.");
        MenuDialog::new(format!("Convert {}", entry.label), intro, items).open(app);
    });
}

fn convert_to(app: &mut App, id: EntryId, format: Format, only: Option<Algorithm>) {
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
        keyring.convert(id, format, only.as_ref(), None, unlock)
    };
    vault::spawn_write(app, "Converting", work, |app, Converted { entry, done, left_behind }| {
        jump::reveal(app, entry.id());
        app.show_report(&done);
        if !left_behind.is_empty() {
            let mut doc = Doc::default();
            for what in &left_behind {
                doc.bullet(StyleRole::Text, '·', what);
            }
            TextDialog::new(StyleRole::Caution, "Could not come along", doc).open(app);
        }
    });
}
