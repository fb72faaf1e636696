//! Event handling: applies an event to the state and returns the effects to run.

use crossterm::event::KeyCode;
use ratatui::layout::Position;
use zeroize::Zeroizing;

use super::app::{App, Effect, ExitRequest, Focus, Mode, Queue, Reply, Response, RowRef};
use super::dialog::is_one_line;
use super::input::{Input, Motion};
use super::widget::{ClickTarget, KeyOutcome};
use super::{actions, burst};
use crate::settings::{Action, Key, Settings, StyleRole};

pub(super) enum Event {
    Start,
    Input(Input),
    Reply(Reply),
    KeyringChanged,
    Settings(Box<Settings>),
    /// A deadline has passed.
    Tick,
    #[cfg_attr(not(unix), expect(dead_code, reason = "only a signal sends it"))]
    Suspend,
    /// A signal asks the program to end, or the terminal has closed.
    Terminate,
}

pub(super) fn update(app: &mut App, event: Event) -> Vec<Effect> {
    app.run_timers();
    match event {
        Event::Start | Event::KeyringChanged => app.refresh(),
        Event::Input(Input::Resize) | Event::Tick => {}
        Event::Input(Input::Key(Key::INTERRUPT)) => app.interrupt(),
        Event::Input(_) if app.is_leaving() => {}
        Event::Input(given) => {
            app.record_input();
            app.status.dismiss();
            app.typed_ahead.push_back(given);
        }
        Event::Reply(reply) => app.tasks.finish(reply).into_iter().for_each(|then| then(app)),
        Event::Settings(settings) => {
            app.settings = *settings;
            if app.settings.problems().is_empty() {
                app.status.show(StyleRole::Good, "Read the changed settings.");
            } else {
                app.status.dismiss();
            }
            app.refresh();
        }
        Event::Suspend => app.effect(Effect::Suspend),
        Event::Terminate => app.leave(),
    }
    while !app.awaits_search_results()
        && !app.is_leaving()
        && let Some(next) = app.typed_ahead.pop_front()
    {
        app.sync_detail_pane();
        input(app, next);
    }
    app.sync_detail_pane();
    actions::finish_picking(app);
    app.take_effects()
}

fn input(app: &mut App, input: Input) {
    match input {
        Input::Key(pressed) => key(app, pressed),
        Input::Paste(text) => paste(app, text),
        Input::UnfinishedPaste(text) => {
            app.status.show(StyleRole::Caution, "The paste did not end, so it may be incomplete.");
            if !text.is_empty() {
                paste(app, text);
            }
        }
        Input::Burst(keys) => burst::handle(app, &keys),
        Input::Click(position) => click(app, position),
        Input::Wheel(position, motion) => {
            match (app.dialogs.top_mut(), app.geometry.target(position)) {
                (Some(dialog), _) => dialog.scroll(motion),
                (None, Some(ClickTarget::Detail)) => {
                    (0..3).for_each(|_| actions::scroll_detail(app, motion))
                }
                (None, _) => actions::move_in_list(app, motion),
            }
        }
        Input::Resize => {}
    }
}

pub(super) fn key(app: &mut App, key: Key) {
    let action = app.settings.keymap.action(key, app.view);
    if action == Some(Action::Suspend) && key.typed().is_none() {
        return app.effect(Effect::Suspend);
    }
    if app.dialogs.top().is_some() {
        return dialog_key(app, key);
    }
    if app.focus == Focus::Search {
        return search_key(app, key);
    }
    if let Some(action) = action {
        actions::dispatch(app, action);
    }
}

fn dialog_key(app: &mut App, key: Key) {
    match (key.code, app.dialogs.is_waiting()) {
        (KeyCode::Esc, waiting) => {
            if waiting {
                app.tasks.cancel(Queue::User);
            }
            app.tasks.discard(Queue::Preview);
            app.dialogs.close_top();
        }
        (_, true) => {}
        (_, false) => {
            let response = app.dialogs.top_mut().map(|dialog| dialog.key(key));
            if let Some(response) = response {
                respond(app, response);
            }
        }
    }
}

fn search_key(app: &mut App, key: Key) {
    match (key.code, Motion::from_arrow_key(key), app.mode) {
        (_, Some(motion), _) => actions::move_in_list(app, motion),
        (KeyCode::Esc, _, Mode::Pick) => app.exit_request = Some(ExitRequest::Now),
        (KeyCode::Enter, _, Mode::Pick) => app.is_picking = true,
        (KeyCode::Esc, ..) => actions::clear_search(app),
        (KeyCode::Enter | KeyCode::Tab, _, Mode::Manage) => app.focus = Focus::List,
        _ => {
            if app.list_mut().query.key(key) == KeyOutcome::Changed {
                search_again(app);
            }
        }
    }
}

fn search_again(app: &mut App) {
    app.list_mut().wanted = Some(RowRef::First);
    app.search();
}

pub(super) fn paste(app: &mut App, text: Zeroizing<String>) {
    if app.dialogs.is_waiting() {
        return app.show_message("This dialog is busy, so the paste was ignored.");
    }
    if let Some(response) = app.dialogs.top_mut().and_then(|dialog| dialog.paste(&text)) {
        respond(app, response);
    } else if app.mode == Mode::Pick
        || (app.dialogs.top().is_none() && app.focus == Focus::Search && is_one_line(&text))
    {
        app.list_mut().query.insert(&text);
        search_again(app);
    } else {
        actions::preview_paste(app, &text);
    }
}

fn click(app: &mut App, position: Position) {
    let browsing = app.mode == Mode::Manage;
    match (app.geometry.target(position), app.dialogs.top().is_some()) {
        (Some(ClickTarget::Key(pressed)), _) => key(app, pressed),
        (Some(ClickTarget::Row(row)), true) if !app.dialogs.is_waiting() => {
            let response = app.dialogs.top_mut().map(|dialog| dialog.click(row));
            if let Some(response) = response {
                respond(app, response);
            }
        }
        (Some(ClickTarget::Action(action)), false) => actions::dispatch(app, action),
        (Some(ClickTarget::Row(row)), false) if row < app.list().rows.len() => {
            let again = std::mem::replace(&mut app.list_mut().cursor, row) == row;
            match (browsing, again && app.geometry.detail_top.is_none()) {
                (false, _) => app.is_picking = again,
                (true, true) => app.focus = Focus::Detail,
                (true, false) => app.focus = Focus::List,
            }
        }
        (Some(ClickTarget::List), false) if browsing => app.focus = Focus::List,
        (Some(ClickTarget::Detail), false) if browsing => app.focus = Focus::Detail,
        _ => {}
    }
}

fn respond(app: &mut App, response: Response) {
    if matches!(response, Response::Close | Response::CloseThen(_)) {
        app.dialogs.close_top();
    }
    if let Response::Then(then) | Response::CloseThen(then) = response {
        then(app);
    }
}
