//! Accepting and rejecting a notice or a proposal in the inbox.

use std::sync::Arc;

use crate::keyring::{Decision, Force};
use crate::model::NoticeOrProposal;
use crate::settings::StyleRole;
use crate::tui::app::App;
use crate::tui::content;
use crate::tui::dialog::TextDialog;

/// Accepting asks first, so that a key that is held down to accept signatures accepts no notice.
pub(super) fn decide(app: &mut App, view: Arc<NoticeOrProposal>, decision: Decision) {
    let (kind, refusal) = match &*view {
        NoticeOrProposal::Notice(view) => (view.kind_name(), view.refusal.clone()),
        NoticeOrProposal::Proposal(view) => ("proposal", view.refusal.clone()),
    };
    let (title, doc) = (format!("Accept the {kind}?"), content::notice(&view));
    let write = move |app: &mut App| {
        app.spawn_change("Deciding", move |keyring| {
            Ok(keyring.decide(&[view.item()], decision, Force::No)?.report()?.0)
        });
    };
    match (decision, refusal) {
        (Decision::Reject, _) => write(app),
        (_, Some(problem)) => app.show_error(&problem),
        (_, None) => {
            TextDialog::new(StyleRole::Caution, title, doc).button("y", "accept", write).open(app)
        }
    }
}
