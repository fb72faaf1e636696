//! Showing what changed in the keyring or in one entry.

use keyring_format::EntryId;

use crate::error::counted;
use crate::keyring::{Keyring, Log};
use crate::present::log;
use crate::settings::StyleRole;
use crate::tui::app::App;
use crate::tui::content;
use crate::tui::dialog::TextDialog;
use crate::tui::widget::Doc;

/// The dialog shows this many of the latest changes.
const MAX_EVENTS: usize = 500;

pub(super) fn of_keyring(app: &mut App) {
    open(app, "What changed".into(), None);
}

pub(super) fn of_entry(app: &mut App) {
    let Some(row) = app.list().entry() else { return };
    let (title, id) = (format!("What changed in {}", row.label.cut(40)), row.id);
    open(app, title, Some(id));
}

fn open(app: &mut App, title: String, only: Option<EntryId>) {
    let read = move |keyring: &Keyring| keyring.log(only, MAX_EVENTS).map(|log| doc(&log, only));
    app.spawn_query("Reading", read, |app, doc| {
        TextDialog::new(StyleRole::Strong, title, doc).wide().open(app);
    });
}

fn doc(log: &Log, only: Option<EntryId>) -> Doc {
    let mut doc = content::problems(&log.damage);
    for event in &log.events {
        let time = format!("{}  ", log::minute(event.at));
        doc.line(0, time.len()).put(StyleRole::Dim, time);
        if only.is_none() {
            doc.put(StyleRole::Strong, format!("{}: ", log::subject(event)));
        }
        doc.append_spans(log::describe(event).0);
    }
    let footer = match (log.events.len(), log.omitted) {
        (0, _) => "Nothing has changed yet.".into(),
        (_, 0) => "Times are in UTC.".into(),
        (_, more) => {
            format!("Times are in UTC. {} not shown.", counted(more, "more is", "more are"))
        }
    };
    doc.blank_line().text(StyleRole::Dim, footer);
    doc
}
