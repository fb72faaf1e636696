//! Help, the command palette, the message history, and the theme and mouse switches.

use crate::settings::{ACTIONS, Action, ActionSpec, StyleRole};
use crate::tui::app::{App, Callback, callback};
use crate::tui::content;
use crate::tui::dialog::{MenuDialog, TextDialog};
use crate::tui::widget::{Doc, MenuItem};

type Dispatch = fn(&mut App, Action);

pub(super) fn help(app: &mut App, dispatch: Dispatch) {
    let items: Vec<_> = ACTIONS.iter().map(|spec| item(app, spec, dispatch)).collect();
    MenuDialog::new("Help", Doc::default(), items).filtered().open(app);
}

/// Opens the command palette, with the available actions listed first.
pub(super) fn palette(app: &mut App, dispatch: Dispatch) {
    let commands =
        ACTIONS.iter().filter(|spec| spec.group != "Move" && spec.action != Action::Palette);
    let mut items: Vec<_> = commands.map(|spec| item(app, spec, dispatch)).collect();
    items.sort_by_key(|(item, _)| item.dimmed);
    items.iter_mut().for_each(|(item, _)| item.group = "");
    MenuDialog::new("Commands", Doc::default(), items).filtered().open(app);
}

fn item(app: &App, spec: &'static ActionSpec, dispatch: Dispatch) -> (MenuItem, Callback) {
    let key = app.settings.keymap.keys(spec.action).next().map(|key| key.to_string());
    let item = MenuItem {
        group: spec.group,
        dimmed: app.unavailable_reason(spec.action).is_some(),
        ..MenuItem::new(key.unwrap_or_default(), spec.name, spec.description)
    };
    (item, callback(move |app| dispatch(app, spec.action)))
}

pub(super) fn about_review(app: &mut App) {
    TextDialog::new(StyleRole::Strong, "What a review can see", content::about_review()).open(app);
}

pub(super) fn messages(app: &mut App) {
    let mut doc = Doc::default();
    for (heading, problems) in
        [("Settings", app.settings.problems()), ("The keyring's files", &app.listing.damage)]
    {
        if !problems.is_empty() {
            doc.heading(heading).append(content::problems(problems));
        }
    }
    doc.heading("Messages, newest first");
    for message in app.status.history() {
        doc.append(message.clone());
    }
    if app.status.history().next().is_none() {
        doc.text(StyleRole::Dim, "None yet.");
    }
    TextDialog::new(StyleRole::Strong, "Messages", doc).wide().open(app);
}

pub(super) fn theme(app: &mut App) {
    let settings = app.settings.clone();
    app.spawn_query(
        "Reading themes",
        move |_| Ok(settings.themes()),
        |app, themes| {
            let current = themes.iter().position(|(_, theme)| *theme == app.settings.theme);
            let items = themes.into_iter().map(|(name, theme)| {
                let item = MenuItem::new("", &name, "");
                let choose = callback(move |app| {
                    app.settings.theme = theme;
                    app.show_message(format!(
                        "To keep it, put theme = \"{name}\" in {}.",
                        app.settings.file_name()
                    ));
                });
                (item, choose)
            });
            MenuDialog::new("Theme", Doc::default(), items)
                .starting_at(current.unwrap_or(0))
                .open(app);
        },
    );
}

pub(super) fn mouse(app: &mut App) {
    app.settings.mouse ^= true;
    let key = app.settings.keymap.hint(Action::Mouse);
    app.show_message(match app.settings.mouse {
        true => format!("The mouse clicks and scrolls again. {key} releases it."),
        false => format!("The mouse now selects text. {key} takes it back."),
    });
}
