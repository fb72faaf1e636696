//! The status line's current message and earlier ones.

use std::collections::VecDeque;

use crate::settings::StyleRole;
use crate::tui::widget::Doc;

const MAX_KEPT: usize = 100;

/// The status messages. One stays visible until the next input, so no timer is needed.
#[derive(Default)]
pub(in crate::tui) struct Status {
    /// The messages, newest first.
    history: VecDeque<Doc>,
    is_fresh: bool,
}

impl Status {
    pub(in crate::tui) fn show(
        &mut self,
        role: StyleRole,
        text: impl std::fmt::Display,
    ) -> &mut Doc {
        let symbol = match role {
            StyleRole::Good => '✓',
            StyleRole::Bad => '✗',
            StyleRole::Caution => '!',
            _ => '·',
        };
        let mut doc = Doc::default();
        doc.bullet(role, symbol, text);
        self.history.truncate(MAX_KEPT - 1);
        self.history.push_front(doc);
        self.is_fresh = true;
        &mut self.history[0]
    }

    pub(in crate::tui) fn dismiss(&mut self) {
        self.is_fresh = false;
    }

    pub(in crate::tui) fn current(&self) -> Option<&Doc> {
        self.history.front().filter(|_| self.is_fresh)
    }

    pub(in crate::tui) fn history(&self) -> impl Iterator<Item = &Doc> {
        self.history.iter()
    }
}
