//! Leaving the screen without losing a change that it has shown as made.

use std::time::{Duration, Instant};

use super::{App, Queue};
use crate::error::{Problem, ProblemKind, Result, counted};

/// People press Ctrl-C twice out of habit, so a second one counts only after this long.
const SECOND_INTERRUPT_DELAY: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum ExitRequest {
    /// Leave when everything that the user asked for has succeeded.
    WhenWorkIsDone,
    /// Take no more input, and leave when the changes that cannot be cancelled have ended.
    WhenSaved {
        since: Instant,
    },
    Now,
}

impl App {
    /// Cancels what can be cancelled, and leaves once the rest has been saved.
    pub(in crate::tui) fn leave(&mut self) {
        if !self.is_leaving() {
            self.exit_request = Some(ExitRequest::WhenSaved { since: self.clock });
            self.tasks.cancel(Queue::User);
            self.dialogs.close_all();
        }
    }

    /// Handles Ctrl-C. If saving takes long, pressing it again leaves at once.
    pub(in crate::tui) fn interrupt(&mut self) {
        match self.exit_request {
            Some(ExitRequest::WhenSaved { since })
                if since + SECOND_INTERRUPT_DELAY <= self.clock =>
            {
                self.exit_request = Some(ExitRequest::Now)
            }
            _ => self.leave(),
        }
    }

    /// Handles the quit key. Pressing it again cancels the work that the first press waits for.
    pub(in crate::tui) fn quit(&mut self) {
        match self.exit_request {
            None => self.exit_request = Some(ExitRequest::WhenWorkIsDone),
            Some(_) => self.leave(),
        }
    }

    pub(in crate::tui) fn is_leaving(&self) -> bool {
        self.exit_request.is_some_and(|request| request != ExitRequest::WhenWorkIsDone)
    }

    pub(in crate::tui) fn is_done(&self) -> bool {
        match self.exit_request {
            None => false,
            Some(ExitRequest::WhenWorkIsDone) => !self.tasks.is_busy(Queue::User),
            Some(ExitRequest::WhenSaved { .. }) => !self.tasks.has_required(),
            Some(ExitRequest::Now) => true,
        }
    }

    /// Shows that a change has failed. While the screen is closing nobody would see that, so the
    /// problem is also kept for [`App::exit_status`].
    pub(super) fn show_unsaved(&mut self, problem: Problem) {
        self.show_error(&problem);
        if self.is_leaving() {
            self.unsaved.get_or_insert(problem);
        }
    }

    /// Fails if the screen has closed with changes that are not saved.
    pub(in crate::tui) fn exit_status(&mut self) -> Result<()> {
        if !self.tasks.has_required() {
            return self.unsaved.take().map_or(Ok(()), Err);
        }
        let what = match self.decisions.unwritten {
            0 => "Your last changes".to_owned(),
            count => format!("Your last {}", counted(count, "decision", "decisions")),
        };
        let message = format!("{what} may not have been saved. Open the keyring again to check.");
        Err(Problem::new(ProblemKind::Io, message))
    }
}
