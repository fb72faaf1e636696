//! Finds the anchors of every format in a text, and tries to parse an item at each.

use std::cell::Cell;

use memchr::memmem::Finder;

use super::marker::{Edge, Marker};
use super::{block, unsupported};
use crate::error::Error;
use crate::model::{Format, Signatures};
use crate::protocols::{notice, possession, signing};
use crate::syntax::{Block, Inline, Parsed, Position, Repair, is_quoting, prefix_at};

pub(super) struct Scanner {
    signatures: Signatures,
    blocks: Vec<&'static Block>,
    anchors: Vec<(Finder<'static>, Anchor)>,
}

#[derive(Clone, Copy)]
enum Anchor {
    Marker,
    Inline(&'static Inline),
    OtherFormat(&'static Inline),
}

/// An anchor's offset in a text, and its index in the scanner's list of anchors.
pub(super) type Hit = (u32, u32);

pub(super) struct Attempt {
    /// The item's name in error messages.
    pub(super) what: String,
    pub(super) parsed: Parsed,
    /// Whether the item is in an unsupported format, such as OpenPGP.
    pub(super) is_other_format: bool,
}

impl Scanner {
    pub(super) fn new(signatures: Signatures) -> Self {
        let codecs = || Format::ALL.iter().map(|format| format.codec());
        let blocks = codecs()
            .flat_map(|codec| codec.blocks())
            .chain(notice::BLOCKS)
            .chain(possession::BLOCKS)
            .chain(signing::BLOCKS)
            .collect();
        let mut anchors =
            vec![(Finder::new("BEGIN"), Anchor::Marker), (Finder::new("END"), Anchor::Marker)];
        let ours = codecs()
            .flat_map(|codec| codec.inlines())
            .map(|inline| (inline, Anchor::Inline(inline)));
        for (inline, anchor) in ours
            .chain(unsupported::INLINES.iter().map(|inline| (inline, Anchor::OtherFormat(inline))))
        {
            anchors.extend(inline.anchors.iter().map(|&text| (Finder::new(text), anchor)));
        }
        Self { signatures, blocks, anchors }
    }

    /// Returns every occurrence of an anchor in `text`, ordered by offset.
    pub(super) fn anchors_in(&self, text: &str) -> Vec<Hit> {
        let mut hits = Vec::new();
        for (index, (finder, _)) in (0..).zip(&self.anchors) {
            hits.extend(finder.find_iter(text.as_bytes()).map(|at| (at as u32, index)));
        }
        hits.sort();
        hits
    }

    /// Returns whether an anchor follows a character that is neither a letter nor a digit.
    pub(super) fn has_anchor_at_word_start(&self, text: &[u8]) -> bool {
        let starts = (1..text.len()).filter(|&at| !text[at - 1].is_ascii_alphanumeric());
        starts.map(|at| &text[at..]).any(|rest| {
            let mut anchors = self.anchors.iter().map(|(finder, _)| finder.needle());
            anchors.any(|anchor| anchor[0] == rest[0] && rest.starts_with(anchor))
        })
    }

    /// Parses the item at the first of `hits`. Returns `None` if it is ordinary text.
    pub(super) fn attempt(
        &self,
        text: &str,
        hits: &[Hit],
        budget: &Cell<usize>,
    ) -> Option<Attempt> {
        let (&(at, kind), later) = hits.split_first()?;
        let (inline, is_other_format) = match self.anchors[kind as usize].1 {
            Anchor::Marker => return self.block(text, at as usize, later),
            Anchor::Inline(inline) => (inline, false),
            Anchor::OtherFormat(inline) => (inline, true),
        };
        let parsed = self.inline(text, at as usize, inline, budget)?;
        Some(Attempt { what: inline.name.to_owned(), parsed, is_other_format })
    }

    fn inline(
        &self,
        text: &str,
        at: usize,
        inline: &Inline,
        budget: &Cell<usize>,
    ) -> Option<Parsed> {
        // A long word can contain many anchors. Scanning to its end from each would be quadratic.
        if budget.get() == 0 && text[..at].ends_with(|c: char| !c.is_whitespace()) {
            return None;
        }
        let mut parsed =
            (inline.read)(&Position { text, at, signatures: self.signatures, budget })?;
        let prefix = prefix_at(text, at);
        let quoted = prefix.trim_start().starts_with('>')
            || (!prefix.trim().is_empty() && is_quoting(prefix));
        parsed
            .repairs
            .extend((quoted && text[at..parsed.end].contains('\n')).then_some(Repair::Quoting));
        Some(parsed)
    }

    /// Parses the block that starts at the marker at `at`.
    fn block(&self, text: &str, at: usize, later: &[Hit]) -> Option<Attempt> {
        let marker = Marker::at(text, at)?;
        let block = self.blocks.iter().find(|block| block.label == marker.label);
        let what = format!("{} block", marker.label);
        let failure = |end, error| Parsed::of(end, Err(error), Vec::new());
        if marker.edge == Edge::End {
            return block.map(|_| Attempt {
                what,
                parsed: failure(marker.end, Error::damaged("its BEGIN line is missing")),
                is_other_format: false,
            });
        }
        let mut markers = later
            .iter()
            .filter(|&&(_, kind)| matches!(self.anchors[kind as usize].1, Anchor::Marker));
        let next = markers.find_map(|&(at, _)| {
            Marker::at(text, at as usize).filter(|_| at as usize >= marker.end)
        });
        let end = next.as_ref().filter(|next| next.edge == Edge::End && next.label == marker.label);
        let Some(block) = block else {
            return Some(Attempt {
                what,
                parsed: failure(end.unwrap_or(&marker).end, unsupported::block(&marker.label)?),
                is_other_format: true,
            });
        };
        let parsed = match end {
            Some(end) => block::read(text, &marker, end, &block.body, self.signatures),
            None => {
                let rest = text
                    .get(marker.end..next.map_or(text.len(), |next| next.start))
                    .unwrap_or_default();
                failure(
                    marker.end + body_len(rest),
                    Error::damaged("its END line is missing, so it was probably cut off"),
                )
            }
        };
        Some(Attempt { what, parsed, is_other_format: false })
    }
}

/// Returns the length of a block that has no END line: its headers and one paragraph.
fn body_len(rest: &str) -> usize {
    let mut gaps = rest.match_indices("\n\n").map(|(at, _)| at);
    let first = gaps.next().unwrap_or(rest.len());
    if rest[..first].contains(": ") { gaps.next().unwrap_or(rest.len()) } else { first }
}
