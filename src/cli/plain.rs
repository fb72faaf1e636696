//! Prints the descriptions of `present` as plain text. Nothing is wrapped, so that grep finds a
//! whole fingerprint on one line.

use std::fmt::{Display, Write};

use keyring_format::{Field, Time};

use crate::keyring::Placement;
use crate::model::{EntryView, NoticeView, ProposalView, SignatureView};
use crate::present::{self, ItemKind, Line, Phrase, StyledSpan, Suggestion, words};
use crate::query::Row;

/// The columns for the indent and the name of a field.
const NAME_COLUMNS: usize = 13;

/// The output of `list`: one line for each entry, and below it one for each of its keys.
pub fn rows<'a>(rows: impl Iterator<Item = &'a Row>) -> String {
    let mut text = String::new();
    for row in rows {
        let _ = write!(
            text,
            "{:.digits$}  {:6}  {:10}  {:18}  {}",
            row.id,
            row.format.name(),
            row.trust.name(),
            words::dated_validity(row.validity),
            row.label,
            digits = words::SHORT_ID_DIGITS
        );
        row.warnings.iter().for_each(|warning| text.extend(["  [", warning.name(), "]"]));
        if row.is_unverified_own {
            text.push_str("  [not verified]");
        }
        for key in &row.keys {
            let _ = write!(text, "\n{:1$}  {key}", "", words::SHORT_ID_DIGITS);
        }
        text.push('\n');
    }
    text
}

pub fn entry(view: &EntryView, now: Time) -> String {
    placed_entry(view, &[], now)
}

pub fn placed_entry(view: &EntryView, placements: &[Placement], now: Time) -> String {
    format!("{}\n{}", view.label, lines(&present::entry::describe(view, placements, now)))
}

pub fn proposal(view: &ProposalView) -> String {
    format!("Proposal {}\n{}", view.proposal.id, lines(&present::access::proposal(view)))
}

pub fn review(view: &SignatureView, now: Time) -> String {
    format!("Signature {}\n{}", view.id(), lines(&present::review::describe(view, now)))
}

pub fn notice(view: &NoticeView) -> String {
    format!("Notice {}\n{}", view.id(), lines(&present::notice::describe(view)))
}

/// Text from a certificate is printed only to the right of the column of names, so it cannot pass
/// for a field.
pub fn lines(lines: &[Line]) -> String {
    let mut text = String::new();
    write_lines(&mut text, lines, 2);
    text
}

/// The text of a phrase, with ASCII punctuation between its parts.
pub fn phrase(phrase: &Phrase) -> String {
    let (separator, arrow) = (StyledSpan::separator(), StyledSpan::arrow());
    let texts = phrase.0.iter().map(|span| match span {
        _ if *span == separator => ", ",
        _ if *span == arrow => " -> ",
        _ => span.text.as_str(),
    });
    texts.collect()
}

/// The bytes of a signature, field by field.
pub fn fields(fields: &[Field]) -> String {
    let mut text = String::new();
    for field in fields {
        let name = format!("{}{}", "  ".repeat(field.depth), field.name);
        let mut head = format!("{:8}  {name:28}", if field.signed { "signed" } else { "unsigned" });
        for line in field.bytes.chunks(16) {
            let _ = writeln!(text, "{head:38}  {}", hex::encode(line));
            head.clear();
        }
    }
    text
}

fn write_lines(text: &mut String, lines: &[Line], indent: usize) {
    for line in lines {
        let mut field = |name: &str, value: &dyn Display| {
            let width = NAME_COLUMNS - indent;
            let _ = writeln!(text, "{:indent$}{name:width$} {value}", "");
        };
        match line {
            Line::Heading(heading) => text.extend(["\n  ", &phrase(heading), ":\n"]),
            Line::Field(name, value) => field(name, &phrase(value)),
            Line::Note(note) => field("", &phrase(note)),
            Line::Key(algorithm, key) => field("Key", &format!("{key}  {algorithm}").trim_end()),
            Line::SignerKey(key) => field("Its key", key),
            Line::EntryId(id) => field("Entry id", id),
            Line::Selector(name, value) => field(name, value),
            Line::Window(window, _) => {
                let from = window.from.map_or("any time".into(), |time| time.to_string());
                let to = window.to.map_or("no end".into(), |time| time.to_string());
                field("", &format_args!("{from} to {to}"));
            }
            Line::Metadata { name, value } => field("Says", &format_args!("{name}: {value}")),
            Line::Item { kind, title, lines } => {
                let title = phrase(title);
                match kind {
                    ItemKind::Warning => field("WARNING", &title),
                    ItemKind::Notice => field("Note", &title),
                    ItemKind::Signature(_) => field("Signed by", &title),
                    ItemKind::Finding { bits, .. } => {
                        field("Finding", &format_args!("{title}, {}", words::bits(*bits)));
                    }
                }
                write_lines(text, lines, 4);
            }
            Line::Suggestion(suggestion) => {
                text.pop();
                let _ = writeln!(text, "run `keyloft {}`", command_for(*suggestion));
            }
        }
    }
}

fn command_for(suggestion: Suggestion) -> &'static str {
    match suggestion {
        Suggestion::CompareFingerprints => "fingerprint ENTRY",
        Suggestion::Edit => "edit ENTRY",
        Suggestion::Publish => "publish",
        Suggestion::ManageRequests => "request ENTRY --signer ENTRY --cancel",
        Suggestion::OpenInbox => "inbox",
        Suggestion::RequestSignature => "request ENTRY --signer ENTRY",
        Suggestion::Scrub => "accept --scrub SIG",
    }
}
