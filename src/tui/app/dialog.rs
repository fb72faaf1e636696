//! What lies over the panes and takes the keys.

use std::any::Any;

use ratatui::layout::{Rect, Size};

use super::App;
use crate::error::Problem;
use crate::settings::Key;
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, Hint, StyledSpan};

/// Something to do to the app once the dialog is no longer borrowed from it.
pub(in crate::tui) type Callback = Box<dyn FnOnce(&mut App)>;

/// Esc closes any dialog, so none of them handles it.
pub(in crate::tui) trait Dialog: Any {
    fn title(&self) -> StyledSpan;

    /// The room that it wants inside its border.
    fn size(&self, max: Size) -> Size {
        max
    }

    /// Whether it takes the whole screen, with no border.
    fn is_full_screen(&self) -> bool {
        false
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect);

    fn hints(&self) -> Vec<Hint>;

    fn key(&mut self, key: Key) -> Response;

    /// Pasted text. `None` if it has no place for it, and then the import preview opens.
    fn paste(&mut self, _text: &str) -> Option<Response> {
        None
    }

    fn scroll(&mut self, _motion: Motion) {}

    fn click(&mut self, _row: usize) -> Response {
        Response::Stay
    }

    /// The last frame showed it from this row.
    fn scrolled_to(&mut self, _top: usize) {}

    /// Whether it stays open until work that it started has succeeded.
    fn stays_open_during_task(&self) -> bool {
        false
    }

    /// That work failed.
    fn show_error(&mut self, _problem: &Problem) {}

    /// Whether it changes with time.
    fn is_animated(&self) -> bool {
        false
    }

    fn next_frame(&mut self) {}
}

pub(in crate::tui) enum Response {
    Stay,
    Close,
    Then(Callback),
    CloseThen(Callback),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) struct DialogId(u64);

/// The open dialogs. Only the last is seen.
#[derive(Default)]
pub(in crate::tui) struct Dialogs {
    open: Vec<(DialogId, Box<dyn Dialog>)>,
    last_id: u64,
    /// The one whose work is running, and which takes no input until that ends.
    pub(super) waiting: Option<DialogId>,
}

impl Dialogs {
    pub(in crate::tui) fn open(&mut self, dialog: impl Dialog) -> DialogId {
        self.last_id += 1;
        self.open.push((DialogId(self.last_id), Box::new(dialog)));
        DialogId(self.last_id)
    }

    pub(in crate::tui) fn close_top(&mut self) {
        self.open.pop();
    }

    pub(in crate::tui) fn close(&mut self, id: DialogId) {
        self.open.retain(|(open, _)| *open != id);
    }

    pub(in crate::tui) fn close_all(&mut self) {
        self.open.clear();
    }

    pub(in crate::tui) fn top(&self) -> Option<&dyn Dialog> {
        self.open.last().map(|(_, dialog)| &**dialog)
    }

    pub(in crate::tui) fn top_mut(&mut self) -> Option<&mut dyn Dialog> {
        self.top_id().and_then(|id| self.by_id(id))
    }

    pub(in crate::tui) fn top_id(&self) -> Option<DialogId> {
        self.open.last().map(|(id, _)| *id)
    }

    pub(in crate::tui) fn is_waiting(&self) -> bool {
        self.waiting.is_some() && self.waiting == self.top_id()
    }

    /// The dialog, if it is still open.
    pub(in crate::tui) fn get<D: Dialog>(&mut self, id: DialogId) -> Option<&mut D> {
        (self.by_id(id)? as &mut dyn Any).downcast_mut()
    }

    pub(super) fn by_id(&mut self, id: DialogId) -> Option<&mut dyn Dialog> {
        let (_, dialog) = self.open.iter_mut().find(|(open, _)| *open == id)?;
        Some(&mut **dialog)
    }
}

/// Boxes a step for a [`Response`].
pub(in crate::tui) fn callback(then: impl FnOnce(&mut App) + 'static) -> Callback {
    Box::new(then)
}
