//! User input, translated from the terminal's events.

use crossterm::event::KeyCode;
use ratatui::layout::Position;
use zeroize::Zeroizing;

use crate::settings::Key;

pub(super) enum Input {
    Key(Key),
    /// Text from a bracketed paste.
    Paste(Zeroizing<String>),
    /// Keystrokes that arrived faster than anyone types, which usually means an unbracketed paste.
    Burst(Zeroizing<String>),
    Click(Position),
    Wheel(Position, Motion),
    Resize,
}

/// A cursor or scroll movement in a list or a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    Up,
    Down,
    PageUp,
    PageDown,
    Top,
    Bottom,
}

impl Motion {
    /// Maps arrow keys, page keys, Ctrl-P and Ctrl-N, for dialogs in which letters are text.
    pub(super) fn from_arrow_key(key: Key) -> Option<Self> {
        match (key.code, key.control()) {
            (KeyCode::Up, _) | (_, Some('p')) => Some(Self::Up),
            (KeyCode::Down, _) | (_, Some('n')) => Some(Self::Down),
            (KeyCode::PageUp, _) => Some(Self::PageUp),
            (KeyCode::PageDown, _) => Some(Self::PageDown),
            _ => None,
        }
    }

    /// Also maps pager keys such as `j`, `k` and space, for dialogs without text input.
    pub(super) fn from_pager_key(key: Key) -> Option<Self> {
        match (key.code, key.typed()) {
            (_, Some('j')) => Some(Self::Down),
            (_, Some('k')) => Some(Self::Up),
            (_, Some(' ')) => Some(Self::PageDown),
            (KeyCode::Home, _) | (_, Some('g')) => Some(Self::Top),
            (KeyCode::End, _) | (_, Some('G')) => Some(Self::Bottom),
            _ => Self::from_arrow_key(key),
        }
    }

    /// Returns the index that this movement reaches from `index`, at most `last`.
    pub(super) fn apply(self, index: usize, last: usize, page: usize) -> usize {
        let index = index.min(last);
        let to = match self {
            Self::Up => index.saturating_sub(1),
            Self::Down => index.saturating_add(1),
            Self::PageUp => index.saturating_sub(page.max(1)),
            Self::PageDown => index.saturating_add(page.max(1)),
            Self::Top => 0,
            Self::Bottom => last,
        };
        to.min(last)
    }
}
