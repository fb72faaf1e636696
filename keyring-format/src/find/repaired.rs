//! A repaired copy of a text that can map its offsets back to the original.

use std::ops::Range;

use zeroize::Zeroizing;

pub(super) struct RepairedText {
    pub(super) text: Zeroizing<String>,
    /// For each replacement, the offset of its end in `text` and in the source.
    offsets: Vec<(u32, u32)>,
}

/// Builds a [`RepairedText`] from replacements, which must be made in order.
pub(super) struct Rewriter<'a> {
    source: &'a str,
    repaired: RepairedText,
    copied: usize,
}

impl RepairedText {
    /// Maps an offset to the source. An offset in a replacement maps into the replaced range.
    pub(super) fn source_offset(&self, at: usize) -> usize {
        let next = self.offsets.partition_point(|&(output, _)| output as usize <= at);
        let (output, source) = next.checked_sub(1).map_or((0, 0), |index| self.offsets[index]);
        let limit = self.offsets.get(next).map_or(usize::MAX, |&(_, source)| source as usize);
        (source as usize + (at - output as usize)).min(limit)
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        Self {
            source,
            repaired: RepairedText { text: Zeroizing::default(), offsets: Vec::new() },
            copied: 0,
        }
    }

    /// Returns the source offset at which the last replacement ended.
    pub(super) fn position(&self) -> usize {
        self.copied
    }

    /// Returns whether the source offset `at` starts a line in the repaired text.
    pub(super) fn starts_line(&self, at: usize) -> bool {
        let before =
            if at > self.copied { &self.source[self.copied..at] } else { &self.repaired.text };
        before.is_empty() || before.ends_with('\n')
    }

    pub(super) fn replace(&mut self, range: Range<usize>, with: &str) {
        if self.repaired.offsets.is_empty() {
            self.repaired.text.reserve(self.source.len());
        }
        self.repaired.text.extend([&self.source[self.copied..range.start], with]);
        self.copied = range.end;
        // The limit on an input keeps these far below 4 GiB.
        self.repaired.offsets.push((self.repaired.text.len() as u32, range.end as u32));
    }

    /// Returns the repaired text, or `None` if nothing was replaced.
    pub(super) fn finish(mut self) -> Option<RepairedText> {
        self.repaired.offsets.first()?;
        self.repaired.text.push_str(&self.source[self.copied..]);
        Some(self.repaired)
    }
}
