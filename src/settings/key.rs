//! One key press, and its name in the settings file.

use std::fmt;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

const NAMES: &[(&str, KeyCode)] = &[
    ("space", KeyCode::Char(' ')),
    ("enter", KeyCode::Enter),
    ("esc", KeyCode::Esc),
    ("tab", KeyCode::Tab),
    ("backtab", KeyCode::BackTab),
    ("backspace", KeyCode::Backspace),
    ("delete", KeyCode::Delete),
    ("insert", KeyCode::Insert),
    ("up", KeyCode::Up),
    ("down", KeyCode::Down),
    ("left", KeyCode::Left),
    ("right", KeyCode::Right),
    ("home", KeyCode::Home),
    ("end", KeyCode::End),
    ("pageup", KeyCode::PageUp),
    ("pagedown", KeyCode::PageDown),
];
const PREFIXES: [(&str, KeyModifiers); 2] =
    [("ctrl-", KeyModifiers::CONTROL), ("alt-", KeyModifiers::ALT)];

/// A key press with its Ctrl and Alt modifiers. Shift is part of the character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) code: KeyCode,
    pub(crate) modifiers: KeyModifiers,
}

impl Key {
    /// Ctrl-C. It always quits and cannot be rebound, so no settings file can disable quitting.
    pub(crate) const INTERRUPT: Self = Self::ctrl('c');

    pub(crate) const fn plain(code: KeyCode) -> Self {
        Self { code, modifiers: KeyModifiers::NONE }
    }

    pub(crate) const fn ctrl(letter: char) -> Self {
        Self { code: KeyCode::Char(letter), modifiers: KeyModifiers::CONTROL }
    }

    /// Reads a name such as `y`, `ctrl-d`, `pagedown` or `f2`.
    pub(crate) fn parse(mut name: &str) -> Option<Self> {
        let mut modifiers = KeyModifiers::NONE;
        for (prefix, modifier) in PREFIXES {
            if let Some((_, rest)) = name
                .split_at_checked(prefix.len())
                .filter(|(head, _)| head.eq_ignore_ascii_case(prefix))
            {
                name = rest;
                modifiers |= modifier;
            }
        }
        let mut chars = name.chars();
        let code = match (chars.next()?, chars.as_str()) {
            (c, "") if c.is_control() => return None,
            // A terminal sends the same byte for Ctrl with either case.
            (c, "") if modifiers.contains(KeyModifiers::CONTROL) => {
                KeyCode::Char(c.to_ascii_lowercase())
            }
            (c, "") => KeyCode::Char(c),
            ('f' | 'F', number) => {
                KeyCode::F(number.parse().ok().filter(|number| (1..=24).contains(number))?)
            }
            _ => NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?.1,
        };
        Some(Self { code, modifiers })
    }

    /// Returns the printable character that this key types, if any.
    pub(crate) fn typed(self) -> Option<char> {
        self.code.as_char().filter(|c| self.modifiers.is_empty() && !c.is_control())
    }

    /// Returns the character if Ctrl is the only modifier.
    pub(crate) fn control(self) -> Option<char> {
        self.code.as_char().filter(|_| self.modifiers == KeyModifiers::CONTROL)
    }
}

impl From<KeyEvent> for Key {
    fn from(event: KeyEvent) -> Self {
        let both = KeyModifiers::CONTROL | KeyModifiers::ALT;
        // Windows reports AltGr, which types ordinary characters, as Ctrl with Alt.
        let alt_gr = cfg!(windows) && event.modifiers.contains(both);
        Self {
            code: event.code,
            modifiers: if alt_gr { KeyModifiers::NONE } else { event.modifiers & both },
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (prefix, _) in
            PREFIXES.iter().filter(|(_, modifier)| self.modifiers.contains(*modifier))
        {
            f.write_str(prefix)?;
        }
        match (NAMES.iter().find(|(_, code)| *code == self.code), self.code) {
            (Some((name, _)), _) => f.write_str(name),
            (None, KeyCode::F(number)) => write!(f, "f{number}"),
            (None, code) => write!(f, "{code}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn key_names_round_trip() {
        for name in ["y", "Y", "f", "-", "ctrl-d", "alt-x", "ctrl-alt-left", "space", "f12", "é"] {
            assert_eq!(Key::parse(name).unwrap().to_string(), name);
        }
        assert_eq!(Key::parse("Ctrl-D"), Some(Key::ctrl('d')));
        for name in ["", "ctrl-", "f0", "foo", "yy", "\u{1b}"] {
            assert_eq!(Key::parse(name), None, "{name}");
        }
    }
}
