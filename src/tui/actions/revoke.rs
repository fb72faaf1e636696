//! Revoking an entry, preparing its revocation, and withdrawing a certification.

use keyring_format::{EntryId, RevocationReason};

use super::copy::OutgoingText;
use super::{save, vault};
use crate::keyring::{Keyring, Unlock};
use crate::model::{EntryView, SignatureRef, SignatureView, Void};
use crate::present::notice::{KEEP_PREPARED, SERVERS};
use crate::settings::StyleRole;
use crate::sys::files::Readers;
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, MenuDialog};
use crate::tui::widget::{Doc, Field, Form, MenuItem};

const REASON: &str = "Reason";
const NOTICE: &str = "Notice to pass on";
const REASONS: [RevocationReason; 2] = [RevocationReason::Compromised, RevocationReason::Retired];

pub(super) fn revoke(app: &mut App) {
    app.with_entry(|app, entry| {
        let (id, has_keys) = (entry.id(), !entry.subject.keys().is_empty());
        let is_own = entry.secret && has_keys;
        let mut fields = vec![reason_field()];
        fields.extend((has_keys && !is_own).then(|| Field::switch(NOTICE)));
        let submit = move |form: &Form| {
            let (reason, wants_notice) =
                (REASONS[form.choice(REASON)], is_own || form.is_on(NOTICE));
            Ok(callback(move |app| {
                app.spawn_write(
                    "Revoking",
                    move |keyring| keyring.revoke(id, reason),
                    move |app, done| {
                        app.show_report(&done).put(StyleRole::Caution, format!(" {SERVERS}"));
                        if wants_notice {
                            show_revocation(app, id, reason, is_own);
                        }
                    },
                );
            }))
        };
        FormDialog::new(
            format!("Revoke {}", entry.label),
            Form::new("revoke", consequences(&entry), fields),
            submit,
        )
        .on_change(explain_reason)
        .open(app);
    });
}

/// The entry is already revoked, so cancelling the passphrase only leaves the notice unwritten.
fn show_revocation(app: &mut App, id: EntryId, reason: RevocationReason, is_own: bool) {
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| match is_own {
        true => keyring.prepare_revocation(id, reason, unlock),
        false => keyring.forward_revocation(id, reason),
    };
    vault::spawn_read(app, "Signing", work, |app, text| show_notice(app, "revocation", text));
}

pub(super) fn prepare(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let (id, title) = (row.id, format!("Prepare the revocation of {}", row.label));
    let intro = format!("Nothing is revoked until this notice is imported. {KEEP_PREPARED}");
    let fields = vec![save::field(&save::suggest(&row.label, "revocation.txt")), reason_field()];
    let submit = move |form: &Form| {
        let (path, reason) = (save::path(form), REASONS[form.choice(REASON)]);
        let make = move |keyring: &Keyring, unlock: &dyn Unlock| {
            Ok((keyring.prepare_revocation(id, reason, unlock)?.into_bytes().into(), Vec::new()))
        };
        Ok(callback(move |app| save::write(app, path, Readers::OwnerOnly, make)))
    };
    FormDialog::new(title, Form::new("save", Doc::of(StyleRole::Text, intro), fields), submit)
        .on_change(explain_reason)
        .open(app);
}

pub(super) fn withdraw(app: &mut App) {
    app.with_entry(|app, entry| {
        let item = |review: &SignatureView| {
            let which = SignatureRef::from(review);
            let mut state = words::standing(review, app.now).text.to_string();
            state.extend(review.signature.ssh_fields().map(|it| format!(", serial {}", it.serial)));
            (
                MenuItem::new("", words::signer(review).text, state),
                callback(move |app| withdraw_one(app, which)),
            )
        };
        let mut ours: Vec<_> = entry.signatures.iter().filter(|it| it.is_ours()).collect();
        ours.sort_by_key(|it| matches!(it.void, Some(Void::Withdrawn(_))));
        if ours.is_empty() {
            return app
                .show_message("None of its signatures is yours. You can reject one in the audit.");
        }
        let intro = Doc::of(
            StyleRole::Text,
            "The signature stops counting here, and wherever the notice is imported.",
        );
        MenuDialog::new(
            format!("Withdraw a signature on {}", entry.label),
            intro,
            ours.into_iter().map(item),
        )
        .open(app);
    });
}

fn withdraw_one(app: &mut App, which: SignatureRef) {
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| keyring.withdraw(which, unlock);
    vault::spawn_write(app, "Signing", work, |app, (_, text, done)| {
        app.show_report(&done);
        show_notice(app, "withdrawal", text);
    });
}

pub(super) fn show_notice(app: &mut App, kind: &'static str, text: String) {
    let mut intro = Doc::of(StyleRole::Text, "Send this to everyone who has the key. ");
    intro.put(StyleRole::Caution, SERVERS);
    OutgoingText { kind, intro, text }.open(app);
}

fn consequences(entry: &EntryView) -> Doc {
    let mut doc = Doc::default();
    content::keys(&mut doc, entry, 0);
    for other in entry.also_in.iter().filter(|_| !entry.imitates_own) {
        doc.field("Also", StyleRole::Text, "").append_spans(words::entry(other).0);
    }
    doc.blank_line()
        .text(StyleRole::Text, "Only undo can take this back. ")
        .put(StyleRole::Caution, SERVERS);
    doc
}

fn reason_field() -> Field {
    Field::choice(REASON, REASONS.map(RevocationReason::name), 0)
}

fn explain_reason(form: &mut Form) -> Option<crate::tui::app::Callback> {
    let meaning = match REASONS[form.choice(REASON)] {
        RevocationReason::Compromised => {
            "Someone else may have the secret. Nothing that it signed counts."
        }
        RevocationReason::Retired => "It is no longer in use. What it signed before still counts.",
    };
    form.note = Doc::of(StyleRole::Dim, meaning);
    None
}
