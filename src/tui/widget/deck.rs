//! Pages of several lines each, one under the other, with a cursor on one of them.

use std::cell::Cell;

use ratatui::layout::Rect;

use super::canvas::{Canvas, Target};
use super::doc::{Doc, Run};
use crate::settings::Tone;
use crate::tui::input::Step;

/// Columns for the cursor and the mark.
const GUTTER: u16 = 6;
const PAGE: usize = 4;

#[derive(Default)]
pub(in crate::tui) struct Deck {
    pub(in crate::tui) at: usize,
    /// Lines scrolled off the top of a card that is taller than the deck.
    skip: usize,
    /// From the last frame: the first card shown, and whether the cursor's went on below.
    top: Cell<usize>,
    is_cut: Cell<bool>,
}

impl Deck {
    /// The rows that these cards take, counting little further than `most`.
    pub(in crate::tui) fn height<'a>(
        docs: impl Iterator<Item = &'a Doc>,
        width: u16,
        most: u16,
    ) -> usize {
        docs.take(most.into())
            .map(|doc| doc.height(width.saturating_sub(GUTTER), most) + 1)
            .sum::<usize>()
            .saturating_sub(1)
    }

    pub(in crate::tui) fn step(&mut self, step: Step, count: usize) {
        match step {
            Step::Down if self.is_cut.get() => self.skip += 1,
            Step::Up if self.skip > 0 => self.skip -= 1,
            _ => _ = self.point_at(step.from(self.at, count.saturating_sub(1), PAGE)),
        }
    }

    /// Whether the cursor was there already.
    pub(in crate::tui) fn point_at(&mut self, at: usize) -> bool {
        let was_there = std::mem::replace(&mut self.at, at) == at;
        self.skip *= usize::from(was_there);
        was_there
    }

    pub(in crate::tui) fn draw<'a>(
        &self,
        canvas: &mut Canvas<'_>,
        frame: Rect,
        area: Rect,
        count: usize,
        card: impl Fn(usize) -> (Run, &'a Doc),
    ) {
        if self.at >= count {
            return;
        }
        let height = |at| {
            card(at).1.height(area.width.saturating_sub(GUTTER), area.height.saturating_add(1))
        };
        let (mut top, mut used) = (self.at, height(self.at));
        while top > self.top.get() && used + 1 + height(top - 1) <= area.height.into() {
            top -= 1;
            used += 1 + height(top);
        }
        self.top.set(top);
        let (mut rest, mut is_whole) = (area, top == 0);
        for at in top..count {
            if rest.is_empty() {
                is_whole = false;
                break;
            }
            let (mark, doc) = card(at);
            canvas.write(
                rest,
                &[Run::new(Tone::Accent, if at == self.at { "▸ " } else { "  " }), mark],
            );
            let (_, is_cut) = doc.draw(
                canvas,
                Canvas::after(rest, GUTTER.into()),
                if at == self.at { self.skip } else { 0 },
            );
            if at == self.at {
                self.is_cut.set(is_cut);
            }
            is_whole &= !is_cut;
            canvas.geometry.targets.push((
                Rect { height: rest.height.min(height(at) as u16), ..rest },
                Target::Row(at),
            ));
            rest = Canvas::below(rest, height(at) + 1);
        }
        if !is_whole {
            canvas.footnote(frame, &format!("↑↓ {} of {count}", self.at + 1));
        }
    }
}
