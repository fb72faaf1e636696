//! A page to read, with keys for what may follow. A confirmation is one of these.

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
    /// Each holds the very plan that the page shows.
    buttons: Vec<(&'static str, &'static str, Next)>,
}

impl Show {
    pub(in crate::tui) fn new(tone: Tone, title: impl Display, doc: Doc) -> Self {
        Self { title: Run::new(tone, title), doc, top: 0, width: WIDTH, buttons: Vec::new() }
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
}

impl Dialog for Show {
    fn title(&self) -> Run {
        self.title.clone()
    }

    fn size(&self, most: Size) -> Size {
        let width = most.width.min(self.width);
        Size::new(width, self.doc.height(width, most.height) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        canvas.geometry.dialog_top = Some(self.doc.draw_in(canvas, frame, area, self.top));
    }

    fn hints(&self) -> Vec<Hint> {
        let buttons = self.buttons.iter().map(|(key, word, _)| Hint::new(key, word));
        buttons.chain([Hint::new("↑↓", "scroll"), Hint::new("esc", "close")]).collect()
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
