//! Full-screen text with no border, which the user can select with the mouse.

use keyring_format::SafeText;
use ratatui::layout::Rect;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Dialog, Response};
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, KeyHint, StyledSpan};

const PAGE_SIZE: usize = 20;

pub(in crate::tui) struct FullScreenText {
    lines: Vec<SafeText>,
    top: usize,
}

impl FullScreenText {
    pub(in crate::tui) fn new(text: &str) -> Self {
        Self { lines: text.lines().map(SafeText::revealing).collect(), top: 0 }
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }
}

/// Splits a line at exactly `width` columns. Word wrapping would drop or add spaces.
fn rows(line: &str, width: usize) -> Vec<&str> {
    let (mut rows, mut start, mut used) = (Vec::new(), 0, 0);
    for (offset, grapheme) in line.grapheme_indices(true) {
        if used + grapheme.width() > width && offset > start {
            rows.push(&line[start..offset]);
            (start, used) = (offset, 0);
        }
        used += grapheme.width();
    }
    rows.push(&line[start..]);
    rows
}

impl Dialog for FullScreenText {
    fn title(&self) -> StyledSpan {
        StyledSpan::new(StyleRole::Strong, "")
    }

    fn is_full_screen(&self) -> bool {
        true
    }

    fn draw(&self, canvas: &mut Canvas<'_>, _: Rect, area: Rect) {
        let height = usize::from(area.height).saturating_sub(1);
        let rows: Vec<_> = self
            .lines
            .iter()
            .flat_map(|line| rows(line.as_str(), area.width.into()))
            .take(self.top.saturating_add(height + 1))
            .collect();
        let top = self.top.min(rows.len().saturating_sub(height));
        for (row, text) in area.rows().take(height).zip(&rows[top..]) {
            canvas.write(row, &[StyledSpan::new(StyleRole::Text, text)]);
        }
        let more = if top > 0 || rows.len() > height { "↑↓ there is more · " } else { "" };
        canvas.write(
            Canvas::row(area, height),
            &[
                StyledSpan::new(StyleRole::Caution, more),
                StyledSpan::new(StyleRole::Dim, "select it with the mouse · esc closes"),
            ],
        );
        canvas.geometry.dialog_top = Some(top);
    }

    fn hints(&self) -> Vec<KeyHint> {
        Vec::new()
    }

    fn key(&mut self, key: Key) -> Response {
        if let Some(motion) = Motion::from_pager_key(key) {
            self.scroll(motion);
        }
        if key.typed() == Some('q') { Response::Close } else { Response::Stay }
    }

    fn scroll(&mut self, motion: Motion) {
        self.top = motion.apply(self.top, usize::MAX, PAGE_SIZE);
    }

    fn scrolled_to(&mut self, top: usize) {
        self.top = top;
    }
}
