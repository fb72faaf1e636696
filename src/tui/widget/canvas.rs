//! Drawing primitives that clip to an area, apply the theme and record click targets.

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

/// The layout of the last frame, which is needed to handle the next input.
#[derive(Default)]
pub(in crate::tui) struct Geometry {
    pub(in crate::tui) area: Rect,
    /// The clickable areas. Where they overlap, the later one wins.
    pub(in crate::tui) targets: Vec<(Rect, ClickTarget)>,
    pub(in crate::tui) cursor: Option<Position>,
    /// The number of rows that Page Up and Page Down move.
    pub(in crate::tui) page: usize,
    /// The first visible row of the list, after the scroll position was clamped.
    pub(in crate::tui) list_top: Option<usize>,
    pub(in crate::tui) detail_top: Option<usize>,
    pub(in crate::tui) dialog_top: Option<usize>,
}

/// What a click on an area of the screen refers to.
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
pub(in crate::tui) struct KeyHint {
    pub(in crate::tui) key: String,
    pub(in crate::tui) label: &'static str,
    pub(in crate::tui) target: Option<ClickTarget>,
}

impl KeyHint {
    /// Creates a hint for a dialog's key, which cannot be rebound.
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

    /// Like [`Canvas::write`], and registers the text as a click target.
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

    /// Dims the area behind a dialog.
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
        // In reverse video each text colour would become a background, so use a single colour.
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

    /// Returns one row of `area`, or an empty area if there is no such row.
    pub(in crate::tui) fn row(area: Rect, row: usize) -> Rect {
        area.rows().nth(row).unwrap_or_default()
    }

    /// Returns `area` without its first `rows` rows.
    pub(in crate::tui) fn below(area: Rect, rows: usize) -> Rect {
        let rows = u16::try_from(rows).unwrap_or(u16::MAX).min(area.height);
        Rect { y: area.y + rows, height: area.height - rows, ..area }
    }

    /// Returns `area` without its first `columns` columns.
    pub(in crate::tui) fn after(area: Rect, columns: usize) -> Rect {
        let columns = u16::try_from(columns).unwrap_or(u16::MAX).min(area.width);
        Rect { x: area.x + columns, width: area.width - columns, ..area }
    }

    /// Returns the scroll position nearest to `top` that keeps row `selected` visible.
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
