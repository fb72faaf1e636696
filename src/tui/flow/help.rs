//! Help, the palette, and the screen's own switches.

use crate::settings::{ACTIONS, Action, Spec, Tone};
use crate::tui::app::{App, Next, next};
use crate::tui::dialog::{Choose, Show};
use crate::tui::page;
use crate::tui::widget::{Doc, Item};

type Act = fn(&mut App, Action);

pub(super) fn help(app: &mut App, act: Act) {
    let items: Vec<_> = ACTIONS.iter().map(|spec| item(app, spec, act)).collect();
    Choose::new("Help", Doc::default(), items).filtered().open(app);
}

/// What works now comes first.
pub(super) fn palette(app: &mut App, act: Act) {
    let commands =
        ACTIONS.iter().filter(|spec| spec.group != "Move" && spec.action != Action::Palette);
    let mut items: Vec<_> = commands.map(|spec| item(app, spec, act)).collect();
    items.sort_by_key(|(item, _)| item.dimmed);
    items.iter_mut().for_each(|(item, _)| item.group = "");
    Choose::new("Commands", Doc::default(), items).filtered().open(app);
}

fn item(app: &App, spec: &'static Spec, act: Act) -> (Item, Next) {
    let key = app.settings.keymap.keys(spec.action).next().map(|key| key.to_string());
    let item = Item {
        group: spec.group,
        dimmed: app.obstacle(spec.action).is_some(),
        ..Item::new(key.unwrap_or_default(), spec.name, spec.about)
    };
    (item, next(move |app| act(app, spec.action)))
}

pub(super) fn about_review(app: &mut App) {
    Show::new(Tone::Strong, "What a review can see", page::about_review()).open(app);
}

pub(super) fn messages(app: &mut App) {
    let mut doc = Doc::default();
    for (heading, problems) in
        [("Settings", app.settings.mistakes()), ("The keyring's files", &app.listing.damage)]
    {
        if !problems.is_empty() {
            doc.heading(heading).append(page::problems(problems));
        }
    }
    doc.heading("Messages, newest first");
    for message in app.status.history() {
        doc.append(message.clone());
    }
    if app.status.history().next().is_none() {
        doc.text(Tone::Dim, "None yet.");
    }
    Show::new(Tone::Strong, "Messages", doc).wide().open(app);
}

pub(super) fn theme(app: &mut App) {
    let settings = app.settings.clone();
    app.look(
        "Reading themes",
        move |_| Ok(settings.themes()),
        |app, themes| {
            let current = themes.iter().position(|(_, theme)| *theme == app.settings.theme);
            let items = themes.into_iter().map(|(name, theme)| {
                let item = Item::new("", &name, "");
                let choose = next(move |app| {
                    app.settings.theme = theme;
                    app.tell(format!(
                        "To keep it, put theme = \"{name}\" in {}.",
                        app.settings.file_name()
                    ));
                });
                (item, choose)
            });
            Choose::new("Theme", Doc::default(), items).starting_at(current.unwrap_or(0)).open(app);
        },
    );
}

pub(super) fn mouse(app: &mut App) {
    app.settings.mouse ^= true;
    let key = app.settings.keymap.hint(Action::Mouse);
    app.tell(match app.settings.mouse {
        true => format!("The mouse clicks and scrolls again. {key} releases it."),
        false => format!("The mouse now selects text. {key} takes it back."),
    });
}
