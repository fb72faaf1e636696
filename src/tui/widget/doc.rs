//! Styled text that is built once, off the drawing thread, and wrapped to fit when drawn.

use std::fmt::Display;

use keyring_format::{Fingerprint, SafeText, Time, Window};

use crate::settings::Tone;

/// Columns for the label of a [`Doc::field`].
pub(super) const LABEL: usize = 10;

/// Text in one tone. This is the only way for text to reach the screen.
#[derive(Clone, Debug)]
pub(in crate::tui) struct Run {
    pub(in crate::tui) tone: Tone,
    pub(in crate::tui) text: SafeText,
}

#[derive(Clone, Debug, Default)]
pub(in crate::tui) struct Doc {
    pub(super) blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub(super) enum Block {
    Paragraph(Paragraph),
    /// Whole on one line, or else in two halves.
    Fingerprint {
        label: Run,
        indent: usize,
        value: Run,
    },
    Timeline {
        indent: usize,
        window: Window,
        now: Time,
    },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Paragraph {
    pub(super) indent: usize,
    /// The indent of every line but the first.
    pub(super) hang: usize,
    pub(super) runs: Vec<Run>,
}

impl Run {
    pub(in crate::tui) fn new(tone: Tone, text: impl Display) -> Self {
        Self { tone, text: text.to_string().into() }
    }

    /// Exactly `columns` wide.
    pub(in crate::tui) fn padded(tone: Tone, text: impl Display, columns: usize) -> Self {
        let text = SafeText::from(text.to_string()).cut(columns);
        Self::new(tone, format!("{text}{}", " ".repeat(columns.saturating_sub(text.width()))))
    }

    pub(in crate::tui) fn width(runs: &[Self]) -> usize {
        runs.iter().map(|run| run.text.width()).sum()
    }
}

impl Doc {
    pub(in crate::tui) fn of(tone: Tone, text: impl Display) -> Self {
        let mut doc = Self::default();
        doc.text(tone, text);
        doc
    }

    pub(in crate::tui) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Starts a paragraph whose first line is indented by `indent` and whose others by `hang`.
    pub(in crate::tui) fn line(&mut self, indent: usize, hang: usize) -> &mut Self {
        self.blocks.push(Block::Paragraph(Paragraph { indent, hang, runs: Vec::new() }));
        self
    }

    /// Adds to the last paragraph.
    pub(in crate::tui) fn put(&mut self, tone: Tone, text: impl Display) -> &mut Self {
        self.run(Run::new(tone, text))
    }

    pub(in crate::tui) fn run(&mut self, run: Run) -> &mut Self {
        if let Some(Block::Paragraph(paragraph)) = self.blocks.last_mut() {
            paragraph.runs.push(run);
        }
        self
    }

    pub(in crate::tui) fn append_runs(&mut self, runs: Vec<Run>) -> &mut Self {
        runs.into_iter().fold(self, Self::run)
    }

    pub(in crate::tui) fn text(&mut self, tone: Tone, text: impl Display) -> &mut Self {
        self.line(0, 0).put(tone, text)
    }

    pub(in crate::tui) fn indented(&mut self, tone: Tone, text: impl Display) -> &mut Self {
        self.line(2, 2).put(tone, text)
    }

    /// A paragraph that hangs from a one-column mark.
    pub(in crate::tui) fn marked(
        &mut self,
        tone: Tone,
        mark: char,
        text: impl Display,
    ) -> &mut Self {
        self.line(0, 2).put(tone, format!("{mark} {text}"))
    }

    /// An empty line, unless the page is empty or ends in one.
    pub(in crate::tui) fn gap(&mut self) -> &mut Self {
        match self.blocks.last() {
            None => self,
            Some(Block::Paragraph(paragraph)) if paragraph.runs.is_empty() => self,
            Some(_) => self.line(0, 0),
        }
    }

    pub(in crate::tui) fn heading(&mut self, text: impl Display) -> &mut Self {
        self.gap().text(Tone::Accent, text)
    }

    /// A label, and beside it a value.
    pub(in crate::tui) fn field(
        &mut self,
        label: impl Display,
        tone: Tone,
        value: impl Display,
    ) -> &mut Self {
        self.line(0, LABEL).run(label_run(label)).put(tone, value)
    }

    pub(in crate::tui) fn fingerprint(
        &mut self,
        indent: usize,
        label: impl Display,
        tone: Tone,
        value: Fingerprint,
    ) -> &mut Self {
        self.blocks.push(Block::Fingerprint {
            label: label_run(label),
            indent,
            value: Run::new(tone, value),
        });
        self
    }

    pub(in crate::tui) fn timeline(
        &mut self,
        indent: usize,
        window: Window,
        now: Time,
    ) -> &mut Self {
        self.blocks.push(Block::Timeline { indent, window, now });
        self
    }

    pub(in crate::tui) fn append(&mut self, other: Self) -> &mut Self {
        self.blocks.extend(other.blocks);
        self
    }
}

/// A long label pushes its value along, and is never cut.
fn label_run(label: impl Display) -> Run {
    let label = SafeText::from(label.to_string());
    Run::padded(Tone::Dim, &label, LABEL.max(label.width() + 1))
}
