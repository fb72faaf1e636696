//! Drawing that is clipped to its area, styled by the theme, and remembers what can be clicked.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::{Color, Modifier, Style};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::doc::StyledSpan;
use crate::settings::{Action, Key, StyleRole, Theme};

pub(in crate::tui) struct Canvas<'a> {
    pub(in crate::tui) buffer: &'a mut Buffer,
    pub(in crate::tui) theme: &'a Theme,
    pub(in crate::tui) geometry: Geometry,
}

/// What the last frame measured, which the next input needs.
#[derive(Default)]
pub(in crate::tui) struct Geometry {
    pub(in crate::tui) area: Rect,
    /// Later ones lie on top.
    pub(in crate::tui) targets: Vec<(Rect, ClickTarget)>,
    pub(in crate::tui) cursor: Option<Position>,
    /// Rows that a page key moves.
    pub(in crate::tui) page: usize,
    /// The first row shown, after scrolling was kept within bounds.
    pub(in crate::tui) list_top: Option<usize>,
    pub(in crate::tui) detail_top: Option<usize>,
    pub(in crate::tui) dialog_top: Option<usize>,
}

/// Something under the mouse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum ClickTarget {
    Action(Action),
    Key(Key),
    /// A row of the list, or an item or a field of a dialog.
    Row(usize),
    List,
    Detail,
}

/// A key and what it does, for the footer.
pub(in crate::tui) struct Hint {
    pub(in crate::tui) key: String,
    pub(in crate::tui) label: &'static str,
    pub(in crate::tui) target: Option<ClickTarget>,
}

impl Hint {
    /// One of a dialog's fixed keys.
    pub(in crate::tui) fn new(key: &str, label: &'static str) -> Self {
        Self { key: key.to_owned(), label, target: Key::parse(key).map(ClickTarget::Key) }
    }
}

impl Geometry {
    pub(in crate::tui) fn target(&self, position: Position) -> Option<ClickTarget> {
        self.targets
            .iter()
            .rev()
            .find(|(area, _)| area.contains(position))
            .map(|(_, target)| *target)
    }
}

impl Canvas<'_> {
    /// Writes on the first row of `area`, and returns what is left of that row.
    pub(in crate::tui) fn write(&mut self, area: Rect, spans: &[StyledSpan]) -> Rect {
        let mut rest = Rect { height: area.height.min(1), ..area }.intersection(self.buffer.area);
        for span in spans {
            if rest.is_empty() {
                break;
            }
            let text = span.text.cut(rest.width.into());
            let (x, _) = self.buffer.set_stringn(
                rest.x,
                rest.y,
                text.as_str(),
                rest.width.into(),
                self.theme.style(span.role),
            );
            rest = Rect { x, width: rest.right() - x, ..rest };
        }
        rest
    }

    /// Writes at the right end of the row if there is room, and returns what is left of it.
    pub(in crate::tui) fn write_right(&mut self, area: Rect, spans: &[StyledSpan]) -> Rect {
        let Some(left) = u16::try_from(StyledSpan::width(spans))
            .ok()
            .and_then(|width| area.width.checked_sub(width))
        else {
            return area;
        };
        self.write(Rect { x: area.x + left, width: area.width - left, ..area }, spans);
        Rect { width: left, ..area }
    }

    /// Writes something that can be clicked.
    pub(in crate::tui) fn button(
        &mut self,
        area: Rect,
        spans: &[StyledSpan],
        target: Option<ClickTarget>,
    ) -> Rect {
        let rest = self.write(area, spans);
        self.geometry.targets.extend(
            target.map(|target| {
                (Rect { width: area.width.saturating_sub(rest.width), ..area }, target)
            }),
        );
        rest
    }

    pub(in crate::tui) fn clear(&mut self, area: Rect) {
        // A wide character just left of the area would reach into it.
        for row in area.rows().filter(|row| row.x > 0 && !row.is_empty()) {
            if let Some(cell) =
                self.buffer.cell_mut((row.x - 1, row.y)).filter(|cell| cell.symbol().width() > 1)
            {
                cell.set_char(' ');
            }
        }
        Clear.render(area, self.buffer);
        self.buffer.set_style(area, self.theme.style(StyleRole::Text));
    }

    /// Sets back what lies under a dialog.
    pub(in crate::tui) fn dim(&mut self, area: Rect) {
        self.buffer.set_style(
            area,
            Style::reset()
                .patch(self.theme.style(StyleRole::Text))
                .patch(self.theme.style(StyleRole::Border)),
        );
    }

    pub(in crate::tui) fn highlight(&mut self, area: Rect) {
        let mut style = self.theme.style(StyleRole::Selected);
        // Reversed, each colour of the row would become a patch of background.
        if style.add_modifier.contains(Modifier::REVERSED) {
            let text = style.fg.or(self.theme.style(StyleRole::Text).fg).unwrap_or(Color::Reset);
            style = style.fg(text).remove_modifier(Modifier::DIM);
        }
        self.buffer.set_style(area, style);
    }

    /// Draws a border with a title, and returns the space inside it.
    pub(in crate::tui) fn frame(
        &mut self,
        area: Rect,
        title: &[StyledSpan],
        border: StyleRole,
    ) -> Rect {
        let style = self.theme.style(border).remove_modifier(Modifier::BOLD);
        Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(style)
            .render(area, self.buffer);
        if !title.is_empty() {
            let edge = Self::edge(area, 0);
            let width =
                edge.width.min(u16::try_from(StyledSpan::width(title) + 2).unwrap_or(u16::MAX));
            self.clear(Rect { width, ..edge });
            self.write(edge.inner(Margin::new(1, 0)), title);
        }
        area.inner(Margin::new(1, 1))
    }

    /// Writes at the right end of a frame's lower border.
    pub(in crate::tui) fn border_note(&mut self, frame: Rect, text: &str) {
        self.write_right(
            Self::edge(frame, frame.height.saturating_sub(1)),
            &[StyledSpan::new(StyleRole::Dim, format!(" {text} "))],
        );
    }

    /// One row of `area`, or nothing if it has no such row.
    pub(in crate::tui) fn row(area: Rect, row: usize) -> Rect {
        area.rows().nth(row).unwrap_or_default()
    }

    /// `area` without its first rows.
    pub(in crate::tui) fn below(area: Rect, rows: usize) -> Rect {
        let rows = u16::try_from(rows).unwrap_or(u16::MAX).min(area.height);
        Rect { y: area.y + rows, height: area.height - rows, ..area }
    }

    /// `area` without its first columns.
    pub(in crate::tui) fn after(area: Rect, columns: usize) -> Rect {
        let columns = u16::try_from(columns).unwrap_or(u16::MAX).min(area.width);
        Rect { x: area.x + columns, width: area.width - columns, ..area }
    }

    /// The first row to show so that `selected` is in sight, moving from `top` as little as may be.
    pub(in crate::tui) fn scroll_to(
        top: usize,
        selected: usize,
        count: usize,
        height: usize,
    ) -> usize {
        let margin = (height.saturating_sub(1) / 2).min(2);
        let top = top
            .min(selected.saturating_sub(margin))
            .max((selected + margin + 1).saturating_sub(height));
        top.min(count.saturating_sub(height))
    }

    fn edge(frame: Rect, row: u16) -> Rect {
        Self::row(frame, row.into()).inner(Margin::new(1, 0))
    }
}
