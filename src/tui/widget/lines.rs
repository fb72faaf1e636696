//! Several lines of text that the user edits.

use std::cell::Cell;

use crossterm::event::{KeyCode, KeyEvent};
use keyring_format::SafeText;
use ratatui::layout::{Position, Rect};
use ratatui_textarea::{CursorMove, DataCursor, TextArea};
use zeroize::Zeroizing;

use super::Outcome;
use super::canvas::Canvas;
use super::doc::Run;
use crate::settings::{Key, Tone};
use crate::tui::input::Step;

const PAGE: usize = 10;

/// The text area edits, but does not draw: its text is foreign, and must go through `SafeText`.
#[derive(Default)]
pub(in crate::tui) struct Lines {
    area: TextArea<'static>,
    top: Cell<usize>,
}

impl Lines {
    pub(in crate::tui) fn is_empty(&self) -> bool {
        self.area.is_empty()
    }

    pub(in crate::tui) fn text(&self) -> Zeroizing<String> {
        self.area.lines().join("\n").into()
    }

    /// A terminal sends each line break of a paste as a carriage return.
    pub(in crate::tui) fn insert(&mut self, text: &str) {
        self.area.insert_str(text.replace("\r\n", "\n").replace('\r', "\n"));
    }

    pub(in crate::tui) fn key(&mut self, key: Key) -> Outcome {
        let changed = match (key.code, key.control(), Step::of_arrow(key)) {
            (.., Some(step)) => {
                self.step(step);
                false
            }
            (KeyCode::Enter, ..) | (_, Some('j'), _) => self.area.insert_str("\n"),
            (_, Some('l'), _) => self.area.clear(),
            _ => self.area.input(KeyEvent::new(key.code, key.held)),
        };
        if changed { Outcome::Changed } else { Outcome::Same }
    }

    pub(in crate::tui) fn step(&mut self, step: Step) {
        let (direction, times) = match step {
            Step::Up => (CursorMove::Up, 1),
            Step::Down => (CursorMove::Down, 1),
            Step::PageUp => (CursorMove::Up, PAGE),
            Step::PageDown => (CursorMove::Down, PAGE),
            Step::Top => (CursorMove::Top, 1),
            Step::Bottom => (CursorMove::Bottom, 1),
        };
        (0..times).for_each(|_| self.area.move_cursor(direction));
    }

    /// Lines are numbered, since problems name them. Only the cursor's line scrolls sideways.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, placeholder: &str) {
        let (lines, DataCursor(line_at, column)) = (self.area.lines(), self.area.cursor());
        let digits = lines.len().to_string().len().max(2);
        self.top.set(Canvas::follow(self.top.get(), line_at, lines.len(), area.height.into()));
        for (row, (at, line)) in area.rows().zip(lines.iter().enumerate().skip(self.top.get())) {
            let rest = canvas.write(row, &[Run::new(Tone::Dim, format!("{:>digits$} ", at + 1))]);
            let width = usize::from(rest.width);
            let shown = |from: usize, count: usize| {
                SafeText::revealing(
                    &line.chars().skip(from).take(count).collect::<String>().replace('\t', " "),
                )
            };
            let mut from = 0;
            if at == line_at && width > 0 {
                from = (column.saturating_sub(width)..column)
                    .find(|&from| shown(from, column - from).width() < width)
                    .unwrap_or(column);
                canvas.geometry.cursor =
                    Some(Position::new(rest.x + shown(from, column - from).width() as u16, rest.y));
            }
            canvas.write(
                rest,
                &[if self.is_empty() {
                    Run::new(Tone::Dim, placeholder)
                } else {
                    Run::new(Tone::Text, shown(from, 4 * width))
                }],
            );
        }
    }
}
