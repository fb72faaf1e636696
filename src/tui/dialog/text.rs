//! A dialog with scrollable text and optional buttons. It also serves for confirmations.

use std::cell::Cell;
use std::fmt::Display;

use crossterm::event::KeyCode;
use ratatui::layout::{Rect, Size};

use super::WIDTH;
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Callback, Dialog, Response};
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, Doc, KeyHint, StyledSpan};

const WIDE_WIDTH: u16 = 120;
const PAGE_SIZE: usize = 15;

pub(in crate::tui) struct TextDialog {
    title: StyledSpan,
    doc: Doc,
    top: usize,
    width: u16,
    /// Whether all of the text fitted in the last frame.
    all_visible: Cell<bool>,
    /// The key, label and callback of each button. A callback captures the data that the text
    /// describes, so the user confirms exactly what was shown.
    buttons: Vec<(&'static str, &'static str, Callback)>,
}

impl TextDialog {
    pub(in crate::tui) fn new(role: StyleRole, title: impl Display, doc: Doc) -> Self {
        Self {
            title: StyledSpan::new(role, title),
            doc,
            top: 0,
            width: WIDTH,
            all_visible: Cell::new(true),
            buttons: Vec::new(),
        }
    }

    pub(in crate::tui) fn wide(self) -> Self {
        Self { width: WIDE_WIDTH, ..self }
    }

    pub(in crate::tui) fn button(
        mut self,
        key: &'static str,
        label: &'static str,
        then: impl FnOnce(&mut App) + 'static,
    ) -> Self {
        self.buttons.push((key, label, Box::new(then)));
        self
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn buttons(&self) -> Vec<KeyHint> {
        let buttons = self.buttons.iter().map(|(key, label, _)| KeyHint::new(key, label));
        buttons.chain([KeyHint::new("esc", "close")]).collect()
    }

    fn button_rows(&self) -> u16 {
        if self.buttons.is_empty() { 0 } else { 2 }
    }
}

impl Dialog for TextDialog {
    fn title(&self) -> StyledSpan {
        self.title.clone()
    }

    fn size(&self, max: Size) -> Size {
        let width = max.width.min(self.width);
        Size::new(width, self.doc.height(width, max.height) as u16 + self.button_rows())
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        let text_area = Rect {
            height: area.height.saturating_sub(self.button_rows()).max(area.height.min(1)),
            ..area
        };
        canvas.geometry.dialog_top = Some(self.doc.draw_in(canvas, frame, text_area, self.top));
        self.all_visible
            .set(self.doc.height(text_area.width, text_area.height + 1) <= text_area.height.into());
        // The footer also lists the buttons, but on a large terminal it is far from the question.
        let mut row = Canvas::row(area, usize::from(text_area.height) + 1);
        for hint in self.buttons() {
            let spans = [
                StyledSpan::new(StyleRole::Accent, &hint.key),
                StyledSpan::new(StyleRole::Text, format!(" {}   ", hint.label)),
            ];
            row = canvas.button(row, &spans, hint.target);
        }
    }

    fn hints(&self) -> Vec<KeyHint> {
        let mut hints = self.buttons();
        hints.extend((!self.all_visible.get()).then(|| KeyHint::new("↑↓", "scroll")));
        hints
    }

    fn key(&mut self, key: Key) -> Response {
        if let Some(index) =
            self.buttons.iter().position(|(name, ..)| Key::parse(name) == Some(key))
        {
            return Response::CloseThen(self.buttons.swap_remove(index).2);
        }
        match (Motion::from_pager_key(key), key.code) {
            (Some(motion), _) => self.scroll(motion),
            (_, KeyCode::Char('q' | 'n')) => return Response::Close,
            (_, KeyCode::Enter) if self.buttons.is_empty() => return Response::Close,
            _ => {}
        }
        Response::Stay
    }

    fn scroll(&mut self, motion: Motion) {
        self.top = motion.apply(self.top, usize::MAX, PAGE_SIZE);
    }

    fn scrolled_to(&mut self, top: usize) {
        self.top = top;
    }
}
