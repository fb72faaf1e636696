//! Fingerprints to read aloud, and a line for what the other side reads.

use std::sync::Arc;

use crossterm::event::KeyCode;
use keyring_format::{PublicKey, bytewords};
use ratatui::layout::{Rect, Size};

use super::heard::{Heard, compare};
use super::{Show, WIDTH};
use crate::model::EntryView;
use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, Response, next};
use crate::tui::widget::{Canvas, Doc, Edit, Hint, Outcome, Run, large, picture};

const BYTES: usize = 16;
const ACROSS: usize = 4;
const COLUMN: usize = 11;
/// Rows for the heading, the line to type in and the verdict, with the gaps between.
const OTHER_ROWS: usize = 7;
const SMALL_ROWS: usize = 11;
const LARGE_ROWS: usize = 19;

type Verified = fn(&mut App, Arc<EntryView>);

pub(in crate::tui) struct Verify {
    entry: Arc<EntryView>,
    /// The key in sight.
    shown: usize,
    typed: Edit,
    heard: Heard,
    is_ascii: bool,
    verified: Verified,
}

impl Verify {
    /// `verified` runs once every key has matched.
    pub(in crate::tui) fn new(entry: Arc<EntryView>, is_ascii: bool, verified: Verified) -> Self {
        Self {
            entry,
            shown: 0,
            typed: Edit::default(),
            heard: Heard { agreed: 0, difference: None },
            is_ascii,
            verified,
        }
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn keys(&self) -> &[PublicKey] {
        self.entry.subject.keys()
    }

    /// The keys are read one after the other, so they are compared as one run of bytes.
    fn compare(&mut self) -> Response {
        let expected: Vec<_> =
            self.keys().iter().flat_map(|key| key.fingerprint().bytes()).collect();
        let labels: Vec<_> = self.keys().iter().map(|key| key.algorithm().name()).collect();
        let is_native =
            self.keys().len() == 1 && self.entry.subject.native() == Some(self.typed.text().trim());
        self.heard = compare(self.typed.text(), &expected, &labels);
        self.shown = (self.heard.agreed / BYTES).min(self.keys().len().saturating_sub(1));
        let (entry, verified) = (self.entry.clone(), self.verified);
        match is_native || self.heard == (Heard { agreed: expected.len(), difference: None }) {
            true => Response::CloseThen(next(move |app| verified(app, entry))),
            false => Response::Stay,
        }
    }

    /// For someone who compared by ear or by eye, and typed nothing.
    fn ask(&self) -> Response {
        let (entry, verified, count) = (self.entry.clone(), self.verified, self.keys().len());
        let which = if count == 1 {
            "the whole fingerprint".to_owned()
        } else {
            format!("all {count} fingerprints, whole,")
        };
        let doc = Doc::of(
            Tone::Text,
            format!(
                "Say yes only if you compared {which} with {} in person or by a voice that you know.",
                entry.label
            ),
        );
        Response::Then(next(move |app| {
            let yes = move |app: &mut App| {
                app.dialogs.close_top();
                verified(app, entry);
            };
            Show::new(Tone::Strong, "Did it all match?", doc)
                .button("y", "it all matched", yes)
                .open(app);
        }))
    }

    fn is_large(&self, height: u16) -> bool {
        !self.is_ascii && usize::from(height) >= OTHER_ROWS + LARGE_ROWS
    }

    fn groups(&self, key: &PublicKey, is_large: bool) -> Vec<Vec<Run>> {
        let bytes = key.fingerprint().bytes();
        let words = bytewords(&bytes);
        let cell = |at: usize, text: &str, otherwise| {
            let tone = match (self.shown * BYTES + at).cmp(&self.heard.agreed) {
                std::cmp::Ordering::Less => Tone::Good,
                std::cmp::Ordering::Equal if self.heard.difference.is_some() => Tone::Bad,
                _ => otherwise,
            };
            Run::padded(tone, text, COLUMN)
        };
        let mut rows = Vec::new();
        for group in (0..BYTES).step_by(ACROSS).map(|first| first..first + ACROSS) {
            if is_large {
                rows.extend((0..3).map(|row| {
                    group.clone().map(|at| cell(at, &large(bytes[at])[row], Tone::Strong)).collect()
                }));
                rows.push(
                    group
                        .map(|at| cell(at, &format!("{:02x} {}", bytes[at], words[at]), Tone::Text))
                        .collect(),
                );
            } else {
                rows.push(
                    group
                        .clone()
                        .map(|at| cell(at, &format!(" {:02X}", bytes[at]), Tone::Strong))
                        .collect(),
                );
                rows.push(group.map(|at| cell(at, &words[at], Tone::Text)).collect());
            }
            rows.push(Vec::new());
        }
        rows.pop();
        rows
    }

    fn verdict(&self) -> Doc {
        let (Heard { agreed, difference }, mut doc) = (&self.heard, Doc::default());
        let ours =
            self.keys().get(agreed / BYTES).map(|key| key.fingerprint().bytes()[agreed % BYTES]);
        match (difference, ours) {
            (Some(theirs), Some(byte)) => {
                let (place, word) = (agreed % BYTES + 1, bytewords(&[byte]).concat());
                doc.marked(Tone::Bad, '✗', format!("Byte {place} differs: they say \"{theirs}\", and this key has {byte:02x} ({word})."))
            }
            (Some(theirs), None) => doc.marked(
                Tone::Bad,
                '✗',
                format!("They go on with \"{theirs}\", and this entry has no more keys."),
            ),
            (None, _) if *agreed > 0 => doc.marked(
                Tone::Good,
                '✓',
                format!("{agreed} of {} bytes match so far.", BYTES * self.keys().len()),
            ),
            (None, _) => {
                doc.text(Tone::Dim, "A full match of every key marks the entry as verified.")
            }
        };
        doc
    }
}

impl Dialog for Verify {
    fn title(&self) -> Run {
        Run::new(Tone::Strong, format!("Verify {}", self.entry.label))
    }

    fn size(&self, most: Size) -> Size {
        let rows = if self.is_large(most.height) { LARGE_ROWS } else { SMALL_ROWS };
        Size::new(most.width.min(WIDTH), (OTHER_ROWS + rows) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, _: Rect, area: Rect) {
        let Some(key) = self.keys().get(self.shown) else { return };
        let heading = format!("Key {} of {}", self.shown + 1, self.keys().len());
        canvas.write(
            area,
            &[
                Run::new(Tone::Accent, heading),
                Run::new(
                    Tone::Dim,
                    format!(" · {} · read each row from left to right", key.algorithm()),
                ),
            ],
        );
        let (mut groups, body) =
            (self.groups(key, self.is_large(area.height)), Canvas::below(area, 2));
        if usize::from(area.height) < OTHER_ROWS + SMALL_ROWS {
            groups.retain(|row| !row.is_empty());
        }
        let body = Rect { height: body.height.saturating_sub(2).min(groups.len() as u16), ..body };
        for (row, runs) in body.rows().zip(&groups) {
            canvas.write(Canvas::after(row, 1), runs);
        }
        let picture = picture(key.fingerprint());
        if usize::from(body.width) > ACROSS * COLUMN + Run::width(&picture[0])
            && usize::from(body.height) >= picture.len()
        {
            for (row, runs) in body.rows().zip(&picture) {
                canvas.write_right(row, runs);
            }
        }
        let under = Canvas::below(area, 2 + usize::from(body.height));
        let gap = usize::from(under.height >= 5);
        let rest =
            canvas.write(Canvas::below(under, gap), &[Run::new(Tone::Accent, "They read › ")]);
        self.typed.draw_focused(canvas, rest, "type or paste their words or digits");
        self.verdict().draw(canvas, Canvas::below(under, 2 * gap + 1), 0);
    }

    fn hints(&self) -> Vec<Hint> {
        let mut hints =
            Vec::from_iter((self.keys().len() > 1).then(|| Hint::new("tab", "next key")));
        hints.extend(
            self.heard.difference.is_none().then(|| Hint::new("enter", "I compared it by ear")),
        );
        hints.extend([Hint::new("ctrl-u", "clear"), Hint::new("esc", "close")]);
        hints
    }

    fn key(&mut self, key: Key) -> Response {
        match (key.code, self.typed.key(key)) {
            (KeyCode::Tab | KeyCode::BackTab, _) => {
                self.shown = (self.shown + 1) % self.keys().len().max(1)
            }
            (_, Outcome::Changed) => return self.compare(),
            (_, Outcome::Submitted) if self.heard.difference.is_none() => return self.ask(),
            _ => {}
        }
        Response::Stay
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        (text.len() <= 1024).then(|| {
            self.typed.insert(text);
            self.compare()
        })
    }
}
