//! Replacing a key of the user's, and certifying again what it had certified.

use keyring_format::EntryId;

use super::{jump, revoke, vault};
use crate::keyring::{Force, Keyring, Recertify, Rotation, Unlock};
use crate::present::notice::krl_warning;
use crate::settings::StyleRole;
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::widget::{Doc, Field, Form};

const RECERTIFY: &str = "Certify again";
const FORCE: &str = "Even if anonymous";

/// For an entry that has been replaced, shows the notice again.
pub(super) fn rotate(app: &mut App) {
    app.with_entry(|app, entry| {
        let id = entry.id();
        if entry.succession.successor.is_some() {
            let work = move |keyring: &Keyring| keyring.rotation(id);
            return app.spawn_query("Reading", work, move |app, it| show_rotation(app, id, it));
        }
        let mut intro = Doc::default();
        content::keys(&mut intro, &entry, 0);
        intro.blank_line().text(
            StyleRole::Text,
            "This makes a new key of the same name and kind, and a notice that links the two. The old key is then superseded, and signs nothing more. The new key can certify again what the old one has certified.",
        );
        let fields = vec![Field::switch(RECERTIFY), Field::switch(FORCE)];
        let submit = move |form: &Form| {
            let (recertify, force) = (form.is_on(RECERTIFY).into(), form.is_on(FORCE).into());
            Ok(callback(move |app| replace(app, id, recertify, force)))
        };
        FormDialog::new(format!("Replace {}", entry.label), Form::new("replace", intro, fields), submit).open(app);
    });
}

fn replace(app: &mut App, id: EntryId, recertify: Recertify, force: Force) {
    let work =
        move |keyring: &Keyring, unlock: &dyn Unlock| keyring.rotate(id, recertify, force, unlock);
    vault::spawn_write(app, "Generating", work, move |app, (rotation, done)| {
        jump::reveal(app, rotation.successor.id());
        app.show_report(&done);
        show_rotation(app, id, rotation);
    });
}

/// The notice is opened first, so that it is what stays on the screen.
fn show_rotation(app: &mut App, old: EntryId, rotation: Rotation) {
    revoke::show_notice(app, "rotation", rotation.text.clone());
    if let Some(warning) = krl_warning(&rotation) {
        let doc = Doc::of(StyleRole::Text, warning);
        TextDialog::new(StyleRole::Caution, "Before you publish", doc).open(app);
    }
    if rotation.certifications.is_empty() || !rotation.problems.is_empty() {
        return show_problems(app, &rotation);
    }
    let mut doc = Doc::of(
        StyleRole::Text,
        "The old key has certified these. Each new signature would end when the old one does.",
    );
    doc.blank_line();
    for view in &rotation.certifications {
        doc.bullet(StyleRole::Text, '·', format!("{} · ", view.entry_label.cut(50)))
            .span(words::standing(view, app.now));
    }
    TextDialog::new(StyleRole::Strong, "Certify them with the new key?", doc)
        .button("y", "certify", move |app| recertify(app, old))
        .open(app);
}

fn recertify(app: &mut App, old: EntryId) {
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| keyring.recertify(old, unlock);
    vault::spawn_write(app, "Signing", work, |app, (rotation, done)| {
        app.show_report(&done);
        show_problems(app, &rotation);
    });
}

fn show_problems(app: &mut App, Rotation { problems, .. }: &Rotation) {
    if !problems.is_empty() {
        TextDialog::new(StyleRole::Caution, "Not certified", content::problems(problems)).open(app);
    }
}
