//! A page to read, with keys for what may follow. A confirmation is one of these.

use std::cell::Cell;
use std::fmt::Display;

use crossterm::event::KeyCode;
use ratatui::layout::{Rect, Size};

use super::WIDTH;
use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, Next, Response};
use crate::tui::input::Step;
use crate::tui::widget::{Canvas, Doc, Hint, Run};

const WIDE: u16 = 120;
const PAGE: usize = 15;

pub(in crate::tui) struct Show {
    title: Run,
    doc: Doc,
    top: usize,
    width: u16,
    /// From the last frame.
    is_whole: Cell<bool>,
    /// Each holds the very plan that the page shows.
    buttons: Vec<(&'static str, &'static str, Next)>,
}

impl Show {
    pub(in crate::tui) fn new(tone: Tone, title: impl Display, doc: Doc) -> Self {
        Self {
            title: Run::new(tone, title),
            doc,
            top: 0,
            width: WIDTH,
            is_whole: Cell::new(true),
            buttons: Vec::new(),
        }
    }

    pub(in crate::tui) fn wide(self) -> Self {
        Self { width: WIDE, ..self }
    }

    pub(in crate::tui) fn button(
        mut self,
        key: &'static str,
        word: &'static str,
        step: impl FnOnce(&mut App) + 'static,
    ) -> Self {
        self.buttons.push((key, word, Box::new(step)));
        self
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn buttons(&self) -> Vec<Hint> {
        let buttons = self.buttons.iter().map(|(key, word, _)| Hint::new(key, word));
        buttons.chain([Hint::new("esc", "close")]).collect()
    }

    fn button_rows(&self) -> u16 {
        if self.buttons.is_empty() { 0 } else { 2 }
    }
}

impl Dialog for Show {
    fn title(&self) -> Run {
        self.title.clone()
    }

    fn size(&self, most: Size) -> Size {
        let width = most.width.min(self.width);
        Size::new(width, self.doc.height(width, most.height) as u16 + self.button_rows())
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        let page = Rect {
            height: area.height.saturating_sub(self.button_rows()).max(area.height.min(1)),
            ..area
        };
        canvas.geometry.dialog_top = Some(self.doc.draw_in(canvas, frame, page, self.top));
        self.is_whole.set(self.doc.height(page.width, page.height + 1) <= page.height.into());
        // The footer has them too, but on a large terminal it is far from the question.
        let mut row = Canvas::row(area, usize::from(page.height) + 1);
        for hint in self.buttons() {
            let runs = [
                Run::new(Tone::Accent, &hint.key),
                Run::new(Tone::Text, format!(" {}   ", hint.word)),
            ];
            row = canvas.button(row, &runs, hint.target);
        }
    }

    fn hints(&self) -> Vec<Hint> {
        let mut hints = self.buttons();
        hints.extend((!self.is_whole.get()).then(|| Hint::new("↑↓", "scroll")));
        hints
    }

    fn key(&mut self, key: Key) -> Response {
        if let Some(at) = self.buttons.iter().position(|(name, ..)| Key::parse(name) == Some(key)) {
            return Response::CloseThen(self.buttons.swap_remove(at).2);
        }
        match (Step::of_reader(key), key.code) {
            (Some(step), _) => self.scroll(step),
            (_, KeyCode::Char('q' | 'n')) => return Response::Close,
            (_, KeyCode::Enter) if self.buttons.is_empty() => return Response::Close,
            _ => {}
        }
        Response::Stay
    }

    fn scroll(&mut self, step: Step) {
        self.top = step.from(self.top, usize::MAX, PAGE);
    }

    fn scrolled_to(&mut self, top: usize) {
        self.top = top;
    }
}
