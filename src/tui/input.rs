//! What the user did, in the screen's own terms.

use crossterm::event::KeyCode;
use ratatui::layout::Position;
use zeroize::Zeroizing;

use crate::settings::Key;

pub(super) enum Input {
    Key(Key),
    /// Text that the terminal marked as pasted.
    Paste(Zeroizing<String>),
    /// Keys that came too fast for a hand.
    Burst(Zeroizing<String>),
    Click(Position),
    Wheel(Position, Motion),
    Resize,
}

/// A move through a list or a page.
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
    /// The move that a key means in a dialog where letters may be text.
    pub(super) fn from_arrow_key(key: Key) -> Option<Self> {
        match (key.code, key.control()) {
            (KeyCode::Up, _) | (_, Some('p')) => Some(Self::Up),
            (KeyCode::Down, _) | (_, Some('n')) => Some(Self::Down),
            (KeyCode::PageUp, _) => Some(Self::PageUp),
            (KeyCode::PageDown, _) => Some(Self::PageDown),
            _ => None,
        }
    }

    /// The move that a key means in a dialog that takes no text.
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

    /// Where it leads from `index`, never past `last`.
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
