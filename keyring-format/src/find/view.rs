//! A text with one kind of damage undone, which remembers where everything stood.

use std::ops::Range;

use zeroize::Zeroizing;

pub(super) struct View {
    pub(super) text: Zeroizing<String>,
    /// From each offset here on, the text runs in step with the source from the offset beside it.
    steps: Vec<(u32, u32)>,
}

/// Builds a [`View`] from replacements, which must come in order.
pub(super) struct Editor<'a> {
    source: &'a str,
    view: View,
    copied: usize,
}

impl View {
    /// Where the byte at `at` came from. Inside a replacement, that is somewhere in what it replaced.
    pub(super) fn source_of(&self, at: usize) -> usize {
        let next = self.steps.partition_point(|&(here, _)| here as usize <= at);
        let (here, there) = next.checked_sub(1).map_or((0, 0), |step| self.steps[step]);
        let limit = self.steps.get(next).map_or(usize::MAX, |&(_, there)| there as usize);
        (there as usize + (at - here as usize)).min(limit)
    }
}

impl<'a> Editor<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        Self { source, view: View { text: Zeroizing::default(), steps: Vec::new() }, copied: 0 }
    }

    /// Where the last replacement ended in the source.
    pub(super) fn position(&self) -> usize {
        self.copied
    }

    /// Whether what stands before `at` ends a line, once the replacements are made.
    pub(super) fn starts_line(&self, at: usize) -> bool {
        let before = if at > self.copied { &self.source[self.copied..at] } else { &self.view.text };
        before.is_empty() || before.ends_with('\n')
    }

    pub(super) fn replace(&mut self, range: Range<usize>, with: &str) {
        if self.view.steps.is_empty() {
            self.view.text.reserve(self.source.len());
        }
        self.view.text.extend([&self.source[self.copied..range.start], with]);
        self.copied = range.end;
        // The limit on an input keeps these far below 4 GiB.
        self.view.steps.push((self.view.text.len() as u32, range.end as u32));
    }

    /// `None` if nothing was replaced.
    pub(super) fn finish(mut self) -> Option<View> {
        self.view.steps.first()?;
        self.view.text.push_str(&self.source[self.copied..]);
        Some(self.view)
    }
}
