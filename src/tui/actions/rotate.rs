//! Replacing a key of the user's, and certifying again what it had certified.

use keyring_format::EntryId;

use super::{jump, revoke, vault};
use crate::error::{Problem, Result};
use crate::keyring::{Keyring, Rotation, Unlock};
use crate::model::{SignatureRef, SignatureView};
use crate::settings::StyleRole;
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::widget::{Doc, Field, Form};

const FORCE: &str = "Even if anonymous";

/// For an entry that has been replaced, shows the notice again.
pub(super) fn rotate(app: &mut App) {
    app.with_entry(|app, entry| {
        let id = entry.id();
        if entry.succession.successor.is_some() {
            return app.spawn_query("Reading", move |keyring| keyring.rotation(id), show_rotation);
        }
        let mut intro = Doc::default();
        content::keys(&mut intro, &entry, 0);
        intro.blank_line().text(
            StyleRole::Text,
            "This makes a new key of the same name and kind, and a notice that links the two. The old key is then superseded, and signs nothing more.",
        );
        let submit = move |form: &Form| {
            let force = form.is_on(FORCE).into();
            Ok(callback(move |app| replace(app, id, force)))
        };
        FormDialog::new(format!("Replace {}", entry.label), Form::new("replace", intro, vec![Field::switch(FORCE)]), submit).open(app);
    });
}

fn replace(app: &mut App, id: EntryId, force: crate::keyring::Force) {
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| keyring.rotate(id, force, unlock);
    vault::spawn_write(app, "Generating", work, |app, (rotation, done)| {
        jump::reveal(app, rotation.successor.id());
        app.show_report(&done);
        show_rotation(app, rotation);
    });
}

/// The offer to certify again is on top, so that the notice is what stays on the screen.
fn show_rotation(app: &mut App, Rotation { text, certifications, .. }: Rotation) {
    revoke::show_notice(app, "rotation", text);
    if certifications.is_empty() {
        return;
    }
    let mut doc = Doc::of(
        StyleRole::Text,
        "The old key has certified these. Each new signature would end when the old one does.",
    );
    doc.blank_line();
    for view in &certifications {
        doc.bullet(StyleRole::Text, '·', format!("{} · ", view.entry_label.cut(50)))
            .span(words::standing(view, app.now));
    }
    TextDialog::new(StyleRole::Strong, "Certify them with the new key?", doc)
        .button("y", "certify", move |app| recertify(app, &certifications))
        .open(app);
}

fn recertify(app: &mut App, certifications: &[SignatureView]) {
    let all: Vec<_> = certifications.iter().map(SignatureRef::from).collect();
    let count = all.len();
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| -> Result<Vec<Problem>> {
        let unlocked = unlock.unlocked(keyring)?;
        Ok(all.iter().filter_map(|&old| keyring.recertify(old, &unlocked).err()).collect())
    };
    vault::spawn_write(app, "Signing", work, move |app, problems| {
        app.status.show(
            StyleRole::Good,
            format!("Made {} with the new key.", words::signatures(count - problems.len())),
        );
        if !problems.is_empty() {
            TextDialog::new(StyleRole::Caution, "Not certified", content::problems(&problems))
                .open(app);
        }
    });
}
