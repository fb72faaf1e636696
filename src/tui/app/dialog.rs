//! The `Dialog` trait and the stack of open dialogs.

use std::any::Any;

use ratatui::layout::{Rect, Size};

use super::App;
use crate::error::Problem;
use crate::settings::Key;
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, KeyHint, StyledSpan};

/// Code that runs on the app after the dialog's borrow of it has ended.
pub(in crate::tui) type Callback = Box<dyn FnOnce(&mut App)>;

/// A modal window that is drawn over the panes and receives all input. Esc closes any dialog, so
/// implementations do not handle it.
pub(in crate::tui) trait Dialog: Any {
    fn title(&self) -> StyledSpan;

    /// Returns the preferred size inside the border.
    fn size(&self, max: Size) -> Size {
        max
    }

    /// Whether the dialog fills the screen and has no border.
    fn is_full_screen(&self) -> bool {
        false
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect);

    fn hints(&self) -> Vec<KeyHint>;

    fn key(&mut self, key: Key) -> Response;

    /// Handles pasted text. If this returns `None`, the text goes to the import preview instead.
    fn paste(&mut self, _text: &str) -> Option<Response> {
        None
    }

    /// The kind of text field that has the cursor, if any. Keys that arrive together are typed
    /// into a text field, and otherwise press no button.
    fn text_field(&self) -> Option<TextField> {
        None
    }

    fn scroll(&mut self, _motion: Motion) {}

    fn click(&mut self, _row: usize) -> Response {
        Response::Stay
    }

    /// Records the scroll position that the last frame used.
    fn scrolled_to(&mut self, _top: usize) {}

    /// Whether the dialog stays open until a task that it started has succeeded.
    fn stays_open_during_task(&self) -> bool {
        false
    }

    /// Shows why a task that the dialog started has failed.
    fn show_error(&mut self, _problem: &Problem) {}

    /// Whether a timer should call [`Dialog::next_frame`].
    fn is_animated(&self) -> bool {
        false
    }

    fn next_frame(&mut self) {}
}

/// The kinds of text field, which differ in what a line break means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum TextField {
    /// Enter submits the dialog.
    OneLine,
    /// Enter moves to another field, which must be filled in.
    BeforeAnother,
    /// A pasted line break is part of the text.
    SeveralLines,
}

/// What happens after a dialog has handled an input.
pub(in crate::tui) enum Response {
    Stay,
    Close,
    Then(Callback),
    CloseThen(Callback),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) struct DialogId(u64);

/// The stack of open dialogs. Only the top one is drawn.
#[derive(Default)]
pub(in crate::tui) struct Dialogs {
    open: Vec<(DialogId, Box<dyn Dialog>)>,
    last_id: u64,
    /// The dialog whose task is running. It ignores input until the task ends.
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

    /// Closes the top dialog if it is a `D`, and returns whether it was.
    pub(in crate::tui) fn close_top_if<D: Dialog>(&mut self) -> bool {
        self.open.pop_if(|(_, dialog)| (&**dialog as &dyn Any).is::<D>()).is_some()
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

    /// Returns the dialog with this id, if it is still open.
    pub(in crate::tui) fn get<D: Dialog>(&mut self, id: DialogId) -> Option<&mut D> {
        (self.by_id(id)? as &mut dyn Any).downcast_mut()
    }

    pub(super) fn by_id(&mut self, id: DialogId) -> Option<&mut dyn Dialog> {
        let (_, dialog) = self.open.iter_mut().find(|(open, _)| *open == id)?;
        Some(&mut **dialog)
    }
}

/// Boxes a closure as a [`Callback`].
pub(in crate::tui) fn callback(then: impl FnOnce(&mut App) + 'static) -> Callback {
    Box::new(then)
}
