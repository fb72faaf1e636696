//! Doing what the user asked for, and answering with what happened.

use super::{App, DialogId, Lane};
use crate::error::{Problem, Result};
use crate::keyring::{ChangeReport, Keyring};
use crate::settings::{Action, Tone};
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
    pub(in crate::tui) fn work<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.run(Access::Write, label, work, then);
    }

    /// Like [`App::work`], for work that changes no entry.
    pub(in crate::tui) fn read<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.run(Access::Read, label, work, then);
    }

    pub(in crate::tui) fn run<T: Send + 'static>(
        &mut self,
        access: Access,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.start(access, label, work, |app, form, outcome| app.conclude(form, outcome, then));
    }

    /// Work that changes nothing, and closes no form.
    pub(in crate::tui) fn look<T: Send + 'static>(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.start(Access::Read, label, work, |app, _, outcome| app.conclude(None, outcome, then));
    }

    /// The first half of [`App::work`]. `then` is told which form asked.
    pub(in crate::tui) fn start<T: Send + 'static>(
        &mut self,
        access: Access,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Option<DialogId>, Result<T>) + 'static,
    ) {
        // What is being read now may be from before this change.
        if access == Access::Write && self.is_loaded {
            self.tasks.forget(Lane::Reviews);
        }
        let form = self
            .dialogs
            .top_id()
            .filter(|_| self.dialogs.top().is_some_and(|dialog| dialog.awaits_work()));
        self.dialogs.waiting = form.or(self.dialogs.waiting);
        self.tasks.add(Lane::Asked, Some(label), work, move |app, outcome| {
            app.dialogs.waiting.take_if(|waiting| Some(*waiting) == form);
            app.is_stale |= access == Access::Write;
            then(app, form, outcome);
            if app.is_stale {
                app.refresh();
            }
        });
    }

    /// The second half of [`App::work`].
    pub(in crate::tui) fn conclude<T>(
        &mut self,
        form: Option<DialogId>,
        outcome: Result<T>,
        then: impl FnOnce(&mut Self, T),
    ) {
        match (outcome, form.and_then(|id| self.dialogs.any(id))) {
            (Ok(value), _) => {
                if let Some(id) = form {
                    self.dialogs.close(id);
                }
                then(self, value);
            }
            (Err(problem), Some(form)) => form.refuse(&problem),
            (Err(problem), None) => self.complain(&problem),
        }
    }

    /// Work whose whole answer is a sentence.
    pub(in crate::tui) fn change(
        &mut self,
        label: &'static str,
        work: impl FnOnce(&Keyring) -> Result<ChangeReport> + Send + 'static,
    ) {
        self.work(label, work, |app, done| _ = app.report(&done));
    }

    pub(in crate::tui) fn report(&mut self, done: &ChangeReport) -> &mut Doc {
        let undo = self.settings.keymap.hint(Action::Undo);
        let message = self.status.say(Tone::Good, format!("{}.", done.what));
        if done.undoable {
            message.put(Tone::Accent, format!(" {undo}")).put(Tone::Dim, " undoes it.");
            self.can_undo = true;
        }
        message
    }

    pub(in crate::tui) fn complain(&mut self, problem: &Problem) {
        self.status.say(Tone::Bad, with_hint(problem));
        // Leaving now would hide that the last thing asked for was not done.
        self.leaving.take_if(|leaving| *leaving == super::Leaving::WhenWorkIsDone);
    }

    pub(in crate::tui) fn tell(&mut self, text: impl std::fmt::Display) {
        self.status.say(Tone::Text, text);
    }
}
