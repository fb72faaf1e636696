//! Reads every anchor of a text: untouched, and then through each repair that changes it.

use std::cell::Cell;

use memchr::memmem::Finder;

use super::marker::{Edge, Marker};
use super::readings::{Fault, Outcome, Read, Readings, Standing};
use super::view::View;
use super::{block, foreign, html, undo};
use crate::error::Error;
use crate::model::{Format, Signatures};
use crate::possession;
use crate::scan::{Block, Inline, Reading, Repair, Spot, head, is_quoting, prefix_at};

pub(super) struct Scanner {
    signatures: Signatures,
    blocks: Vec<&'static Block>,
    anchors: Vec<(Finder<'static>, Anchor)>,
}

#[derive(Clone, Copy)]
enum Anchor {
    Marker,
    Inline(&'static Inline),
    Foreign(&'static Inline),
}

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
    pub(super) fn new(signatures: Signatures) -> Self {
        let codecs = || Format::ALL.iter().map(|format| format.codec());
        let blocks = codecs().flat_map(|codec| codec.blocks()).chain(possession::BLOCKS).collect();
        let mut anchors =
            vec![(Finder::new("BEGIN"), Anchor::Marker), (Finder::new("END"), Anchor::Marker)];
        let ours = codecs()
            .flat_map(|codec| codec.inlines())
            .map(|inline| (inline, Anchor::Inline(inline)));
        for (inline, anchor) in
            ours.chain(foreign::INLINES.iter().map(|inline| (inline, Anchor::Foreign(inline))))
        {
            anchors.extend(inline.anchors.iter().map(|&text| (Finder::new(text), anchor)));
        }
        Self { signatures, blocks, anchors }
    }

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

    /// Every anchor in order: its offset, and its index in `self.anchors`.
    fn anchors_in(&self, text: &str) -> Vec<(u32, u32)> {
        let mut found = Vec::new();
        for ((finder, _), index) in self.anchors.iter().zip(0..) {
            found.extend(finder.find_iter(text.as_bytes()).map(|at| (at as u32, index)));
        }
        found.sort();
        found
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
        let source_of = |at: usize| stack.iter().rev().fold(at, |at, (_, view)| view.source_of(at));
        let anchors = self.scanner.anchors_in(text);
        let mut read_until = 0;
        for (index, &(at, kind)) in anchors.iter().enumerate() {
            let (at, anchor) = (at as usize, self.scanner.anchors[kind as usize].1);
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
            let attempt = match anchor {
                Anchor::Marker => self.block(text, at, &anchors[index + 1..]),
                Anchor::Inline(inline) => self
                    .inline(text, at, inline)
                    .map(|reading| (inline.name.to_owned(), reading, false)),
                Anchor::Foreign(inline) => self
                    .inline(text, at, inline)
                    .map(|reading| (inline.name.to_owned(), reading, true)),
            };
            let Some((what, Reading { end, outcome, mut repairs }, is_foreign)) = attempt else {
                continue;
            };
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

    fn inline(&self, text: &str, at: usize, inline: &Inline) -> Option<Reading> {
        // A word may hold an anchor every few bytes, and each would read on to the word's end.
        if self.budget.get() == 0 && text[..at].ends_with(|c: char| !c.is_whitespace()) {
            return None;
        }
        let mut reading = (inline.read)(&Spot {
            text,
            at,
            signatures: self.scanner.signatures,
            budget: self.budget,
        })?;
        let prefix = prefix_at(text, at);
        let quoted = prefix.trim_start().starts_with('>')
            || (!prefix.trim().is_empty() && is_quoting(prefix));
        reading
            .repairs
            .extend((quoted && text[at..reading.end].contains('\n')).then_some(Repair::Quoting));
        Some(reading)
    }

    /// What a marker starts: its name, its reading, and whether it is of another family.
    fn block(
        &self,
        text: &str,
        at: usize,
        later: &[(u32, u32)],
    ) -> Option<(String, Reading, bool)> {
        let marker = Marker::at(text, at)?;
        let block = self.scanner.blocks.iter().find(|block| block.label == marker.label);
        let what = format!("{} block", marker.label);
        let refusal = |end, error| Reading::of(end, Err(error), Vec::new());
        if marker.edge == Edge::End {
            return block.map(|_| {
                (what, refusal(marker.end, Error::damaged("its BEGIN line is missing")), false)
            });
        }
        let mut markers = later
            .iter()
            .filter(|&&(_, kind)| matches!(self.scanner.anchors[kind as usize].1, Anchor::Marker));
        let next = markers.find_map(|&(at, _)| {
            Marker::at(text, at as usize).filter(|_| at as usize >= marker.end)
        });
        let end = next.as_ref().filter(|next| next.edge == Edge::End && next.label == marker.label);
        let Some(block) = block else {
            return Some((
                what,
                refusal(end.unwrap_or(&marker).end, foreign::block(&marker.label)?),
                true,
            ));
        };
        let reading = match end {
            Some(end) => block::read(text, &marker, end, &block.body, self.scanner.signatures),
            None => {
                let rest = text
                    .get(marker.end..next.map_or(text.len(), |next| next.start))
                    .unwrap_or_default();
                refusal(
                    marker.end + body_len(rest),
                    Error::damaged("its END line is missing, so it was probably cut off"),
                )
            }
        };
        Some((what, reading, false))
    }
}

/// How much of `rest` belongs to a block without an end: its headers and one paragraph.
fn body_len(rest: &str) -> usize {
    let mut gaps = rest.match_indices("\n\n").map(|(at, _)| at);
    let first = gaps.next().unwrap_or(rest.len());
    if rest[..first].contains(": ") { gaps.next().unwrap_or(rest.len()) } else { first }
}
