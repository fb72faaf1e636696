//! A dialog with a form. It stays open until its task succeeds, so an error loses no input.

use std::fmt::Display;

use ratatui::layout::{Rect, Size};

use super::{WIDTH, is_one_line};
use crate::error::{Problem, Result};
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Callback, Dialog, Queue, Response, TextField, callback};
use crate::tui::hint::with_hint;
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, Doc, Form, KeyHint, KeyOutcome, StyledSpan, list_names};

type Submit = Box<dyn Fn(&Form) -> Result<Callback>>;
type Change = Box<dyn Fn(&mut Form) -> Option<Callback>>;

pub(in crate::tui) struct FormDialog {
    title: StyledSpan,
    form: Form,
    submit: Submit,
    change: Change,
}

impl FormDialog {
    pub(in crate::tui) fn new(
        title: impl Display,
        form: Form,
        submit: impl Fn(&Form) -> Result<Callback> + 'static,
    ) -> Self {
        Self {
            title: StyledSpan::new(StyleRole::Strong, title),
            form,
            submit: Box::new(submit),
            change: Box::new(|_| None),
        }
    }

    /// Sets a callback that runs when the form opens and after each change to it.
    pub(in crate::tui) fn on_change(
        self,
        change: impl Fn(&mut Form) -> Option<Callback> + 'static,
    ) -> Self {
        Self { change: Box::new(change), ..self }
    }

    pub(in crate::tui) fn open(mut self, app: &mut App) {
        let first = self.handle_outcome(KeyOutcome::Changed);
        app.dialogs.open(self);
        first(app);
    }

    /// Runs `work` in the background and shows its result as the note under the open form.
    pub(in crate::tui) fn note(
        app: &mut App,
        work: impl FnOnce(&crate::keyring::Keyring) -> Result<Doc> + Send + 'static,
    ) {
        let Some(id) = app.dialogs.top_id() else { return };
        app.tasks.discard(Queue::Preview);
        app.tasks.add(Queue::Preview, None, work, move |app, note| {
            if let Some(dialog) = app.dialogs.get::<Self>(id) {
                dialog.form.note =
                    note.unwrap_or_else(|problem| Doc::of(StyleRole::Caution, with_hint(&problem)));
            }
        });
    }

    fn handle_outcome(&mut self, outcome: KeyOutcome) -> Callback {
        let then = match outcome {
            KeyOutcome::Unchanged => None,
            KeyOutcome::Changed => (self.change)(&mut self.form),
            KeyOutcome::Submitted => {
                (self.submit)(&self.form).map_err(|problem| self.show_error(&problem)).ok()
            }
        };
        let folder = self.form.folder_to_list().map(str::to_owned);
        callback(|app| {
            if let Some(folder) = folder {
                list_folder(app, folder);
            }
            if let Some(then) = then {
                then(app);
            }
        })
    }
}

fn list_folder(app: &mut App, folder: String) {
    let Some(id) = app.dialogs.top_id() else { return };
    app.tasks.discard(Queue::Folder);
    app.tasks.add(
        Queue::Folder,
        None,
        move |_| Ok((list_names(&folder), folder)),
        move |app, listed| {
            if let (Some(dialog), Ok((names, folder))) = (app.dialogs.get::<FormDialog>(id), listed)
            {
                dialog.form.set_folder_names(folder, names);
            }
        },
    );
}

impl Dialog for FormDialog {
    fn title(&self) -> StyledSpan {
        self.title.clone()
    }

    fn size(&self, max: Size) -> Size {
        let width = max.width.min(WIDTH);
        Size::new(width, self.form.height(width, max.height) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        canvas.geometry.dialog_top = Some(self.form.draw(canvas, frame, area));
    }

    fn hints(&self) -> Vec<KeyHint> {
        self.form.hints()
    }

    fn key(&mut self, key: Key) -> Response {
        let outcome = self.form.key(key);
        Response::Then(self.handle_outcome(outcome))
    }

    fn text_field(&self) -> Option<TextField> {
        Some(if self.form.is_complete() { TextField::OneLine } else { TextField::BeforeAnother })
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        is_one_line(text).then(|| {
            self.form.insert(text);
            Response::Then(self.handle_outcome(KeyOutcome::Changed))
        })
    }

    fn scroll(&mut self, motion: Motion) {
        self.form.top = motion.apply(self.form.top, usize::MAX, 1);
    }

    fn click(&mut self, row: usize) -> Response {
        let outcome = self.form.click(row);
        Response::Then(self.handle_outcome(outcome))
    }

    fn scrolled_to(&mut self, top: usize) {
        self.form.top = top;
    }

    fn stays_open_during_task(&self) -> bool {
        true
    }

    fn show_error(&mut self, problem: &Problem) {
        self.form.show_error(with_hint(problem));
    }
}
