//! Text alone on the screen, with the mouse released, so that it can be selected by hand.

use keyring_format::SafeText;
use ratatui::layout::Rect;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, Response};
use crate::tui::input::Step;
use crate::tui::widget::{Canvas, Hint, Run};

const PAGE: usize = 20;

pub(in crate::tui) struct Bare {
    lines: Vec<SafeText>,
    top: usize,
}

impl Bare {
    pub(in crate::tui) fn new(text: &str) -> Self {
        Self { lines: text.lines().map(SafeText::revealing).collect(), top: 0 }
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }
}

/// Breaks at the edge and nowhere else, so that no character is lost or added.
fn rows(line: &str, width: usize) -> Vec<&str> {
    let (mut rows, mut start, mut used) = (Vec::new(), 0, 0);
    for (at, grapheme) in line.grapheme_indices(true) {
        if used + grapheme.width() > width && at > start {
            rows.push(&line[start..at]);
            (start, used) = (at, 0);
        }
        used += grapheme.width();
    }
    rows.push(&line[start..]);
    rows
}

impl Dialog for Bare {
    fn title(&self) -> Run {
        Run::new(Tone::Strong, "")
    }

    fn is_bare(&self) -> bool {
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
            canvas.write(row, &[Run::new(Tone::Text, text)]);
        }
        let more = if top > 0 || rows.len() > height { "↑↓ there is more · " } else { "" };
        canvas.write(
            Canvas::row(area, height),
            &[
                Run::new(Tone::Caution, more),
                Run::new(Tone::Dim, "select it with the mouse · esc closes"),
            ],
        );
        canvas.geometry.dialog_top = Some(top);
    }

    fn hints(&self) -> Vec<Hint> {
        Vec::new()
    }

    fn key(&mut self, key: Key) -> Response {
        if let Some(step) = Step::of_reader(key) {
            self.scroll(step);
        }
        if key.typed() == Some('q') { Response::Close } else { Response::Stay }
    }

    fn scroll(&mut self, step: Step) {
        self.top = step.from(self.top, usize::MAX, PAGE);
    }

    fn scrolled_to(&mut self, top: usize) {
        self.top = top;
    }
}
