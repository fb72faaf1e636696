//! Reads every anchor of a text: untouched, and then through each repair that changes it.

use std::cell::Cell;

use super::readings::{Fault, Outcome, Read, Readings, Standing};
use super::scanner::{Attempt, Scanner};
use super::view::View;
use super::{html, undo};
use crate::syntax::{Reading, Repair, head};

/// One text on its way through the views.
struct Pass<'a> {
    scanner: &'a Scanner,
    source: &'a str,
    budget: &'a Cell<usize>,
    all_quoted_printable: bool,
    readings: Readings,
}

/// The views that lead from the untouched text to the one being read.
type Stack<'v> = [(Repair, &'v View)];

impl Scanner {
    /// What stands in `text`, in order, each with its offset.
    pub(super) fn scan(
        &self,
        text: &str,
        budget: &Cell<usize>,
    ) -> impl Iterator<Item = (usize, Outcome)> + use<> {
        let all_quoted_printable = undo::is_quoted_printable(text.as_bytes(), 0..text.len());
        let mut pass = Pass {
            scanner: self,
            source: text,
            budget,
            all_quoted_printable,
            readings: Readings::default(),
        };
        pass.with_markup(text, &[]);
        if let Some(view) = undo::quoted_printable(text) {
            pass.with_markup(&view.text, &[(Repair::QuotedPrintable, &view)]);
        }
        pass.readings.into_outcomes()
    }
}

impl Pass<'_> {
    fn with_markup(&mut self, text: &str, stack: &Stack<'_>) {
        self.with_typography(text, stack);
        if let Some(view) = undo::entities(text) {
            self.with_entities(&view.text, &[stack, &[(Repair::Entities, &view)]].concat());
        }
        if let Some(view) = html::is_html(text).then(|| html::strip(text)).flatten() {
            self.with_entities(&view.text, &[stack, &[(Repair::Html, &view)]].concat());
        }
    }

    /// Ticket systems escape text that was escaped already.
    fn with_entities(&mut self, text: &str, stack: &Stack<'_>) {
        self.with_typography(text, stack);
        if let Some(view) = undo::entities(text) {
            self.with_typography(&view.text, &[stack, &[(Repair::Entities, &view)]].concat());
        }
    }

    fn with_typography(&mut self, text: &str, stack: &Stack<'_>) {
        self.read(text, stack);
        if let Some(view) = undo::typography(text) {
            self.read(&view.text, &[stack, &[(Repair::Typography, &view)]].concat());
        }
    }

    fn read(&mut self, text: &str, stack: &Stack<'_>) {
        let hits = self.scanner.anchors_in(text);
        let source_of = |at: usize| stack.iter().rev().fold(at, |at, (_, view)| view.source_of(at));
        let mut read_until = 0;
        for (index, &(at, _)) in hits.iter().enumerate() {
            let at = at as usize;
            if at < read_until {
                continue;
            }
            let origin = source_of(at);
            if let Some(end) = self.readings.good_until(origin) {
                if let Some(len) = self.readings.settled(origin, &text[at..]) {
                    read_until = at + len;
                    continue;
                }
                if self.standing(stack, origin..end) == Standing::Doubtful {
                    continue;
                }
            }
            let attempt = self.scanner.attempt(text, &hits[index..], self.budget);
            let Some(Attempt { what, reading, is_foreign }) = attempt else { continue };
            let Reading { end, outcome, mut repairs } = reading;
            let source_end = source_of(end).max(origin);
            match outcome {
                Ok(decoded) => {
                    read_until = end;
                    repairs.extend(stack.iter().map(|(repair, _)| repair));
                    let (standing, text) = (
                        self.standing(stack, origin..source_end),
                        self.readings.signature_of(&text[at..end]),
                    );
                    self.readings.succeed(
                        origin,
                        source_end,
                        Read { what, decoded, repairs, standing, text },
                    );
                }
                Err(error) => {
                    self.readings.fail(origin, source_end, Fault { what, error, is_foreign })
                }
            }
        }
    }

    fn standing(&self, stack: &Stack<'_>, range: std::ops::Range<usize>) -> Standing {
        let undoes = |repair| stack.iter().any(|(undone, _)| *undone == repair);
        let source = self.source.as_bytes();
        let escaped = undoes(Repair::QuotedPrintable);
        if escaped
            && !self.all_quoted_printable
            && !undo::is_quoted_printable(source, range.clone())
        {
            return Standing::Doubtful;
        }
        // Markup that a reading ran into, or that ends its line, is no part of a name.
        let near = self
            .source
            .get(range.start..)
            .map_or("", |rest| head(rest, range.len() + "</span>".len()));
        match u8::from(escaped) + u8::from(undoes(Repair::Html) && html::ends_in_markup(near)) {
            0 => Standing::Possible,
            signs => Standing::Evident(signs),
        }
    }
}
