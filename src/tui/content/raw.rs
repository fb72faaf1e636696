//! The bytes behind a review.

use std::collections::HashSet;

use keyring_format::{Field, SafeText};

use super::words;
use crate::keyring::Effect;
use crate::model::SignatureView;
use crate::settings::StyleRole;
use crate::tui::widget::{Doc, StyledSpan};

/// A field shows this many bytes, and counts the rest.
const MAX_BYTES: usize = 1024;

pub(in crate::tui) fn raw(fields: &[Field]) -> Doc {
    let unsigned: usize =
        fields.iter().filter(|field| !field.signed).map(|field| field.bytes.len()).sum();
    let all: usize = fields.iter().map(|field| field.bytes.len()).sum();
    let mut doc = Doc::of(
        StyleRole::Dim,
        format!("{all} bytes, of which the signature does not cover {unsigned}."),
    );
    doc.blank_line();
    for field in fields {
        let indent = 10 + 2 * field.depth.min(8);
        let (role, word) = if field.signed {
            (StyleRole::Good, "signed")
        } else {
            (StyleRole::Caution, "unsigned")
        };
        doc.line(0, indent)
            .span(StyledSpan::padded(role, word, indent))
            .put(StyleRole::Strong, &field.name);
        let shown = &field.bytes[..field.bytes.len().min(MAX_BYTES)];
        if !shown.is_empty() {
            let pairs: Vec<_> = shown.iter().map(|byte| format!("{byte:02x}")).collect();
            doc.line(indent, indent).put(StyleRole::Text, pairs.join(" "));
        }
        if shown.len() < field.bytes.len() {
            doc.put(
                StyleRole::Caution,
                format!(" and {} more bytes", field.bytes.len() - shown.len()),
            );
        }
        if let Some(text) = text_in(&field.bytes) {
            doc.line(indent, indent).put(StyleRole::Accent, format!("\"{}\"", words::short(&text)));
        }
    }
    doc
}

/// A field's value as text, if it reads as text after a one-byte tag and a one-byte length, or
/// after a four-byte length.
fn text_in(bytes: &[u8]) -> Option<SafeText> {
    let value = match bytes {
        [0, 0, high, low, value @ ..]
            if usize::from(u16::from_be_bytes([*high, *low])) == value.len() =>
        {
            value
        }
        [_, len, value @ ..] if usize::from(*len) == value.len() => value,
        _ => return None,
    };
    let text = str::from_utf8(value)
        .ok()
        .filter(|text| text.len() > 1 && text.contains(char::is_alphanumeric))?;
    Some(SafeText::revealing(text))
}

/// The exported certificate as it is, and after each decision that would change it.
pub(in crate::tui) fn comparison(review: &SignatureView, outcomes: &[(&str, Effect)]) -> Doc {
    let mut doc = Doc::of(
        StyleRole::Dim,
        format!(
            "The certificate of {} as you hand it out. New lines start with +.",
            review.entry_label
        ),
    );
    let Some((_, first)) = outcomes.first() else { return doc };
    doc.heading("Now");
    armor(&mut doc, &first.before, &first.before);
    for (heading, effect) in outcomes {
        let growth = effect.after.len() as i64 - effect.before.len() as i64;
        doc.heading(heading).put(StyleRole::Dim, format!(" · {growth:+} characters"));
        armor(&mut doc, &effect.after, &effect.before);
    }
    doc
}

fn armor(doc: &mut Doc, text: &str, before: &str) {
    let old: HashSet<_> = before.lines().collect();
    if text.is_empty() {
        doc.indented(StyleRole::Dim, "Nothing: the entry is not in the keyring.");
    }
    for line in text.lines() {
        let (role, symbol) =
            if old.contains(line) { (StyleRole::Text, ' ') } else { (StyleRole::Caution, '+') };
        doc.bullet(role, symbol, SafeText::revealing(line));
    }
}
