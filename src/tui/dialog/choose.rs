//! A menu whose items each lead somewhere.

use std::fmt::Display;

use ratatui::layout::{Rect, Size};

use super::{WIDTH, is_one_line};
use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, Next, Response};
use crate::tui::input::Step;
use crate::tui::widget::{Canvas, Doc, Hint, Item, Menu, Outcome, Run};

/// Wide enough for a line of help.
const FILTERED_WIDTH: u16 = 100;

pub(in crate::tui) struct Choose {
    title: Run,
    menu: Menu,
    steps: Vec<Next>,
}

impl Choose {
    pub(in crate::tui) fn new(
        title: impl Display,
        intro: Doc,
        items: impl IntoIterator<Item = (Item, Next)>,
    ) -> Self {
        let (items, steps) = items.into_iter().unzip();
        Self { title: Run::new(Tone::Strong, title), menu: Menu::new(intro, items), steps }
    }

    /// Typing narrows it, where otherwise a key chooses.
    pub(in crate::tui) fn filtered(self) -> Self {
        Self { menu: self.menu.filtered(), ..self }
    }

    pub(in crate::tui) fn starting_at(mut self, at: usize) -> Self {
        self.menu.point_at(at);
        self
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn chosen(&mut self) -> Response {
        self.menu
            .chosen()
            .map_or(Response::Stay, |at| Response::CloseThen(self.steps.swap_remove(at)))
    }
}

impl Dialog for Choose {
    fn title(&self) -> Run {
        self.title.clone()
    }

    fn size(&self, most: Size) -> Size {
        let width = most.width.min(if self.menu.has_filter() { FILTERED_WIDTH } else { WIDTH });
        Size::new(width, self.menu.height(width, most.height).min(most.height.into()) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        canvas.geometry.dialog_top = Some(self.menu.draw(canvas, frame, area));
    }

    fn hints(&self) -> Vec<Hint> {
        vec![Hint::new("enter", "choose"), Hint::new("↑↓", "move"), Hint::new("esc", "close")]
    }

    fn key(&mut self, key: Key) -> Response {
        match self.menu.key(key) {
            Outcome::Submitted => self.chosen(),
            _ if key.typed() == Some('q') && !self.menu.has_filter() => Response::Close,
            _ => Response::Stay,
        }
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        (self.menu.has_filter() && is_one_line(text)).then(|| {
            self.menu.insert(text);
            Response::Stay
        })
    }

    fn scroll(&mut self, step: Step) {
        self.menu.step(step);
    }

    fn click(&mut self, row: usize) -> Response {
        self.menu.point_at(row);
        self.chosen()
    }

    fn scrolled_to(&mut self, top: usize) {
        self.menu.top = top;
    }
}
