//! A form. It stays open until its work has succeeded, so that a refusal loses nothing that was typed.

use std::fmt::Display;

use ratatui::layout::{Rect, Size};

use super::{WIDTH, is_one_line};
use crate::error::{Problem, Result};
use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, Lane, Next, Response, next};
use crate::tui::hint::with_hint;
use crate::tui::input::Step;
use crate::tui::widget::{Canvas, Doc, Form, Hint, Outcome, Run, names_in};

type Submit = Box<dyn Fn(&Form) -> Result<Next>>;
type Change = Box<dyn Fn(&mut Form) -> Option<Next>>;

pub(in crate::tui) struct Ask {
    title: Run,
    form: Form,
    submit: Submit,
    change: Change,
}

impl Ask {
    pub(in crate::tui) fn new(
        title: impl Display,
        form: Form,
        submit: impl Fn(&Form) -> Result<Next> + 'static,
    ) -> Self {
        Self {
            title: Run::new(Tone::Strong, title),
            form,
            submit: Box::new(submit),
            change: Box::new(|_| None),
        }
    }

    /// Runs when the form opens and after each change to it.
    pub(in crate::tui) fn on_change(
        self,
        change: impl Fn(&mut Form) -> Option<Next> + 'static,
    ) -> Self {
        Self { change: Box::new(change), ..self }
    }

    pub(in crate::tui) fn open(mut self, app: &mut App) {
        let first = self.follow(Outcome::Changed);
        app.dialogs.open(self);
        first(app);
    }

    /// Has a worker write the note under the open form.
    pub(in crate::tui) fn note(
        app: &mut App,
        work: impl FnOnce(&crate::keyring::Keyring) -> Result<Doc> + Send + 'static,
    ) {
        let Some(id) = app.dialogs.top_id() else { return };
        app.tasks.forget(Lane::Preview);
        app.tasks.add(Lane::Preview, None, work, move |app, note| {
            if let Some(ask) = app.dialogs.get::<Self>(id) {
                ask.form.note =
                    note.unwrap_or_else(|problem| Doc::of(Tone::Caution, with_hint(&problem)));
            }
        });
    }

    fn follow(&mut self, outcome: Outcome) -> Next {
        let step = match outcome {
            Outcome::Same => None,
            Outcome::Changed => (self.change)(&mut self.form),
            Outcome::Submitted => {
                (self.submit)(&self.form).map_err(|problem| self.refuse(&problem)).ok()
            }
        };
        let folder = self.form.unlisted().map(str::to_owned);
        next(|app| {
            if let Some(folder) = folder {
                list(app, folder);
            }
            if let Some(step) = step {
                step(app);
            }
        })
    }
}

fn list(app: &mut App, folder: String) {
    let Some(id) = app.dialogs.top_id() else { return };
    app.tasks.forget(Lane::Folder);
    app.tasks.add(
        Lane::Folder,
        None,
        move |_| Ok((names_in(&folder), folder)),
        move |app, listed| {
            if let (Some(ask), Ok((names, folder))) = (app.dialogs.get::<Ask>(id), listed) {
                ask.form.offer(folder, names);
            }
        },
    );
}

impl Dialog for Ask {
    fn title(&self) -> Run {
        self.title.clone()
    }

    fn size(&self, most: Size) -> Size {
        let width = most.width.min(WIDTH);
        Size::new(width, self.form.height(width, most.height) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        canvas.geometry.dialog_top = Some(self.form.draw(canvas, frame, area));
    }

    fn hints(&self) -> Vec<Hint> {
        self.form.hints()
    }

    fn key(&mut self, key: Key) -> Response {
        let outcome = self.form.key(key);
        Response::Then(self.follow(outcome))
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        is_one_line(text).then(|| {
            self.form.insert(text);
            Response::Then(self.follow(Outcome::Changed))
        })
    }

    fn scroll(&mut self, step: Step) {
        self.form.top = step.from(self.form.top, usize::MAX, 1);
    }

    fn click(&mut self, row: usize) -> Response {
        let outcome = self.form.click(row);
        Response::Then(self.follow(outcome))
    }

    fn scrolled_to(&mut self, top: usize) {
        self.form.top = top;
    }

    fn awaits_work(&self) -> bool {
        true
    }

    fn refuse(&mut self, problem: &Problem) {
        self.form.refuse(with_hint(problem));
    }
}
