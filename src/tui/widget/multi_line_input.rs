//! A multi-line text input.

use std::cell::Cell;

use crossterm::event::{KeyCode, KeyEvent};
use keyring_format::SafeText;
use ratatui::layout::{Position, Rect};
use ratatui_textarea::{CursorMove, DataCursor, TextArea};
use zeroize::Zeroizing;

use super::KeyOutcome;
use super::canvas::Canvas;
use super::doc::StyledSpan;
use crate::settings::{Key, StyleRole};
use crate::tui::input::Motion;

const PAGE_SIZE: usize = 10;

/// A wrapper that uses `TextArea` for editing only. It draws the text itself, because the text is
/// untrusted and must pass through `SafeText`.
#[derive(Default)]
pub(in crate::tui) struct MultiLineInput {
    area: TextArea<'static>,
    top: Cell<usize>,
}

impl MultiLineInput {
    pub(in crate::tui) fn is_empty(&self) -> bool {
        self.area.is_empty()
    }

    pub(in crate::tui) fn text(&self) -> Zeroizing<String> {
        self.area.lines().join("\n").into()
    }

    /// Inserts text and normalises its line breaks, which terminals paste as carriage returns.
    pub(in crate::tui) fn insert(&mut self, text: &str) {
        self.area.insert_str(text.replace("\r\n", "\n").replace('\r', "\n"));
    }

    pub(in crate::tui) fn key(&mut self, key: Key) -> KeyOutcome {
        let changed = match (key.code, key.control(), Motion::from_arrow_key(key)) {
            (.., Some(motion)) => {
                self.move_by(motion);
                false
            }
            (KeyCode::Enter, ..) | (_, Some('j'), _) => self.area.insert_str("\n"),
            (_, Some('l'), _) => self.area.clear(),
            _ => self.area.input(KeyEvent::new(key.code, key.modifiers)),
        };
        if changed { KeyOutcome::Changed } else { KeyOutcome::Unchanged }
    }

    pub(in crate::tui) fn move_by(&mut self, motion: Motion) {
        let (direction, times) = match motion {
            Motion::Up => (CursorMove::Up, 1),
            Motion::Down => (CursorMove::Down, 1),
            Motion::PageUp => (CursorMove::Up, PAGE_SIZE),
            Motion::PageDown => (CursorMove::Down, PAGE_SIZE),
            Motion::Top => (CursorMove::Top, 1),
            Motion::Bottom => (CursorMove::Bottom, 1),
        };
        (0..times).for_each(|_| self.area.move_cursor(direction));
    }

    /// Draws the text with line numbers, which error messages refer to. Only the cursor's line
    /// scrolls horizontally.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, placeholder: &str) {
        let (lines, DataCursor(line_at, column)) = (self.area.lines(), self.area.cursor());
        let digits = lines.len().to_string().len().max(2);
        self.top.set(Canvas::scroll_to(self.top.get(), line_at, lines.len(), area.height.into()));
        for (row, (index, line)) in area.rows().zip(lines.iter().enumerate().skip(self.top.get())) {
            let rest = canvas
                .write(row, &[StyledSpan::new(StyleRole::Dim, format!("{:>digits$} ", index + 1))]);
            let width = usize::from(rest.width);
            let shown = |from: usize, count: usize| {
                SafeText::revealing(
                    &line.chars().skip(from).take(count).collect::<String>().replace('\t', " "),
                )
            };
            let mut from = 0;
            if index == line_at && width > 0 {
                from = (column.saturating_sub(width)..column)
                    .find(|&from| shown(from, column - from).width() < width)
                    .unwrap_or(column);
                canvas.geometry.cursor =
                    Some(Position::new(rest.x + shown(from, column - from).width() as u16, rest.y));
            }
            canvas.write(
                rest,
                &[if self.is_empty() {
                    StyledSpan::new(StyleRole::Dim, placeholder)
                } else {
                    StyledSpan::new(StyleRole::Text, shown(from, 4 * width))
                }],
            );
        }
    }
}
