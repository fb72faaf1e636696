//! Recognises BEGIN and END lines, even if their dashes or spaces were changed.

use crate::syntax::{head, tail};

/// This allows for the longest label after it was wrapped once and quoted.
const MAX_LABEL_LEN: usize = 120;

const DASHES: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edge {
    Begin,
    End,
}

pub(super) struct Marker {
    pub(super) edge: Edge,
    pub(super) label: String,
    /// The offset of the first dash. `end` is the offset after the last dash.
    pub(super) start: usize,
    pub(super) end: usize,
    /// Whether the line differs from the form in RFC 7468, or in RFC 4716 for its labels.
    pub(super) repaired: bool,
}

impl Marker {
    /// Parses the marker whose BEGIN or END keyword starts at `at`.
    pub(super) fn at(text: &str, at: usize) -> Option<Self> {
        let (edge, word) = if text[at..].starts_with("BEGIN") {
            (Edge::Begin, "BEGIN")
        } else {
            (Edge::End, "END")
        };
        // A line may also have been broken after its dashes.
        let before = tail(&text[..at], 24).trim_end_matches([' ', '\n', '>']);
        let opening = dashes(before.chars().rev())?;
        let start = at - (tail(&text[..at], 24).len() - before.len()) - opening;
        let rest = head(&text[at + word.len()..], MAX_LABEL_LEN);
        let is_gap = |c: char| matches!(c, ' ' | '\t' | '\n' | '>' | '|');
        let len =
            rest.find(|c: char| !c.is_ascii_uppercase() && !c.is_ascii_digit() && !is_gap(c))?;
        let end = at + word.len() + len + dashes(rest[len..].chars())?;
        let label =
            rest[..len].split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        let (opening, closing) =
            if label.starts_with("SSH2 ") { ("---- ", " ----") } else { ("-----", "-----") };
        let repaired = text[start..end] != [opening, word, " ", &label, closing].concat();
        (rest.starts_with(is_gap) && !label.is_empty()).then_some(Self {
            edge,
            label,
            start,
            end,
            repaired,
        })
    }
}

/// Returns the length in bytes of up to five dashes. Further dashes may belong to adjacent Z85.
fn dashes(characters: impl Iterator<Item = char>) -> Option<usize> {
    let is_dash = |c: &char| {
        matches!(
            c,
            '-' | '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{2500}' | '\u{fe58}' | '\u{ff0d}'
        )
    };
    let len = characters.take_while(is_dash).take(DASHES).map(char::len_utf8).sum();
    (len >= 2).then_some(len)
}
