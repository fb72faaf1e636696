//! A form: an introduction, labelled fields, and a note that can change as the user types.

mod draw;
mod field;

use std::path::PathBuf;

use crossterm::event::KeyCode;
use keyring_format::{Passphrase, SafeText};

pub(in crate::tui) use field::Field;
use field::Value;

use super::KeyOutcome;
use super::canvas::KeyHint;
use super::doc::Doc;
use super::path_input::{PathInput, expand};
use crate::settings::Key;
use crate::tui::input::Motion;

/// The state of a form. Its fields are looked up by label.
pub(in crate::tui) struct Form {
    pub(in crate::tui) intro: Doc,
    pub(in crate::tui) note: Doc,
    pub(in crate::tui) error: Option<SafeText>,
    /// The scroll position of the note.
    pub(in crate::tui) top: usize,
    /// The footer's label for the Enter key.
    verb: &'static str,
    fields: Vec<Field>,
    focus: usize,
}

impl Form {
    pub(in crate::tui) fn new(verb: &'static str, intro: Doc, fields: Vec<Field>) -> Self {
        Self { intro, note: Doc::default(), error: None, top: 0, verb, fields, focus: 0 }
    }

    pub(in crate::tui) fn text(&self, label: &str) -> &str {
        self.field(label).and_then(Field::edit).map_or("", |edit| edit.text())
    }

    pub(in crate::tui) fn path(&self, label: &str) -> Option<PathBuf> {
        Some(self.text(label)).filter(|text| !text.is_empty()).map(expand)
    }

    pub(in crate::tui) fn passphrase(&self, label: &str) -> Passphrase {
        self.text(label).to_owned().into()
    }

    pub(in crate::tui) fn choice(&self, label: &str) -> usize {
        match self.field(label).map(|field| &field.value) {
            Some(Value::Choice { index, .. }) => *index,
            _ => 0,
        }
    }

    pub(in crate::tui) fn is_on(&self, label: &str) -> bool {
        self.choice(label) == 1
    }

    /// Replaces the field that has the same label as `field`.
    pub(in crate::tui) fn replace(&mut self, field: Field) {
        if let Some(old) = self.fields.iter_mut().find(|old| old.label == field.label) {
            *old = field;
        }
    }

    /// Shows or hides a field. A hidden field reads as empty.
    pub(in crate::tui) fn show(&mut self, label: &str, shown: bool) {
        self.fields
            .iter_mut()
            .filter(|field| field.label.as_str() == label)
            .for_each(|field| field.shown = shown);
    }

    /// Shows an error and clears the masked fields, whose text the user cannot see to correct.
    pub(in crate::tui) fn show_error(&mut self, cause: SafeText) {
        self.error = Some(cause);
        for (index, field) in self.fields.iter_mut().enumerate().rev() {
            if let (Value::Text(edit), true) = (&mut field.value, field.shown)
                && edit.is_masked()
            {
                edit.set("");
                self.focus = index;
            }
        }
    }

    /// Focuses a field. Clicking a choice that already has the focus selects its next option.
    pub(in crate::tui) fn click(&mut self, index: usize) -> KeyOutcome {
        match self.fields.get(index).filter(|field| field.shown) {
            Some(field) if index == self.focus && field.edit().is_none() => {
                return self.key(Key::plain(KeyCode::Right));
            }
            Some(_) => self.focus = index,
            None => {}
        }
        KeyOutcome::Unchanged
    }

    /// Returns the folder that must be listed to complete the focused path field, if any.
    pub(in crate::tui) fn folder_to_list(&self) -> Option<&str> {
        self.focused_path()?.folder_to_list()
    }

    pub(in crate::tui) fn set_folder_names(&mut self, folder: String, names: Vec<String>) {
        if let Some(Value::Path(path)) =
            self.fields.get_mut(self.focus).map(|field| &mut field.value)
        {
            path.set_folder_names(folder, names);
        }
    }

    pub(in crate::tui) fn insert(&mut self, text: &str) {
        self.error = None;
        if let Some(field) = self.fields.get_mut(self.focus) {
            field.insert(text);
        }
    }

    pub(in crate::tui) fn key(&mut self, key: Key) -> KeyOutcome {
        let outcome = self.fields.get_mut(self.focus).and_then(|field| field.key(key));
        match (outcome, key.code, Motion::from_arrow_key(key)) {
            (Some(KeyOutcome::Changed), ..) => {
                self.error = None;
                return KeyOutcome::Changed;
            }
            (_, KeyCode::Enter, _) => return self.enter(),
            (_, KeyCode::Tab, _) | (.., Some(Motion::Down)) => {
                self.focus = self.others().next().unwrap_or(self.focus)
            }
            (_, KeyCode::BackTab, _) | (.., Some(Motion::Up)) => {
                self.focus = self.others().last().unwrap_or(self.focus)
            }
            (.., Some(motion)) => self.top = motion.apply(self.top, usize::MAX, 5),
            _ => {}
        }
        KeyOutcome::Unchanged
    }

    pub(in crate::tui) fn hints(&self) -> Vec<KeyHint> {
        let mut hints = vec![KeyHint::new("enter", self.verb)];
        match self.fields.get(self.focus).map(|field| &field.value) {
            Some(Value::Path(_)) => hints.push(KeyHint::new("tab", "complete")),
            Some(Value::Choice { .. }) => hints.push(KeyHint::new("←→", "choose")),
            _ => {}
        }
        hints.extend(self.others().next().map(|_| KeyHint::new("↑↓", "field")));
        hints.push(KeyHint::new("esc", "cancel"));
        hints
    }

    /// Whether Enter would submit the form.
    pub(in crate::tui) fn is_complete(&self) -> bool {
        self.field_to_fill_in().is_none()
    }

    fn field_to_fill_in(&self) -> Option<usize> {
        let unanswered = |&index: &usize| {
            index > self.focus
                && self.fields[index]
                    .edit()
                    .is_some_and(|edit| edit.is_masked() && edit.text().is_empty())
        };
        self.fields.iter().position(Field::is_missing).or_else(|| self.others().find(unanswered))
    }

    /// Submits, unless a field still has to be filled in.
    fn enter(&mut self) -> KeyOutcome {
        let Some(index) = self.field_to_fill_in() else { return KeyOutcome::Submitted };
        if index == self.focus {
            self.error = Some(format!("{} must be filled in.", self.fields[index].label).into());
        }
        self.focus = index;
        KeyOutcome::Unchanged
    }

    /// Returns the indices of the other visible fields, from the one after the focus, wrapping
    /// around.
    fn others(&self) -> std::vec::IntoIter<usize> {
        let after = (self.focus + 1..self.fields.len()).chain(0..self.focus);
        after.filter(|&index| self.fields[index].shown).collect::<Vec<_>>().into_iter()
    }

    fn field(&self, label: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.label.as_str() == label && field.shown)
    }

    fn focused_path(&self) -> Option<&PathInput> {
        match &self.fields.get(self.focus)?.value {
            Value::Path(path) => Some(path),
            _ => None,
        }
    }
}
