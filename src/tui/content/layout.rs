//! Lays out the descriptions of `present` for the screen.

use keyring_format::{Check, Time, Window};

use crate::present::{ItemKind, Line, Phrase, StyledSpan, Suggestion, words};
use crate::settings::{Action, Keymap, StyleRole};
use crate::tui::widget::{Doc, bar};

/// The indent of the lines that belong to an item.
const ITEM_INDENT: usize = 2;

/// What a description needs beyond its own lines.
#[derive(Clone, Copy, Default)]
pub(super) struct Layout<'a> {
    /// Where a timeline shows today. Without it, timelines are left out.
    pub(super) now: Option<Time>,
    /// The keys to suggest. Without it, suggestions are left out.
    pub(super) keymap: Option<&'a Keymap>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(now: Time, keymap: &'a Keymap) -> Self {
        Self { now: Some(now), keymap: Some(keymap) }
    }

    pub(super) fn doc(self, lines: Vec<Line>) -> Doc {
        let mut doc = Doc::default();
        self.append(&mut doc, lines, 0);
        doc
    }

    pub(super) fn append(self, doc: &mut Doc, lines: Vec<Line>, indent: usize) {
        let mut follows_warning = false;
        for line in lines {
            if follows_warning && matches!(line, Line::Field(..)) {
                doc.blank_line();
            }
            follows_warning = matches!(line, Line::Item { kind: ItemKind::Warning, .. });
            self.append_line(doc, line, indent);
        }
    }

    fn append_line(self, doc: &mut Doc, line: Line, indent: usize) -> &mut Doc {
        match line {
            Line::Heading(heading) => doc.blank_line().line(0, 0).append_spans(heading.0),
            Line::Field(name, value) => doc.field(name, StyleRole::Text, "").append_spans(value.0),
            Line::Note(note) => doc.line(indent, indent).append_spans(note.0),
            Line::Key(algorithm, key) => {
                let label = Some(algorithm.as_str()).filter(|name| !name.is_empty());
                doc.fingerprint(indent, label.unwrap_or("key"), StyleRole::Strong, key)
            }
            Line::SignerKey(key) => doc.fingerprint(indent, "Its key", StyleRole::Text, key),
            Line::EntryId(id) => doc.field("Entry id", StyleRole::Text, words::short_id(id)),
            Line::Selector(..) => doc,
            Line::Window(window, Some(ended)) if window.to.is_none_or(|to| ended <= to) => {
                let to = ended.min(self.now.unwrap_or(ended)).plus_seconds(-1);
                self.append_line(doc, Line::Window(Window { to: Some(to), ..window }, None), indent)
            }
            Line::Window(window, _) => match self.now {
                Some(now) => doc.timeline(indent, window, now),
                None => doc,
            },
            // This does not look like a field, so a certificate cannot imitate one.
            Line::Metadata { name, value } => doc
                .line(indent, indent + ITEM_INDENT)
                .put(StyleRole::Dim, format!("{name}: "))
                .put(StyleRole::Text, value),
            Line::Item { kind, title, lines } => {
                item_title(doc, kind, title);
                self.append(doc, lines, ITEM_INDENT);
                doc
            }
            Line::Suggestion(suggestion) => match self.keymap {
                Some(keymap) => {
                    let key = keymap.hint(action_for(suggestion));
                    doc.put(StyleRole::Text, format!("press {key}"))
                }
                None => doc,
            },
        }
    }
}

/// Writes the first line of an item, behind the symbol for its kind.
pub(super) fn item_title(doc: &mut Doc, kind: ItemKind, title: Phrase) -> &mut Doc {
    match kind {
        ItemKind::Warning => doc.bullet(StyleRole::Bad, '!', "").append_spans(title.0),
        ItemKind::Notice => doc.bullet(StyleRole::Caution, '!', "").append_spans(title.0),
        ItemKind::Signature(check) => doc
            .bullet(words::check(check).role, check_symbol(check), "")
            .put(StyleRole::Dim, "signed by ")
            .append_spans(title.0),
        ItemKind::Finding { bits, counts } => {
            let (role, symbol) =
                if counts { (StyleRole::Caution, '!') } else { (StyleRole::Text, '·') };
            let padding = 16_usize.saturating_sub(StyledSpan::width(&title.0));
            doc.bullet(role, symbol, "")
                .append_spans(title.0)
                .put(role, " ".repeat(padding))
                .append_spans(bar(bits, role).into())
                .put(StyleRole::Text, format!(" {}", words::bits(bits)))
        }
    }
}

pub(in crate::tui) fn check_symbol(check: Check) -> char {
    match check {
        Check::Good => '✓',
        Check::Bad => '✗',
        _ => '?',
    }
}

fn action_for(suggestion: Suggestion) -> Action {
    match suggestion {
        Suggestion::CompareFingerprints => Action::Verify,
        Suggestion::Edit => Action::Edit,
        Suggestion::Publish => Action::Publish,
        Suggestion::ManageRequests => Action::Requests,
        Suggestion::OpenInbox => Action::Inbox,
        Suggestion::RequestSignature => Action::Request,
        Suggestion::Scrub => Action::Scrub,
    }
}
