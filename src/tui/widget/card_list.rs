//! A scrollable list of multi-line cards, with a cursor on one of them.

use std::cell::Cell;

use ratatui::layout::Rect;

use super::canvas::{Canvas, ClickTarget};
use super::doc::{Doc, StyledSpan};
use crate::settings::StyleRole;
use crate::tui::input::Motion;

/// The width reserved for the cursor and the checkbox.
const GUTTER: u16 = 6;
const PAGE_SIZE: usize = 4;

#[derive(Default)]
pub(in crate::tui) struct CardList {
    pub(in crate::tui) cursor: usize,
    /// How many lines of the current card are scrolled away, if it is taller than the list.
    scroll: usize,
    /// The first visible card in the last frame.
    top: Cell<usize>,
    /// Whether the current card continued below the visible area in the last frame.
    is_clipped: Cell<bool>,
}

impl CardList {
    /// Returns the total height of these cards. A result above `max` may be an underestimate.
    pub(in crate::tui) fn height<'a>(
        docs: impl Iterator<Item = &'a Doc>,
        width: u16,
        max: u16,
    ) -> usize {
        docs.take(max.into())
            .map(|doc| doc.height(width.saturating_sub(GUTTER), max) + 1)
            .sum::<usize>()
            .saturating_sub(1)
    }

    pub(in crate::tui) fn move_by(&mut self, motion: Motion, count: usize) {
        match motion {
            Motion::Down if self.is_clipped.get() => self.scroll += 1,
            Motion::Up if self.scroll > 0 => self.scroll -= 1,
            _ => _ = self.move_to(motion.apply(self.cursor, count.saturating_sub(1), PAGE_SIZE)),
        }
    }

    /// Moves the cursor, and returns whether it was already there.
    pub(in crate::tui) fn move_to(&mut self, index: usize) -> bool {
        let was_there = std::mem::replace(&mut self.cursor, index) == index;
        self.scroll *= usize::from(was_there);
        was_there
    }

    pub(in crate::tui) fn draw<'a>(
        &self,
        canvas: &mut Canvas<'_>,
        frame: Rect,
        area: Rect,
        count: usize,
        card: impl Fn(usize) -> (StyledSpan, &'a Doc),
    ) {
        if self.cursor >= count {
            return;
        }
        let height = |index| {
            card(index).1.height(area.width.saturating_sub(GUTTER), area.height.saturating_add(1))
        };
        let (mut top, mut used) = (self.cursor, height(self.cursor));
        while top > self.top.get() && used + 1 + height(top - 1) <= area.height.into() {
            top -= 1;
            used += 1 + height(top);
        }
        self.top.set(top);
        let (mut rest, mut all_visible) = (area, top == 0);
        for index in top..count {
            if rest.is_empty() {
                all_visible = false;
                break;
            }
            let (checkbox, doc) = card(index);
            canvas.write(
                rest,
                &[
                    StyledSpan::new(
                        StyleRole::Accent,
                        if index == self.cursor { "▸ " } else { "  " },
                    ),
                    checkbox,
                ],
            );
            let (_, is_clipped) = doc.draw(
                canvas,
                Canvas::after(rest, GUTTER.into()),
                if index == self.cursor { self.scroll } else { 0 },
            );
            if index == self.cursor {
                self.is_clipped.set(is_clipped);
            }
            all_visible &= !is_clipped;
            canvas.geometry.targets.push((
                Rect { height: rest.height.min(height(index) as u16), ..rest },
                ClickTarget::Row(index),
            ));
            rest = Canvas::below(rest, height(index) + 1);
        }
        if !all_visible {
            canvas.border_note(frame, &format!("↑↓ {} of {count}", self.cursor + 1));
        }
    }
}
