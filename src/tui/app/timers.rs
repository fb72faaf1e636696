//! Timers. While none is pending, the event loop sleeps until the next event.

use std::time::{Duration, Instant};

use super::{App, Effect};

/// How often the spinner advances, and how long a task runs before it first appears.
pub(in crate::tui) const SPINNER_INTERVAL: Duration = Duration::from_millis(120);
/// How long each part of an animated QR code is shown.
const ANIMATION_INTERVAL: Duration = Duration::from_millis(300);
/// Trust and validity depend on the time, so input after this many seconds reloads the keyring.
const STALE_SECONDS: i64 = 600;

impl App {
    pub(in crate::tui) fn deadline(&self) -> Option<Instant> {
        let spinner = self.tasks.labelled().map(|_| self.clock + SPINNER_INTERVAL);
        [spinner, self.next_frame_time(), self.lock_time(), self.clear_terminal_clipboard]
            .into_iter()
            .flatten()
            .min()
    }

    pub(in crate::tui) fn run_timers(&mut self) {
        let clock = self.clock;
        if self.next_frame_time().is_some_and(|due| due <= clock) {
            self.last_animation_frame = clock;
            if let Some(dialog) = self.dialogs.top_mut() {
                dialog.next_frame();
            }
        }
        if self.lock_time().is_some_and(|due| due <= clock) {
            self.vault = None;
            // A dialog may hold the key, a passphrase or an opened message.
            self.dialogs.close_all();
            self.show_message("Locked the vault, since nothing was pressed for a while.");
        }
        if self.clear_terminal_clipboard.take_if(|due| *due <= clock).is_some() {
            self.effect(Effect::CopyByTerminal(String::new().into()));
            self.show_message("Asked the terminal to clear its clipboard.");
        }
    }

    pub(in crate::tui) fn record_input(&mut self) {
        self.last_input = self.clock;
        if (self.now.unix() - self.loaded_at.unix()).abs() > STALE_SECONDS {
            self.refresh();
        }
    }

    fn next_frame_time(&self) -> Option<Instant> {
        self.dialogs
            .top()
            .filter(|dialog| dialog.is_animated())
            .map(|_| self.last_animation_frame + ANIMATION_INTERVAL)
    }

    fn lock_time(&self) -> Option<Instant> {
        self.vault.as_ref().map(|_| self.last_input + self.settings.lock_after)
    }
}
