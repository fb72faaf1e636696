//! Checking the keyring's files, and backing them up.

use super::{save, vault};
use crate::error::{ProblemKind, counted};
use crate::keyring::{CheckReport, Repairs};
use crate::settings::StyleRole;
use crate::sys::files::Readers;
use crate::tui::app::{App, callback};
use crate::tui::content;
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::hint::with_hint;
use crate::tui::widget::{Doc, Form};

pub(super) fn check(app: &mut App) {
    app.spawn_write("Checking", |keyring| keyring.check(Repairs::ReportOnly), report);
}

pub(in crate::tui) fn report(app: &mut App, report: CheckReport) {
    if report.problems.is_empty() && report.set_aside.is_empty() {
        app.status.show(
            StyleRole::Good,
            format!("Checked {}: all are whole.", counted(report.files, "file", "files")),
        );
        return;
    }
    let mut doc = content::problems(&report.problems);
    for path in &report.set_aside {
        doc.bullet(StyleRole::Good, '✓', format!("Set aside as {}", path.display()));
    }
    let mut show = TextDialog::new(StyleRole::Caution, "The keyring's files", doc).wide();
    if report.problems.iter().any(|problem| problem.kind == ProblemKind::Damaged) {
        show = show.button("r", "set them aside", |app| {
            app.spawn_write("Repairing", |keyring| keyring.check(Repairs::SetAside), self::report)
        });
    }
    show.open(app);
}

pub(super) fn backup(app: &mut App) {
    let fields = [save::field(&format!("keyloft-{}.backup", app.now.date()))]
        .into_iter()
        .chain(vault::new_fields());
    let intro = Doc::of(
        StyleRole::Text,
        "One encrypted file with every entry, secret, note and decision, under a passphrase of its own. Importing it restores them.",
    );
    let submit = |form: &Form| {
        let (path, passphrase) = (save::path(form), vault::new_passphrase(form)?);
        Ok(callback(|app| {
            save::write(app, path, Readers::OwnerOnly, move |keyring, unlock| {
                let (bytes, problems) = keyring.backup(&passphrase, unlock)?;
                Ok((
                    bytes.into(),
                    problems.into_iter().map(|problem| with_hint(&problem)).collect(),
                ))
            });
        }))
    };
    FormDialog::new("Back up the keyring", Form::new("back up", intro, fields.collect()), submit)
        .open(app);
}
