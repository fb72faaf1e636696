//! Handling keys that arrived together, which may be a paste or typing over a slow connection.
//!
//! In a text field they act as they would one by one. Elsewhere they act only if they cannot
//! change the keyring.

use crossterm::event::KeyCode;
use keyring_format::{Signatures, find};

use super::actions;
use super::app::{App, Focus, TextField};
use super::input::{Burst, Motion};
use super::update::{key, paste};
use crate::settings::{Action, Key};

/// The longest burst that may be typing outside a text field. Every certificate is longer.
const MAX_TYPED_AHEAD: usize = 48;
/// The longest burst that may be typing in a text field.
const MAX_TYPED_IN_FIELD: usize = 1024;
const ENTER: Key = Key::plain(KeyCode::Enter);

pub(super) fn handle(app: &mut App, burst: &Burst) {
    let field = app.text_field();
    let is_paste = burst.len() > MAX_TYPED_IN_FIELD
        || (field == Some(TextField::SeveralLines) && burst.is_only_text())
        || holds_an_item(burst);
    if is_paste {
        return paste(app, burst.text());
    }
    let keys = typed_keys(burst);
    let left_over = match field {
        Some(_) => type_in_field(app, &keys),
        None if keys.iter().all(|&pressed| only_moves(app, pressed)) => {
            return keys.iter().for_each(|&pressed| key(app, pressed));
        }
        None if burst.len() > MAX_TYPED_AHEAD => return paste(app, burst.text()),
        None => open_field_and_type(app, &keys),
    };
    if left_over == keys.len() {
        app.show_message("Those keys came all at once, like a paste, so they did nothing.");
    } else if left_over > 0 {
        app.show_message("Those keys came all at once, like a paste, so the last did nothing.");
    }
}

/// Whether the text holds a key or a certificate, whole or damaged. Nobody types those.
fn holds_an_item(burst: &Burst) -> bool {
    let finds = find(burst.text().as_bytes(), Signatures::Skip);
    burst.is_only_text() && !(finds.found.is_empty() && finds.failures.is_empty())
}

/// Returns the keys, with Enter for each kind of line break.
fn typed_keys(burst: &Burst) -> Vec<Key> {
    let line_feed = Key::ctrl('j');
    let mut keys: Vec<_> = burst.keys().collect();
    keys.dedup_by(|next, previous| (*previous, *next) == (ENTER, line_feed));
    keys.iter_mut().filter(|key| **key == line_feed).for_each(|key| *key = ENTER);
    keys
}

/// Presses `keys` for as long as the same dialog or search takes text, and returns how many are
/// left. Enter submits a dialog only if no text follows, because a paste has text after its first
/// line.
fn type_in_field(app: &mut App, keys: &[Key]) -> usize {
    let dialog = app.dialogs.top_id();
    for (index, &pressed) in keys.iter().enumerate() {
        let rest = &keys[index..];
        let may_press = match app.text_field().filter(|_| app.dialogs.top_id() == dialog) {
            None => false,
            Some(TextField::BeforeAnother) => true,
            Some(_) => pressed != ENTER || rest.iter().all(|&next| next == ENTER),
        };
        if !may_press {
            return rest.len();
        }
        key(app, pressed);
    }
    0
}

/// Handles keys that start with the key for the search, the palette or help, and returns how many
/// are left. Enter would run an action from the palette or help, so it is left.
fn open_field_and_type(app: &mut App, keys: &[Key]) -> usize {
    let Some((&first, rest)) = keys.split_first() else { return 0 };
    match app.settings.keymap.action(first, app.view) {
        Some(action @ (Action::Search | Action::Palette | Action::Help))
            if app.dialogs.top().is_none() && app.unavailable_reason(action).is_none() =>
        {
            actions::dispatch(app, action);
            let enter = rest.iter().position(|&key| key == ENTER);
            let end = enter.filter(|_| app.focus != Focus::Search).unwrap_or(rest.len());
            type_in_field(app, &rest[..end]) + rest.len() - end
        }
        _ => keys.len(),
    }
}

fn only_moves(app: &App, pressed: Key) -> bool {
    match app.dialogs.top() {
        Some(_) => matches!(Motion::from_pager_key(pressed), Some(Motion::Up | Motion::Down)),
        None => {
            let action = app.settings.keymap.action(pressed, app.view);
            action.is_some_and(|action| action.spec().group == "Move")
        }
    }
}
