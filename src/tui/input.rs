//! User input, translated from the terminal's events.

use crossterm::event::KeyCode;
use ratatui::layout::Position;
use zeroize::Zeroizing;

use crate::settings::Key;

pub(super) enum Input {
    Key(Key),
    /// Text from a bracketed paste.
    Paste(Zeroizing<String>),
    /// The text of a bracketed paste whose end marker did not arrive.
    UnfinishedPaste(Zeroizing<String>),
    Burst(Burst),
    Click(Position),
    Wheel(Position, Motion),
    Resize,
}

/// Keys that arrived faster than anyone types: an unbracketed paste, or typing that a slow
/// connection has delivered together.
#[derive(Default)]
pub(super) struct Burst {
    /// The characters of the keys that pasted text can consist of, in UTF-8.
    text: Zeroizing<Vec<u8>>,
    /// The number of characters in `text`.
    len: usize,
    /// The other keys, each with the number of characters before it.
    other_keys: Vec<(usize, Key)>,
}

impl Burst {
    pub(super) fn push(&mut self, key: Key) {
        match Self::LAYOUT_KEYS.iter().find(|(_, it)| *it == key).map(|(c, _)| *c).or(key.typed()) {
            Some(c) => {
                append_and_wipe(&mut self.text, c.encode_utf8(&mut [0; 4]).as_bytes());
                self.len += 1;
            }
            None => self.other_keys.push((self.len, key)),
        }
    }

    /// The number of characters.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn text(&self) -> Zeroizing<String> {
        self.as_str().to_owned().into()
    }

    /// Returns all the keys in the order in which they arrived.
    pub(super) fn keys(&self) -> impl Iterator<Item = Key> {
        let (mut chars, mut count) = (self.as_str().chars(), 0);
        let mut others = self.other_keys.iter().peekable();
        std::iter::from_fn(move || match others.next_if(|(before, _)| *before == count) {
            Some((_, key)) => Some(*key),
            None => {
                count += 1;
                chars.next().map(Self::key_for)
            }
        })
    }

    pub(super) fn is_only_text(&self) -> bool {
        self.other_keys.is_empty()
    }

    pub(super) fn is_one_key_repeated(&self) -> bool {
        self.text.windows(2).all(|pair| pair[0] == pair[1])
    }

    pub(super) fn has_several_lines(&self) -> bool {
        self.as_str().trim_end().contains(['\r', '\n'])
    }

    /// Whether the last key is `key`, which must not be text.
    pub(super) fn ends_with(&self, key: Key) -> bool {
        self.other_keys.last() == Some(&(self.len, key))
    }

    fn as_str(&self) -> &str {
        str::from_utf8(&self.text).unwrap_or_default()
    }

    fn key_for(c: char) -> Key {
        let layout = Self::LAYOUT_KEYS.iter().find(|(known, _)| *known == c);
        layout.map_or(Key::plain(KeyCode::Char(c)), |(_, key)| *key)
    }

    /// The keys that a terminal sends for the line breaks and tabs of a paste.
    const LAYOUT_KEYS: [(char, Key); 3] = [
        ('\r', Key::plain(KeyCode::Enter)),
        ('\n', Key::ctrl('j')),
        ('\t', Key::plain(KeyCode::Tab)),
    ];
}

#[cfg(test)]
impl From<String> for Burst {
    fn from(text: String) -> Self {
        let mut burst = Self::default();
        text.chars().for_each(|c| burst.push(Self::key_for(c)));
        burst
    }
}

/// Appends to a buffer that may hold a secret. If it has to grow, the old memory is wiped.
pub(super) fn append_and_wipe(buffer: &mut Zeroizing<Vec<u8>>, more: &[u8]) {
    if buffer.len() + more.len() > buffer.capacity() {
        let mut larger = Vec::with_capacity(2 * (buffer.len() + more.len()));
        larger.extend_from_slice(buffer);
        *buffer = larger.into();
    }
    buffer.extend_from_slice(more);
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
