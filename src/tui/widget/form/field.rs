//! One labelled value of a form.

use std::fmt::Display;

use crossterm::event::KeyCode;
use keyring_format::SafeText;

use crate::settings::Key;
use crate::tui::widget::KeyOutcome;
use crate::tui::widget::line_input::LineInput;
use crate::tui::widget::path_input::PathInput;

pub(in crate::tui) struct Field {
    pub(super) label: SafeText,
    pub(super) value: Value,
    pub(super) placeholder: &'static str,
    pub(super) shown: bool,
    required: bool,
}

pub(super) enum Value {
    Text(LineInput),
    Path(PathInput),
    Choice { options: Vec<SafeText>, index: usize },
}

impl Field {
    pub(in crate::tui) fn text(label: &'static str, text: &str) -> Self {
        Self::new(label, Value::Text(LineInput::with(text)))
    }

    pub(in crate::tui) fn masked(label: &'static str) -> Self {
        Self::new(label, Value::Text(LineInput::masked()))
    }

    pub(in crate::tui) fn path(label: &'static str, text: &str) -> Self {
        Self::new(label, Value::Path(PathInput::with(text)))
    }

    pub(in crate::tui) fn choice(
        label: impl Into<SafeText>,
        options: impl IntoIterator<Item = impl Display>,
        index: usize,
    ) -> Self {
        let options: Vec<SafeText> =
            options.into_iter().map(|option| option.to_string().into()).collect();
        Self::new(
            label,
            Value::Choice { index: index.min(options.len().saturating_sub(1)), options },
        )
    }

    /// Creates a yes/no choice that defaults to no.
    pub(in crate::tui) fn switch(label: &'static str) -> Self {
        Self::choice(label, ["no", "yes"], 0)
    }

    pub(in crate::tui) fn required(self) -> Self {
        Self { required: true, ..self }
    }

    /// Sets the placeholder that is shown while the field is empty.
    pub(in crate::tui) fn hint(self, placeholder: &'static str) -> Self {
        Self { placeholder, ..self }
    }

    pub(super) fn edit(&self) -> Option<&LineInput> {
        match &self.value {
            Value::Text(edit) => Some(edit),
            Value::Path(path) => Some(&path.edit),
            Value::Choice { .. } => None,
        }
    }

    pub(super) fn is_missing(&self) -> bool {
        self.required && self.shown && self.edit().is_some_and(|edit| edit.text().trim().is_empty())
    }

    pub(super) fn insert(&mut self, text: &str) {
        match &mut self.value {
            Value::Text(edit) => edit.insert(text),
            Value::Path(path) => {
                path.accept_candidate();
                path.edit.insert(text);
            }
            Value::Choice { .. } => {}
        }
    }

    pub(super) fn key(&mut self, key: Key) -> Option<KeyOutcome> {
        match &mut self.value {
            Value::Text(edit) => Some(edit.key(key)),
            Value::Path(path) if key.code == KeyCode::Tab => {
                path.complete().then_some(KeyOutcome::Changed)
            }
            Value::Path(path) => {
                path.accept_candidate();
                Some(path.edit.key(key))
            }
            Value::Choice { options, index } => {
                let count = options.len();
                let mut ahead = (1..=count).map(|ahead| (*index + ahead) % count);
                *index = match key.code {
                    KeyCode::Right | KeyCode::Char(' ') => ahead.next()?,
                    KeyCode::Left => ahead.nth(count.checked_sub(2)?)?,
                    _ => {
                        let letter = key.typed()?.to_lowercase().to_string();
                        ahead.find(|&index| {
                            options[index].as_str().to_lowercase().starts_with(&letter)
                        })?
                    }
                };
                Some(KeyOutcome::Changed)
            }
        }
    }

    fn new(label: impl Into<SafeText>, value: Value) -> Self {
        Self { label: label.into(), value, placeholder: "", shown: true, required: false }
    }
}
