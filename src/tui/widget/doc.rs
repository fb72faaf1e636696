//! A document of styled text. It can be built on a worker thread, and is wrapped when drawn.

use std::fmt::Display;

use keyring_format::{Fingerprint, SafeText, Time, Window};

pub(in crate::tui) use crate::present::StyledSpan;
use crate::settings::StyleRole;

/// The width of the label of a [`Doc::field`].
pub(super) const LABEL_WIDTH: usize = 10;

#[derive(Clone, Debug, Default)]
pub(in crate::tui) struct Doc {
    pub(super) blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub(super) enum Block {
    Paragraph(Paragraph),
    /// A fingerprint, drawn on one line if it fits and otherwise in two halves.
    Fingerprint {
        label: StyledSpan,
        indent: usize,
        value: StyledSpan,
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
    pub(super) hanging_indent: usize,
    pub(super) spans: Vec<StyledSpan>,
}

impl Doc {
    pub(in crate::tui) fn of(role: StyleRole, text: impl Display) -> Self {
        let mut doc = Self::default();
        doc.text(role, text);
        doc
    }

    pub(in crate::tui) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Starts a paragraph. `indent` applies to its first line and `hanging_indent` to the rest.
    pub(in crate::tui) fn line(&mut self, indent: usize, hanging_indent: usize) -> &mut Self {
        self.blocks.push(Block::Paragraph(Paragraph { indent, hanging_indent, spans: Vec::new() }));
        self
    }

    /// Appends text to the last paragraph.
    pub(in crate::tui) fn put(&mut self, role: StyleRole, text: impl Display) -> &mut Self {
        self.span(StyledSpan::new(role, text))
    }

    pub(in crate::tui) fn span(&mut self, span: StyledSpan) -> &mut Self {
        if let Some(Block::Paragraph(paragraph)) = self.blocks.last_mut() {
            paragraph.spans.push(span);
        }
        self
    }

    pub(in crate::tui) fn append_spans(&mut self, spans: Vec<StyledSpan>) -> &mut Self {
        spans.into_iter().fold(self, Self::span)
    }

    pub(in crate::tui) fn text(&mut self, role: StyleRole, text: impl Display) -> &mut Self {
        self.line(0, 0).put(role, text)
    }

    pub(in crate::tui) fn indented(&mut self, role: StyleRole, text: impl Display) -> &mut Self {
        self.line(2, 2).put(role, text)
    }

    /// Starts a paragraph with a one-column symbol as its bullet.
    pub(in crate::tui) fn bullet(
        &mut self,
        role: StyleRole,
        symbol: char,
        text: impl Display,
    ) -> &mut Self {
        self.line(0, 2).put(role, format!("{symbol} {text}"))
    }

    /// Adds a blank line, unless the document is empty or already ends with one.
    pub(in crate::tui) fn blank_line(&mut self) -> &mut Self {
        match self.blocks.last() {
            None => self,
            Some(Block::Paragraph(paragraph)) if paragraph.spans.is_empty() => self,
            Some(_) => self.line(0, 0),
        }
    }

    pub(in crate::tui) fn heading(&mut self, text: impl Display) -> &mut Self {
        self.blank_line().text(StyleRole::Accent, text)
    }

    /// Starts a paragraph with a label and a value beside it.
    pub(in crate::tui) fn field(
        &mut self,
        label: impl Display,
        role: StyleRole,
        value: impl Display,
    ) -> &mut Self {
        self.line(0, LABEL_WIDTH).span(label_span(label)).put(role, value)
    }

    pub(in crate::tui) fn fingerprint(
        &mut self,
        indent: usize,
        label: impl Display,
        role: StyleRole,
        value: Fingerprint,
    ) -> &mut Self {
        self.blocks.push(Block::Fingerprint {
            label: label_span(label),
            indent,
            value: StyledSpan::new(role, value),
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

/// Pads a field's label. A long label is never truncated, and moves the value to the right.
fn label_span(label: impl Display) -> StyledSpan {
    let label = SafeText::from(label.to_string());
    StyledSpan::padded(StyleRole::Dim, &label, LABEL_WIDTH.max(label.width() + 1))
}
