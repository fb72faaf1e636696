//! Running the user's requests in the background, and reporting their results.

use super::tasks::{OnCancel, TaskId};
use super::{App, DialogId, Queue};
use crate::error::{Problem, Result};
use crate::keyring::{ChangeReport, Keyring};
use crate::settings::{Action, StyleRole};
use crate::tui::hint::with_hint;
use crate::tui::widget::Doc;

/// Whether a task may change the keyring's entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum Access {
    Read,
    /// The keyring is reloaded after the task.
    Write,
}

impl App {
    /// Runs `work`, which may change the keyring, on a worker thread. If a form started it, the
    /// form closes on success and shows the error on failure.
    pub(in crate::tui) fn spawn_write<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.spawn(Access::Write, label, work, then);
    }

    /// Like [`App::spawn_write`], for work that changes no entry.
    pub(in crate::tui) fn spawn_read<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.spawn(Access::Read, label, work, then);
    }

    pub(in crate::tui) fn spawn<T: Send + 'static>(
        &mut self,
        access: Access,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.spawn_with_result(access, label, work, |app, form, outcome| {
            app.handle_result(form, outcome, then)
        });
    }

    /// Like [`App::spawn_read`], but leaves any form open and shows errors in the status line.
    pub(in crate::tui) fn spawn_query<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.spawn_with_result(Access::Read, label, work, |app, _, outcome| {
            app.handle_result(None, outcome, then)
        });
    }

    /// Queues `work`. `then` receives its result and the id of the form that started it, and
    /// usually passes both to [`App::handle_result`].
    pub(in crate::tui) fn spawn_with_result<T: Send + 'static>(
        &mut self,
        access: Access,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Option<DialogId>, Result<T>) + 'static,
    ) {
        // Reviews that are loading now may predate this change.
        if access == Access::Write && self.is_loaded {
            self.tasks.discard(Queue::Reviews);
        }
        let form = self
            .dialogs
            .top_id()
            .filter(|_| self.dialogs.top().is_some_and(|dialog| dialog.stays_open_during_task()));
        self.dialogs.waiting = form.or(self.dialogs.waiting);
        self.tasks.add(Queue::User, Some(label), work, move |app, outcome| {
            app.dialogs.waiting.take_if(|waiting| Some(*waiting) == form);
            app.is_stale |= access == Access::Write;
            then(app, form, outcome);
            if app.is_stale {
                app.refresh();
            }
        });
        self.tasks.on_cancel(if access == Access::Read {
            OnCancel::Abandon
        } else {
            OnCancel::Stop
        });
    }

    /// Runs a change that the user takes for done as soon as its key is pressed. Neither Esc nor
    /// leaving the screen cancels it.
    pub(super) fn spawn_required<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Result<T>) + 'static,
    ) -> TaskId {
        self.spawn_with_result(Access::Write, label, work, |app, _, outcome| then(app, outcome));
        self.tasks.on_cancel(OnCancel::Finish)
    }

    /// On success, closes `form` and calls `then`. On failure, shows the error in `form` if that is
    /// still open, and otherwise in the status line.
    pub(in crate::tui) fn handle_result<T>(
        &mut self,
        form: Option<DialogId>,
        outcome: Result<T>,
        then: impl FnOnce(&mut Self, T),
    ) {
        match (outcome, form.and_then(|id| self.dialogs.by_id(id))) {
            (Ok(value), _) => {
                if let Some(id) = form {
                    self.dialogs.close(id);
                }
                then(self, value);
            }
            (Err(problem), Some(form)) => form.show_error(&problem),
            (Err(problem), None) => self.show_error(&problem),
        }
    }

    /// Runs a change to the keyring and shows its report in the status line. It can be cancelled
    /// only if a form stays open to show that it is not done yet.
    pub(in crate::tui) fn spawn_change(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<ChangeReport> + Send + 'static,
    ) {
        if self.dialogs.top().is_some_and(|dialog| dialog.stays_open_during_task()) {
            return self.spawn_write(label, work, |app, done| _ = app.show_report(&done));
        }
        self.spawn_required(label, work, |app, outcome| match outcome {
            Ok(done) => _ = app.show_report(&done),
            Err(problem) => app.show_unsaved(problem),
        });
    }

    pub(in crate::tui) fn show_report(&mut self, done: &ChangeReport) -> &mut Doc {
        let undo = self.settings.keymap.hint(Action::Undo);
        let message = self.status.show(StyleRole::Good, format!("{}.", done.what));
        if done.undoable {
            message.put(StyleRole::Accent, format!(" {undo}")).put(StyleRole::Dim, " undoes it.");
            self.can_undo = true;
        }
        message
    }

    pub(in crate::tui) fn show_error(&mut self, problem: &Problem) {
        self.status.show(StyleRole::Bad, with_hint(problem));
        // Cancel a pending exit, which would hide that the last request failed.
        self.exit_request
            .take_if(|exit_request| *exit_request == super::ExitRequest::WhenWorkIsDone);
    }

    pub(in crate::tui) fn show_message(&mut self, text: impl std::fmt::Display) {
        self.status.show(StyleRole::Text, text);
    }
}
