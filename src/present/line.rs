//! The parts that a description is made of.

use std::fmt::Display;

use keyring_format::{Check, EntryId, Fingerprint, Meta, SafeText, Time, Window};

use super::words;
use crate::settings::StyleRole;

/// One line of a description, which a front end may wrap.
#[derive(Clone, Debug)]
pub(crate) enum Line {
    /// The start of a section.
    Heading(Phrase),
    /// A named value. A name of at most nine characters keeps the values aligned.
    Field(&'static str, Phrase),
    /// Text that continues the field or item above it.
    Note(Phrase),
    /// A key's algorithm, which is empty if it is not known, and its fingerprint.
    Key(SafeText, Fingerprint),
    /// The fingerprint of the signer or sender that the previous line names.
    SignerKey(Fingerprint),
    /// An entry's id. The commands print all of it, and the screen its short form.
    EntryId(EntryId),
    /// An id or a fingerprint that is there only to be passed to a command. The screen leaves it
    /// out, because the user selects with the cursor there.
    Selector(&'static str, String),
    /// The exact bounds of a validity window. The screen draws them as a timeline, which ends
    /// early if a notice ended the signature at the given time.
    Window(Window, Option<Time>),
    /// A name and a value that both come from a certificate.
    Metadata { name: SafeText, value: SafeText },
    /// One element of a list, with the lines that belong to it.
    Item { kind: ItemKind, title: Phrase, lines: Vec<Line> },
    /// Ends the previous line with how to do something: a key to press, or a command to run.
    Suggestion(Suggestion),
}

/// What a [`Line::Item`] is. The screen shows it as a symbol, and the commands as a word.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ItemKind {
    Warning,
    /// Something that waits for the user and is not a fault.
    Notice,
    Signature(Check),
    Finding {
        bits: u64,
        /// Whether the policy counts it towards the advice.
        counts: bool,
    },
}

/// Something that the user may want to do next.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Suggestion {
    CompareFingerprints,
    Edit,
    ManageRequests,
    OpenInbox,
    Publish,
    RequestSignature,
    Scrub,
}

/// Text in one style. It holds [`SafeText`], so no control character can reach the terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StyledSpan {
    pub(crate) role: StyleRole,
    pub(crate) text: SafeText,
}

/// Text in several styles.
#[derive(Clone, Debug, Default)]
pub(crate) struct Phrase(pub(crate) Vec<StyledSpan>);

impl Line {
    pub(crate) fn heading(text: &str) -> Self {
        Self::Heading(Phrase::new(StyleRole::Accent, text))
    }

    /// A field whose value has no particular style.
    pub(crate) fn field(name: &'static str, value: impl Display) -> Self {
        Self::Field(name, Phrase::new(StyleRole::Text, value))
    }

    pub(crate) fn note(role: StyleRole, text: impl Display) -> Self {
        Self::Note(Phrase::new(role, text))
    }

    pub(crate) fn metadata(pair: &Meta) -> Self {
        Self::Metadata { name: pair.name.safe().cut(60), value: words::short(&pair.value.safe()) }
    }

    /// Says how many of `total` elements were left out of a list that shows only `shown`.
    pub(crate) fn omitted(total: usize, shown: usize) -> Option<Self> {
        (total > shown).then(|| Self::note(StyleRole::Dim, format!("and {} more", total - shown)))
    }
}

impl StyledSpan {
    pub(crate) fn new(role: StyleRole, text: impl Display) -> Self {
        Self { role, text: text.to_string().into() }
    }

    /// The text, cut or padded to be exactly `columns` wide.
    pub(crate) fn padded(role: StyleRole, text: impl Display, columns: usize) -> Self {
        let text = SafeText::from(text.to_string()).cut(columns);
        Self::new(role, format!("{text}{}", " ".repeat(columns.saturating_sub(text.width()))))
    }

    pub(crate) fn width(spans: &[Self]) -> usize {
        spans.iter().map(|span| span.text.width()).sum()
    }

    /// The separator between two facts on one line.
    pub(crate) fn separator() -> Self {
        Self::new(StyleRole::Dim, " · ")
    }

    /// The arrow between a signer and the entry that it signed.
    pub(crate) fn arrow() -> Self {
        Self::new(StyleRole::Dim, " → ")
    }
}

impl Phrase {
    pub(crate) fn new(role: StyleRole, text: impl Display) -> Self {
        StyledSpan::new(role, text).into()
    }

    /// Appends `more` directly.
    pub(crate) fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// Appends `more` after a separator.
    pub(crate) fn and(self, more: impl Into<Self>) -> Self {
        self.then(StyledSpan::separator()).then(more)
    }

    /// Appends a less important remark after a separator.
    pub(crate) fn remark(self, text: impl Display) -> Self {
        self.and(StyledSpan::new(StyleRole::Dim, text))
    }
}

impl From<StyledSpan> for Phrase {
    fn from(span: StyledSpan) -> Self {
        Self(vec![span])
    }
}
