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
    Wheel(Position, Step),
    Resize,
}

/// A move through a list or a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Up,
    Down,
    PageUp,
    PageDown,
    Top,
    Bottom,
}

impl Step {
    /// The move that a key means in a dialog where letters may be text.
    pub(super) fn of_arrow(key: Key) -> Option<Self> {
        match (key.code, key.control()) {
            (KeyCode::Up, _) | (_, Some('p')) => Some(Self::Up),
            (KeyCode::Down, _) | (_, Some('n')) => Some(Self::Down),
            (KeyCode::PageUp, _) => Some(Self::PageUp),
            (KeyCode::PageDown, _) => Some(Self::PageDown),
            _ => None,
        }
    }

    /// The move that a key means in a dialog that takes no text.
    pub(super) fn of_reader(key: Key) -> Option<Self> {
        match (key.code, key.typed()) {
            (_, Some('j')) => Some(Self::Down),
            (_, Some('k')) => Some(Self::Up),
            (_, Some(' ')) => Some(Self::PageDown),
            (KeyCode::Home, _) | (_, Some('g')) => Some(Self::Top),
            (KeyCode::End, _) | (_, Some('G')) => Some(Self::Bottom),
            _ => Self::of_arrow(key),
        }
    }

    /// Where it leads from `at`, never past `last`.
    pub(super) fn from(self, at: usize, last: usize, page: usize) -> usize {
        let at = at.min(last);
        let to = match self {
            Self::Up => at.saturating_sub(1),
            Self::Down => at.saturating_add(1),
            Self::PageUp => at.saturating_sub(page.max(1)),
            Self::PageDown => at.saturating_add(page.max(1)),
            Self::Top => 0,
            Self::Bottom => last,
        };
        to.min(last)
    }
}
