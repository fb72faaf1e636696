//! Renewing the user's signatures on all the selected entries.

use keyring_format::{EntryId, SafeText};

use super::vault;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{Keyring, Unlock};
use crate::model::SignatureRef;
use crate::settings::{Action, StyleRole, View};
use crate::tui::app::App;
use crate::tui::content::words;
use crate::tui::dialog::TextDialog;
use crate::tui::hint::with_hint;
use crate::tui::widget::Doc;

/// The entries that were not renewed, each with the reason.
type LeftOut = Vec<(EntryId, SafeText, Problem)>;

/// Renews each entry that exactly one of the user's keys has signed. Those that were renewed stay
/// selected, so that they can be copied for their owners.
pub(super) fn renew(app: &mut App) {
    let (ids, view) = (app.list().targets(), app.view);
    let count = ids.len();
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| renew_each(keyring, &ids, unlock);
    vault::spawn_write(app, "Signing", work, move |app, (new, left_out)| {
        app.certified.extend(new.iter().map(|it| (it.entry, it.signature)));
        let renewed = count - left_out.len();
        let message = format!("Renewed {renewed} of {}.", words::entries(count));
        let copy = app.settings.keymap.hint(Action::Copy);
        let role = if left_out.is_empty() { StyleRole::Good } else { StyleRole::Caution };
        let message = app.status.show(role, message);
        // A renewed entry leaves the Ending view, and with that its selection.
        if renewed > 0 && view == View::Keyring && app.view == view {
            message
                .put(StyleRole::Accent, format!(" {copy}"))
                .put(StyleRole::Dim, " copies those.");
            left_out.iter().for_each(|(id, ..)| _ = app.list_mut().selection.remove(id));
        }
        if !left_out.is_empty() {
            let mut doc = Doc::default();
            for (_, label, problem) in &left_out {
                doc.bullet(StyleRole::Text, '·', format!("{label}: {}", with_hint(problem)));
            }
            TextDialog::new(StyleRole::Caution, "Not renewed", doc).open(app);
        }
    });
}

fn renew_each(
    keyring: &Keyring,
    ids: &[EntryId],
    unlock: &dyn Unlock,
) -> Result<(Vec<SignatureRef>, LeftOut)> {
    let (mut new, mut left_out) = (Vec::new(), Vec::new());
    for (index, entry) in keyring.show_all(ids)?.into_iter().enumerate() {
        let ours: Vec<_> = entry.renewable();
        let outcome = match ours.iter().max_by_key(|review| review.signature.window().to) {
            None => Err(Problem::new(ProblemKind::NoKey, "None of its signatures is yours.")),
            Some(last) if ours.iter().any(|other| other.signer != last.signer) => {
                let message = "Several of your keys have signed it. Renew it alone to choose one.";
                Err(Problem::new(ProblemKind::Ambiguous, message))
            }
            Some(&last) => keyring.renew(SignatureRef::from(last), unlock),
        };
        match outcome {
            Ok((signature, _)) => new.push(SignatureRef::from(&signature)),
            // The caller starts again after unlocking, so nothing may have been renewed yet.
            Err(problem)
                if problem.kind == ProblemKind::NeedsPassphrase && left_out.len() == index =>
            {
                return Err(problem);
            }
            Err(problem) => left_out.push((entry.id(), entry.label.cut(60), problem)),
        }
    }
    Ok((new, left_out))
}
