//! A dialog with a menu. Choosing an item closes it and runs that item's callback.

use std::fmt::Display;

use ratatui::layout::{Rect, Size};

use super::{WIDTH, is_one_line};
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Callback, Dialog, Response, TextField};
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, Doc, KeyHint, KeyOutcome, Menu, MenuItem, StyledSpan};

/// Wide enough for a line of help.
const FILTERED_WIDTH: u16 = 100;

pub(in crate::tui) struct MenuDialog {
    title: StyledSpan,
    menu: Menu,
    callbacks: Vec<Callback>,
}

impl MenuDialog {
    pub(in crate::tui) fn new(
        title: impl Display,
        intro: Doc,
        items: impl IntoIterator<Item = (MenuItem, Callback)>,
    ) -> Self {
        let (items, callbacks) = items.into_iter().unzip();
        Self {
            title: StyledSpan::new(StyleRole::Strong, title),
            menu: Menu::new(intro, items),
            callbacks,
        }
    }

    /// Makes typing filter the items, in place of choosing an item by its shortcut key.
    pub(in crate::tui) fn filtered(self) -> Self {
        Self { menu: self.menu.filtered(), ..self }
    }

    pub(in crate::tui) fn starting_at(mut self, index: usize) -> Self {
        self.menu.move_to(index);
        self
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn submit(&mut self) -> Response {
        self.menu
            .current()
            .map_or(Response::Stay, |index| Response::CloseThen(self.callbacks.swap_remove(index)))
    }
}

impl Dialog for MenuDialog {
    fn title(&self) -> StyledSpan {
        self.title.clone()
    }

    fn size(&self, max: Size) -> Size {
        let width = max.width.min(if self.menu.has_filter() { FILTERED_WIDTH } else { WIDTH });
        Size::new(width, self.menu.height(width, max.height).min(max.height.into()) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        canvas.geometry.dialog_top = Some(self.menu.draw(canvas, frame, area));
    }

    fn hints(&self) -> Vec<KeyHint> {
        vec![
            KeyHint::new("enter", "choose"),
            KeyHint::new("↑↓", "move"),
            KeyHint::new("esc", "close"),
        ]
    }

    fn key(&mut self, key: Key) -> Response {
        match self.menu.key(key) {
            KeyOutcome::Submitted => self.submit(),
            _ if key.typed() == Some('q') && !self.menu.has_filter() => Response::Close,
            _ => Response::Stay,
        }
    }

    fn text_field(&self) -> Option<TextField> {
        self.menu.has_filter().then_some(TextField::OneLine)
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        (self.menu.has_filter() && is_one_line(text)).then(|| {
            self.menu.insert(text);
            Response::Stay
        })
    }

    fn scroll(&mut self, motion: Motion) {
        self.menu.move_by(motion);
    }

    fn click(&mut self, row: usize) -> Response {
        self.menu.move_to(row);
        self.submit()
    }

    fn scrolled_to(&mut self, top: usize) {
        self.menu.top = top;
    }
}
