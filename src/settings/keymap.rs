//! The mapping from keys to actions.

use super::actions::{ACTIONS, Action, View};
use super::key::Key;

/// The default key bindings and the user's own, which take precedence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Keymap {
    defaults: Vec<(Key, Action)>,
    custom: Vec<(Key, Action)>,
}

impl Default for Keymap {
    fn default() -> Self {
        let bindings = ACTIONS.iter().flat_map(|spec| {
            spec.keys.split_whitespace().filter_map(Key::parse).map(|key| (key, spec.action))
        });
        Self { defaults: bindings.collect(), custom: Vec::new() }
    }
}

impl Keymap {
    pub(crate) fn action(&self, key: Key, view: View) -> Option<Action> {
        let found =
            self.all().find(|(bound, action)| *bound == key && action.spec().views.contains(&view));
        found.map(|(_, action)| action)
    }

    pub(crate) fn keys(&self, action: Action) -> impl Iterator<Item = Key> {
        self.all().filter(move |(_, bound)| *bound == action).map(|(key, _)| key)
    }

    /// Returns what to press for `action`: its first key, or else its name in the palette.
    pub(crate) fn hint(&self, action: Action) -> String {
        match (self.keys(action).next(), self.keys(Action::Palette).next()) {
            (Some(key), _) => key.to_string(),
            (None, Some(palette)) => format!("{palette}{}", action.spec().name),
            (None, None) => action.spec().name.to_owned(),
        }
    }

    /// Binds `action` to exactly these keys, and removes default bindings that conflict.
    pub(super) fn bind(&mut self, action: Action, keys: &[Key]) -> Result<(), String> {
        if keys.contains(&Key::INTERRUPT) {
            return Err(format!("{} always quits, and cannot be bound", Key::INTERRUPT));
        }
        let conflicts =
            |(key, other): &(Key, Action)| keys.contains(key) && action.shares_a_view_with(*other);
        if let Some((key, other)) = self.custom.iter().find(|binding| conflicts(binding)) {
            return Err(format!("\"{key}\" is already bound to {}", other.spec().name));
        }
        self.defaults.retain(|binding| binding.1 != action && !conflicts(binding));
        self.custom.extend(keys.iter().map(|&key| (key, action)));
        Ok(())
    }

    fn all(&self) -> impl Iterator<Item = (Key, Action)> {
        self.custom.iter().chain(&self.defaults).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_key_maps_to_its_action() {
        let keymap = Keymap::default();
        for spec in ACTIONS {
            assert_eq!(Action::named(spec.name), Some(spec.action));
            for (name, view) in spec
                .keys
                .split_whitespace()
                .flat_map(|name| spec.views.iter().map(move |view| (name, *view)))
            {
                assert_eq!(
                    keymap.action(Key::parse(name).unwrap(), view),
                    Some(spec.action),
                    "{name}"
                );
            }
        }
    }

    #[test]
    fn the_manual_names_every_action() {
        let manual = include_str!("../../docs/screen.md");
        for spec in ACTIONS {
            let keys: Vec<_> =
                spec.keys.split_whitespace().map(|key| format!("`{key}` ")).collect();
            let row = format!("| {}| `{}` | {} |", keys.concat(), spec.name, spec.description);
            assert!(manual.contains(&row), "docs/screen.md lacks {row}");
        }
    }
}
