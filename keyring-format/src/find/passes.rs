//! Scans a text in several passes: first unchanged, then after each repair that changes it.

use std::cell::Cell;
use std::ops::Range;

use super::candidates::{Candidate, Candidates, Confidence, Outcome, Rejection};
use super::comments::LineTracker;
use super::repaired::RepairedText;
use super::scanner::{Attempt, Scanner};
use super::{escapes, html, links, repair};
use crate::syntax::{Parsed, Repair, head};

/// The state shared by all passes over one text.
struct Pass<'a> {
    scanner: &'a Scanner,
    source: &'a str,
    budget: &'a Cell<usize>,
    all_quoted_printable: bool,
    /// The string literals in `source` that have backslash escapes.
    literals: Vec<Range<usize>>,
    candidates: Candidates,
}

/// The repairs applied so far, in order, each with the text that it produced.
type Repairs<'v> = [(Repair, &'v RepairedText)];

impl Scanner {
    /// Returns the items and failures in `text`, in order, each with its offset.
    pub(super) fn scan(
        &self,
        text: &str,
        budget: &Cell<usize>,
    ) -> impl Iterator<Item = (usize, Outcome)> + use<> {
        let all_quoted_printable = repair::is_quoted_printable(text.as_bytes(), 0..text.len());
        let mut pass = Pass {
            scanner: self,
            source: text,
            budget,
            all_quoted_printable,
            literals: Vec::new(),
            candidates: Candidates::default(),
        };
        pass.with_markup(text, &[]);
        if let Some(repaired) = repair::quoted_printable(text) {
            pass.with_markup(&repaired.text, &[(Repair::QuotedPrintable, &repaired)]);
        }
        pass.with_escapes(text);
        pass.candidates.into_outcomes()
    }
}

impl Pass<'_> {
    /// Decodes escapes up to twice, because a JSON string may itself hold JSON or an `.env` file.
    fn with_escapes(&mut self, text: &str) {
        let Some(once) = escapes::decode(text) else { return };
        self.literals = once.literals;
        let first = (Repair::Escapes, &once.repaired);
        self.with_markup(&once.repaired.text, &[first]);
        if let Some(twice) = escapes::decode(&once.repaired.text) {
            self.read(&twice.repaired.text, &[first, (Repair::Escapes, &twice.repaired)]);
        }
    }

    fn with_markup(&mut self, text: &str, stack: &Repairs<'_>) {
        self.with_typography(text, stack);
        if let Some(repaired) = repair::entities(text) {
            self.with_entities(&repaired.text, &[stack, &[(Repair::Entities, &repaired)]].concat());
        }
        if let Some(repaired) = html::is_html(text).then(|| html::strip(text)).flatten() {
            self.with_entities(&repaired.text, &[stack, &[(Repair::Html, &repaired)]].concat());
        }
    }

    /// Decodes entities a second time, because ticket systems escape text that is already escaped.
    fn with_entities(&mut self, text: &str, stack: &Repairs<'_>) {
        self.with_typography(text, stack);
        if let Some(repaired) = repair::entities(text) {
            self.with_typography(
                &repaired.text,
                &[stack, &[(Repair::Entities, &repaired)]].concat(),
            );
        }
    }

    fn with_typography(&mut self, text: &str, stack: &Repairs<'_>) {
        self.with_links(text, stack);
        if let Some(repaired) = repair::typography(text) {
            self.with_links(&repaired.text, &[stack, &[(Repair::Typography, &repaired)]].concat());
        }
    }

    fn with_links(&mut self, text: &str, stack: &Repairs<'_>) {
        self.read(text, stack);
        if let Some(repaired) = links::remove(text) {
            self.read(&repaired.text, &[stack, &[(Repair::Links, &repaired)]].concat());
        }
    }

    fn read(&mut self, text: &str, stack: &Repairs<'_>) {
        let hits = self.scanner.anchors_in(text);
        let source_offset =
            |at: usize| stack.iter().rev().fold(at, |at, (_, repaired)| repaired.source_offset(at));
        let (mut read_until, mut lines) = (0, LineTracker::default());
        for (index, &(at, _)) in hits.iter().enumerate() {
            let at = at as usize;
            if at < read_until {
                continue;
            }
            let origin = source_offset(at);
            if let Some(end) = self.candidates.parsed_until(origin) {
                // Decoding a string literal also changes the text before the item on its line.
                if !(applies(stack, Repair::Escapes) && self.is_in_literal(origin))
                    && let Some(len) = self.candidates.identical_len(origin, &text[at..])
                {
                    read_until = at + len;
                    continue;
                }
                if self.confidence(stack, origin..end) == Confidence::Low {
                    continue;
                }
            }
            let attempt = self.scanner.attempt(text, &hits[index..], self.budget);
            let Some(Attempt { what, parsed, is_other_format }) = attempt else { continue };
            let Parsed { end, outcome, mut repairs } = parsed;
            let source_end = source_offset(end).max(origin);
            let is_commented_out = lines.is_commented_out(text, at);
            match outcome {
                Ok(decoded) => {
                    read_until = end;
                    repairs.extend(stack.iter().map(|(repair, _)| repair));
                    let (confidence, text) = (
                        self.confidence(stack, origin..source_end),
                        self.candidates.len_and_hash(&text[at..end]),
                    );
                    self.candidates.add(
                        origin,
                        source_end,
                        Candidate { what, decoded, repairs, confidence, is_commented_out, text },
                    );
                }
                Err(error) => self.candidates.fail(
                    origin,
                    source_end,
                    Rejection { what, error, is_other_format, is_commented_out },
                ),
            }
        }
    }

    fn confidence(&self, stack: &Repairs<'_>, range: Range<usize>) -> Confidence {
        let is_quoted_printable = || {
            self.all_quoted_printable
                || repair::is_quoted_printable(self.source.as_bytes(), range.clone())
        };
        let quoted_printable = applies(stack, Repair::QuotedPrintable);
        let escaped = applies(stack, Repair::Escapes);
        if (quoted_printable && !is_quoted_printable())
            || (escaped && !self.is_in_literal(range.start))
        {
            return Confidence::Low;
        }
        // A tag in or just after the item shows that the text is HTML and the tag is not a name.
        let near = self
            .source
            .get(range.start..)
            .map_or("", |rest| head(rest, range.len() + "</span>".len()));
        let signs = [
            quoted_printable || escaped,
            applies(stack, Repair::Html) && html::ends_in_markup(near),
            applies(stack, Repair::Links) && links::any_in(head(near, range.len())),
        ];
        match signs.into_iter().map(u8::from).sum() {
            0 => Confidence::Medium,
            signs => Confidence::High(signs),
        }
    }

    fn is_in_literal(&self, at: usize) -> bool {
        let next = self.literals.partition_point(|literal| literal.end <= at);
        self.literals.get(next).is_some_and(|literal| literal.contains(&at))
    }
}

fn applies(stack: &Repairs<'_>, wanted: Repair) -> bool {
    stack.iter().any(|(applied, _)| *applied == wanted)
}
