//! Checking the keyring's files, and backing them up.

use super::{save, vault};
use crate::error::{ProblemKind, counted};
use crate::keyring::{CheckReport, Repairs};
use crate::settings::Tone;
use crate::sys::files::Readers;
use crate::tui::app::{App, next};
use crate::tui::dialog::{Ask, Show};
use crate::tui::hint::with_hint;
use crate::tui::page;
use crate::tui::widget::{Doc, Form};

pub(super) fn check(app: &mut App) {
    app.work("Checking", |keyring| keyring.check(Repairs::ReportOnly), report);
}

pub(in crate::tui) fn report(app: &mut App, report: CheckReport) {
    if report.problems.is_empty() && report.set_aside.is_empty() {
        app.status.say(
            Tone::Good,
            format!("Checked {}: all are whole.", counted(report.files, "file", "files")),
        );
        return;
    }
    let mut doc = page::problems(&report.problems);
    for path in &report.set_aside {
        doc.marked(Tone::Good, '✓', format!("Set aside as {}", path.display()));
    }
    let mut show = Show::new(Tone::Caution, "The keyring's files", doc).wide();
    if report.problems.iter().any(|problem| problem.kind == ProblemKind::Damaged) {
        show = show.button("r", "set them aside", |app| {
            app.work("Repairing", |keyring| keyring.check(Repairs::SetAside), self::report)
        });
    }
    show.open(app);
}

pub(super) fn backup(app: &mut App) {
    let fields = [save::field(&format!("keyloft-{}.backup", app.now.date()))]
        .into_iter()
        .chain(vault::new_fields());
    let intro = Doc::of(
        Tone::Text,
        "One encrypted file with every entry, secret, note and decision, under a passphrase of its own. Importing it restores them.",
    );
    let submit = |form: &Form| {
        let (path, passphrase) = (save::path(form), vault::new_passphrase(form)?);
        Ok(next(|app| {
            save::write(app, path, Readers::OwnerOnly, move |keyring, unlock| {
                let (bytes, problems) = keyring.backup(&passphrase, unlock)?;
                Ok((
                    bytes.into(),
                    problems.into_iter().map(|problem| with_hint(&problem)).collect(),
                ))
            });
        }))
    };
    Ask::new("Back up the keyring", Form::new("back up", intro, fields.collect()), submit)
        .open(app);
}
