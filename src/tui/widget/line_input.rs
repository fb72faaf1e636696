//! A single-line text input.

use crossterm::event::KeyCode;
use keyring_format::{SafeText, is_invisible};
use ratatui::layout::{Position, Rect};
use unicode_segmentation::UnicodeSegmentation;
use zeroize::Zeroizing;

use super::KeyOutcome;
use super::canvas::Canvas;
use super::doc::StyledSpan;
use crate::settings::{Key, StyleRole};

/// The maximum length in bytes. The buffer never reallocates, so it leaves no copy of a passphrase.
const CAPACITY: usize = 4096;

/// A text input that is safe for passphrases. Unlike `TextArea`, it keeps no undo history and is
/// wiped on drop.
pub(in crate::tui) struct LineInput {
    text: Zeroizing<String>,
    /// The cursor's position, as a byte offset into `text`.
    cursor: usize,
    masked: bool,
}

impl Default for LineInput {
    fn default() -> Self {
        Self { text: Zeroizing::new(String::with_capacity(CAPACITY)), cursor: 0, masked: false }
    }
}

impl LineInput {
    pub(in crate::tui) fn with(text: &str) -> Self {
        let mut edit = Self::default();
        edit.insert(text);
        edit
    }

    pub(super) fn masked() -> Self {
        Self { masked: true, ..Self::default() }
    }

    pub(super) fn is_masked(&self) -> bool {
        self.masked
    }

    pub(in crate::tui) fn text(&self) -> &str {
        &self.text
    }

    pub(in crate::tui) fn set(&mut self, text: &str) {
        self.remove(0, self.text.len());
        self.insert(text);
    }

    /// Inserts text at the cursor, without its trailing line breaks. A masked input keeps the rest
    /// exactly. Otherwise line breaks and tabs become spaces, and invisible characters are dropped.
    pub(in crate::tui) fn insert(&mut self, text: &str) {
        for c in text.trim_end_matches(['\r', '\n']).chars() {
            let c = if c.is_whitespace() && c.is_control() && !self.masked { ' ' } else { c };
            // The joiners are part of Persian spelling and of emoji.
            let shows = !c.is_control()
                && (!is_invisible(c) || matches!(c, '\u{200c}' | '\u{200d}' | '\u{fe0f}'));
            if (self.masked || shows) && self.text.len() + c.len_utf8() <= CAPACITY {
                self.text.insert(self.cursor, c);
                self.cursor += c.len_utf8();
            }
        }
    }

    pub(in crate::tui) fn key(&mut self, key: Key) -> KeyOutcome {
        let (before, after) = self.text.split_at(self.cursor);
        let left = self.cursor - before.graphemes(true).next_back().map_or(0, str::len);
        let right = self.cursor + after.graphemes(true).next().map_or(0, str::len);
        let word =
            before.trim_end_matches([' ', '/']).rfind([' ', '/']).map_or(0, |offset| offset + 1);
        let len = self.text.len();
        match (key.code, key.control()) {
            (KeyCode::Enter, _) => return KeyOutcome::Submitted,
            (KeyCode::Left, _) | (_, Some('b')) => self.cursor = left,
            (KeyCode::Right, _) | (_, Some('f')) => self.cursor = right,
            (KeyCode::Home, _) | (_, Some('a')) => self.cursor = 0,
            (KeyCode::End, _) | (_, Some('e')) => self.cursor = len,
            (KeyCode::Backspace, _) | (_, Some('h')) => self.remove(left, self.cursor),
            (KeyCode::Delete, _) | (_, Some('d')) => self.remove(self.cursor, right),
            (_, Some('w')) => self.remove(word, self.cursor),
            (_, Some('u')) => self.remove(0, self.cursor),
            (_, Some('k')) => self.remove(self.cursor, len),
            _ => key.typed().into_iter().for_each(|c| self.insert(c.encode_utf8(&mut [0; 4]))),
        }
        if self.text.len() == len { KeyOutcome::Unchanged } else { KeyOutcome::Changed }
    }

    /// Draws the text, or `placeholder` if there is none.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, placeholder: &str) {
        let span = if self.text.is_empty() {
            StyledSpan::new(StyleRole::Dim, placeholder)
        } else {
            StyledSpan::new(StyleRole::Text, self.shown(&self.text))
        };
        canvas.write(area, &[span]);
    }

    /// Draws the text and places the terminal's cursor in it, scrolling to keep that visible.
    pub(in crate::tui) fn draw_focused(
        &self,
        canvas: &mut Canvas<'_>,
        area: Rect,
        placeholder: &str,
    ) {
        if area.is_empty() {
            return;
        }
        let (mut start, mut used) = (self.cursor, 0);
        for (offset, grapheme) in self.text[..self.cursor].grapheme_indices(true).rev() {
            let width = self.shown(grapheme).width();
            if used + width >= usize::from(area.width) {
                break;
            }
            (start, used) = (offset, used + width);
        }
        if start == 0 {
            self.draw(canvas, area, placeholder);
        } else {
            canvas
                .write(area, &[StyledSpan::new(StyleRole::Text, self.shown(&self.text[start..]))]);
        }
        canvas.geometry.cursor = Some(Position::new(area.x + used as u16, area.y));
    }

    fn shown(&self, text: &str) -> SafeText {
        if self.masked { "•".repeat(text.graphemes(true).count()).into() } else { text.into() }
    }

    fn remove(&mut self, from: usize, to: usize) {
        self.text.replace_range(from..to, "");
        self.cursor = from;
    }
}
