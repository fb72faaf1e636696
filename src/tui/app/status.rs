//! What the screen last said.

use std::collections::VecDeque;

use crate::settings::Tone;
use crate::tui::widget::Doc;

const MOST_KEPT: usize = 100;

/// A message stays until the next key, so that no timer has to wake the screen.
#[derive(Default)]
pub(in crate::tui) struct Status {
    /// Newest first.
    history: VecDeque<Doc>,
    is_fresh: bool,
}

impl Status {
    pub(in crate::tui) fn say(&mut self, tone: Tone, text: impl std::fmt::Display) -> &mut Doc {
        let mark = match tone {
            Tone::Good => '✓',
            Tone::Bad => '✗',
            Tone::Caution => '!',
            _ => '·',
        };
        let mut doc = Doc::default();
        doc.marked(tone, mark, text);
        self.history.truncate(MOST_KEPT - 1);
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
