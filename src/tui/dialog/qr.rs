//! A dialog that shows an entry as one QR code or as an animated series.

use crossterm::event::KeyCode;
use keyring_format::SafeText;
use ratatui::layout::{Margin, Rect, Size};
use ratatui::style::{Color, Style};

use crate::error::Result;
use crate::present::qr::Qr;
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Dialog, Response};
use crate::tui::widget::{Canvas, Doc, KeyHint, StyledSpan};

/// Quiet zone widths to try, in modules. The standard requires four, but scanners accept two.
const QUIET_ZONES: [usize; 2] = [4, 2];

pub(in crate::tui) struct QrDialog {
    label: SafeText,
    /// The name and the QR codes of each text that the user can switch to.
    choices: Vec<(&'static str, Result<Vec<Qr>>)>,
    index: usize,
    frame: usize,
}

impl QrDialog {
    /// Encodes the texts, splitting a UR into parts that fit `room`. This is slow, so call it on a
    /// worker thread.
    pub(in crate::tui) fn new(
        label: SafeText,
        texts: &[(&'static str, String)],
        room: Size,
    ) -> Self {
        let max = modules(room).saturating_sub(2 * QUIET_ZONES[1]);
        Self {
            label,
            choices: texts.iter().map(|(name, text)| (*name, Qr::series(text, max))).collect(),
            index: 0,
            frame: 0,
        }
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn codes(&self) -> &[Qr] {
        self.choices[self.index].1.as_deref().unwrap_or_default()
    }
}

/// Returns how many modules fit along one side, leaving a row for the caption.
fn modules(room: Size) -> usize {
    usize::from(room.width).min(2 * usize::from(room.height.saturating_sub(1)))
}

fn draw_code(canvas: &mut Canvas<'_>, area: Rect, code: &Qr) {
    let Some(margin) =
        QUIET_ZONES.into_iter().find(|margin| code.side() + 2 * margin <= modules(area.as_size()))
    else {
        let side = code.side() + 2 * QUIET_ZONES[1];
        let message = format!(
            "This code needs {side} columns and {} rows, and the terminal has {} and {}.",
            side.div_ceil(2) + 1,
            area.width,
            area.height
        );
        let mut doc = Doc::of(StyleRole::Caution, message);
        doc.blank_line().text(
            StyleRole::Text,
            "Make the window larger or its font smaller, or press tab for a smaller code.",
        );
        doc.draw(canvas, area.inner(Margin::new(2, 1)), 0);
        return;
    };
    let (lines, side) = (code.lines(margin), code.side() + 2 * margin);
    let origin = Canvas::after(
        Canvas::below(area, (usize::from(area.height) - 1 - lines.len()) / 2),
        (usize::from(area.width) - side) / 2,
    );
    for (row, line) in (Rect { width: side as u16, ..origin }).rows().zip(lines) {
        canvas.write(row, &[StyledSpan::new(StyleRole::Text, line)]);
        // A scanner needs black on white, whatever the theme.
        canvas.buffer.set_style(row, Style::reset().fg(Color::Indexed(231)).bg(Color::Indexed(16)));
    }
}

impl Dialog for QrDialog {
    fn title(&self) -> StyledSpan {
        StyledSpan::new(StyleRole::Strong, self.label.cut(24))
    }

    fn is_full_screen(&self) -> bool {
        true
    }

    fn draw(&self, canvas: &mut Canvas<'_>, _: Rect, area: Rect) {
        let (name, codes) = &self.choices[self.index];
        match codes {
            Ok(codes) => {
                codes.get(self.frame).into_iter().for_each(|code| draw_code(canvas, area, code))
            }
            Err(problem) => {
                _ = Doc::of(StyleRole::Caution, problem).draw(
                    canvas,
                    area.inner(Margin::new(2, 1)),
                    0,
                )
            }
        }
        let part = if self.is_animated() {
            format!(", part {} of {}", self.frame + 1, self.codes().len())
        } else {
            String::new()
        };
        let row = Canvas::row(area, usize::from(area.height).saturating_sub(1));
        let keys = [
            StyledSpan::new(StyleRole::Accent, " tab"),
            StyledSpan::new(StyleRole::Text, " other  "),
            StyledSpan::new(StyleRole::Accent, "esc"),
            StyledSpan::new(StyleRole::Text, " close "),
        ];
        let rest = canvas.write_right(row, &keys);
        canvas.write(
            rest,
            &[
                StyledSpan::new(StyleRole::Text, " "),
                self.title(),
                StyledSpan::new(StyleRole::Text, format!(": {name}{part}")),
            ],
        );
    }

    fn hints(&self) -> Vec<KeyHint> {
        Vec::new()
    }

    fn key(&mut self, key: Key) -> Response {
        match key.code {
            KeyCode::Tab | KeyCode::Char(' ') => {
                (self.index, self.frame) = ((self.index + 1) % self.choices.len(), 0)
            }
            KeyCode::Enter | KeyCode::Char('q') => return Response::Close,
            _ => {}
        }
        Response::Stay
    }

    fn is_animated(&self) -> bool {
        self.codes().len() > 1
    }

    fn next_frame(&mut self) {
        self.frame = (self.frame + 1) % self.codes().len().max(1);
    }
}
