//! Doing what the user asked for, and answering with what happened.

use super::{App, DialogId, Queue};
use crate::error::{Problem, Result};
use crate::keyring::{ChangeReport, Keyring};
use crate::settings::{Action, StyleRole};
use crate::tui::hint::with_hint;
use crate::tui::widget::Doc;

/// What work may do to the keyring's entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum Access {
    Read,
    /// The keyring is read again afterwards.
    Write,
}

impl App {
    /// Runs `work` on a worker. A form that asked for it closes if it succeeds, and shows why if it fails.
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

    /// Work that changes nothing, and closes no form.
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

    /// The first half of [`App::spawn_write`]. `then` is told which form asked.
    pub(in crate::tui) fn spawn_with_result<T: Send + 'static>(
        &mut self,
        access: Access,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Option<DialogId>, Result<T>) + 'static,
    ) {
        // What is being read now may be from before this change.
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
    }

    /// The second half of [`App::spawn_write`].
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

    /// Work whose whole answer is a sentence.
    pub(in crate::tui) fn spawn_change(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<ChangeReport> + Send + 'static,
    ) {
        self.spawn_write(label, work, |app, done| _ = app.show_report(&done));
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
        // Leaving now would hide that the last thing asked for was not done.
        self.exit_request
            .take_if(|exit_request| *exit_request == super::ExitRequest::WhenWorkIsDone);
    }

    pub(in crate::tui) fn show_message(&mut self, text: impl std::fmt::Display) {
        self.status.show(StyleRole::Text, text);
    }
}
