//! Accepting and rejecting a notice in the inbox.

use std::sync::Arc;

use crate::keyring::{Decision, Force};
use crate::model::{InboxItem, NoticeView};
use crate::settings::StyleRole;
use crate::tui::app::App;
use crate::tui::content;
use crate::tui::dialog::TextDialog;

/// Accepting asks first, so that a key that is held down to accept signatures accepts no notice.
pub(super) fn decide(app: &mut App, view: Arc<NoticeView>, decision: Decision) {
    let (title, doc, refusal) =
        (format!("Accept the {}?", view.kind_name()), content::notice(&view), view.refusal.clone());
    let write = move |app: &mut App| {
        app.spawn_change("Deciding", move |keyring| {
            Ok(keyring.decide(&[InboxItem::Notice(view.id())], decision, Force::No)?.report()?.0)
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
