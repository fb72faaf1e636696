//! The text that is shown in place of an empty list.

use crate::error::counted;
use crate::settings::{Action, StyleRole, View};
use crate::tui::app::{App, Mode, Rows};
use crate::tui::widget::{Doc, StyledSpan};

pub(super) fn doc(app: &App) -> Doc {
    let list = app.list();
    let text = match app.view {
        _ if matches!(list.rows, Rows::Loading) => "",
        _ if !list.query.text().is_empty() => "Nothing matches.",
        View::Keyring if app.mode == Mode::Manage => return welcome(app),
        View::Keyring => "The keyring is empty.",
        View::Inbox => {
            "Nothing waits. When a new signature arrives for an entry that you hold, it waits here until you have seen what it could give away."
        }
        View::Audit => "No signature has been accepted yet.",
        View::Ending => "No signature has ended, and none ends soon.",
        View::Trash => "The trash is empty. Removed entries wait here until you restore them.",
    };
    let mut doc = Doc::default();
    if let Some((_, name)) = app.last_accepted.as_ref().filter(|_| !text.is_empty()) {
        doc.text(StyleRole::Accent, app.settings.keymap.hint(Action::Copy))
            .put(StyleRole::Text, format!(" copies {name}, with the signature that you accepted."))
            .blank_line();
    }
    doc.text(StyleRole::Dim, text);
    doc
}

fn welcome(app: &App) -> Doc {
    let mut doc = Doc::of(StyleRole::Strong, "Your keyring is empty.");
    if let Some(count @ 1..) = app.discovery.count {
        let keys = counted(count, "key", "keys");
        doc.blank_line()
            .text(StyleRole::Good, format!("Found {keys} in your home folder. "))
            .put(StyleRole::Accent, app.settings.keymap.hint(Action::Discover))
            .put(StyleRole::Text, " lets you choose what to import.");
    }
    doc.blank_line().text(StyleRole::Text, "Paste a certificate here, or a whole email that holds one. You will see what is in it before anything is imported.").blank_line();
    for action in [Action::Paste, Action::ImportFile, Action::Generate, Action::Help] {
        let description =
            if action == Action::Help { "Show every key" } else { action.spec().description };
        doc.line(2, 6)
            .put(StyleRole::Accent, format!("{:<3} ", app.settings.keymap.hint(action)))
            .span(StyledSpan::new(StyleRole::Text, description));
    }
    doc.blank_line().text(StyleRole::Dim, "keyloft reads Noise, NDN, ZeroMQ, BCR, Nostr and SSH keys. To look around first, run `keyloft demo`.");
    doc
}
