//! A dialog that shows fingerprints to read aloud, and compares them with what the owner reads.

use std::sync::Arc;

use crossterm::event::KeyCode;
use keyring_format::{PublicKey, bytewords};
use ratatui::layout::{Rect, Size};

use super::fingerprint_match::{FingerprintMatch, compare};
use super::{TextDialog, WIDTH};
use crate::model::EntryView;
use crate::present::entry::subject_keys;
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Dialog, Response, TextField, callback};
use crate::tui::widget::{
    Canvas, Doc, KeyHint, KeyOutcome, LineInput, StyledSpan, large_digits, randomart,
};

const FINGERPRINT_BYTES: usize = 16;
const BYTES_PER_ROW: usize = 4;
const COLUMN_WIDTH: usize = 11;
/// The rows for the heading, the input line, the verdict and the blank lines between them.
const OTHER_ROWS: usize = 7;
const SMALL_ROWS: usize = 11;
const LARGE_ROWS: usize = 19;

type OnVerified = fn(&mut App, Arc<EntryView>);

pub(in crate::tui) struct VerifyDialog {
    entry: Arc<EntryView>,
    /// The entry's keys, in the order in which they are compared.
    keys: Vec<PublicKey>,
    /// The index of the key that is shown.
    key_index: usize,
    typed: LineInput,
    comparison: FingerprintMatch,
    is_ascii: bool,
    on_verified: OnVerified,
}

impl VerifyDialog {
    /// `on_verified` runs once every key has matched.
    pub(in crate::tui) fn new(
        entry: Arc<EntryView>,
        is_ascii: bool,
        on_verified: OnVerified,
    ) -> Self {
        Self {
            keys: subject_keys(&entry.subject).cloned().collect(),
            entry,
            key_index: 0,
            typed: LineInput::default(),
            comparison: FingerprintMatch { matched_bytes: 0, difference: None },
            is_ascii,
            on_verified,
        }
    }

    pub(in crate::tui) fn open(self, app: &mut App) {
        app.dialogs.open(self);
    }

    fn keys(&self) -> &[PublicKey] {
        &self.keys
    }

    /// Compares the input with all fingerprints concatenated, since they are read out in order.
    fn compare(&mut self) -> Response {
        let bytes = |keys: &[PublicKey]| -> Vec<_> {
            keys.iter().flat_map(|key| key.fingerprint().bytes()).collect()
        };
        let subject = &self.entry.subject;
        let labels: Vec<_> = subject.keys().iter().map(|key| key.algorithm().name()).collect();
        // The owner may read them out in the subject's own order, as other programs show them.
        let shown: Vec<_> = subject_keys(subject).cloned().collect();
        let matched = |keys| compare(self.typed.text(), &bytes(keys), &labels).matched_bytes;
        self.keys =
            if matched(subject.keys()) > matched(&shown) { subject.keys().to_vec() } else { shown };
        let expected = bytes(&self.keys);
        let is_native = self.keys().len() == 1
            && self.entry.native_fingerprint() == Some(self.typed.text().trim());
        self.comparison = compare(self.typed.text(), &expected, &labels);
        self.key_index = (self.comparison.matched_bytes / FINGERPRINT_BYTES)
            .min(self.keys().len().saturating_sub(1));
        let (entry, on_verified) = (self.entry.clone(), self.on_verified);
        match is_native
            || self.comparison
                == (FingerprintMatch { matched_bytes: expected.len(), difference: None })
        {
            true => Response::CloseThen(callback(move |app| on_verified(app, entry))),
            false => Response::Stay,
        }
    }

    /// Asks for confirmation from a user who compared the fingerprints without typing them.
    fn confirm(&self) -> Response {
        let (entry, on_verified, count) = (self.entry.clone(), self.on_verified, self.keys().len());
        let which = if count == 1 {
            "the whole fingerprint".to_owned()
        } else {
            format!("all {count} fingerprints, whole,")
        };
        let doc = Doc::of(
            StyleRole::Text,
            format!(
                "Say yes only if you compared {which} with {} in person or by a voice that you know.",
                entry.label
            ),
        );
        Response::Then(callback(move |app| {
            let yes = move |app: &mut App| {
                app.dialogs.close_top();
                on_verified(app, entry);
            };
            TextDialog::new(StyleRole::Strong, "Did it all match?", doc)
                .button("y", "it all matched", yes)
                .open(app);
        }))
    }

    fn is_large(&self, height: u16) -> bool {
        !self.is_ascii && usize::from(height) >= OTHER_ROWS + LARGE_ROWS
    }

    fn groups(&self, key: &PublicKey, is_large: bool) -> Vec<Vec<StyledSpan>> {
        let bytes = key.fingerprint().bytes();
        let words = bytewords(&bytes);
        let cell = |index: usize, text: &str, otherwise| {
            let role = match (self.key_index * FINGERPRINT_BYTES + index)
                .cmp(&self.comparison.matched_bytes)
            {
                std::cmp::Ordering::Less => StyleRole::Good,
                std::cmp::Ordering::Equal if self.comparison.difference.is_some() => StyleRole::Bad,
                _ => otherwise,
            };
            StyledSpan::padded(role, text, COLUMN_WIDTH)
        };
        let mut rows = Vec::new();
        for group in
            (0..FINGERPRINT_BYTES).step_by(BYTES_PER_ROW).map(|first| first..first + BYTES_PER_ROW)
        {
            if is_large {
                rows.extend((0..3).map(|row| {
                    group
                        .clone()
                        .map(|index| {
                            cell(index, &large_digits(bytes[index])[row], StyleRole::Strong)
                        })
                        .collect()
                }));
                rows.push(
                    group
                        .map(|index| {
                            cell(
                                index,
                                &format!("{:02x} {}", bytes[index], words[index]),
                                StyleRole::Text,
                            )
                        })
                        .collect(),
                );
            } else {
                rows.push(
                    group
                        .clone()
                        .map(|index| {
                            cell(index, &format!(" {:02X}", bytes[index]), StyleRole::Strong)
                        })
                        .collect(),
                );
                rows.push(group.map(|index| cell(index, &words[index], StyleRole::Text)).collect());
            }
            rows.push(Vec::new());
        }
        rows.pop();
        rows
    }

    fn verdict(&self) -> Doc {
        let (FingerprintMatch { matched_bytes, difference }, mut doc) =
            (&self.comparison, Doc::default());
        let ours = self
            .keys()
            .get(matched_bytes / FINGERPRINT_BYTES)
            .map(|key| key.fingerprint().bytes()[matched_bytes % FINGERPRINT_BYTES]);
        match (difference, ours) {
            (Some(theirs), Some(byte)) => {
                let (position, word) =
                    (matched_bytes % FINGERPRINT_BYTES + 1, bytewords(&[byte]).concat());
                doc.bullet(StyleRole::Bad, '✗', format!("Byte {position} differs: they say \"{theirs}\", and this key has {byte:02x} ({word})."))
            }
            (Some(theirs), None) => doc.bullet(
                StyleRole::Bad,
                '✗',
                format!("They go on with \"{theirs}\", and this entry has no more keys."),
            ),
            (None, _) if *matched_bytes > 0 => doc.bullet(
                StyleRole::Good,
                '✓',
                format!(
                    "{matched_bytes} of {} bytes match so far.",
                    FINGERPRINT_BYTES * self.keys().len()
                ),
            ),
            (None, _) => {
                doc.text(StyleRole::Dim, "A full match of every key marks the entry as verified.")
            }
        };
        doc
    }
}

impl Dialog for VerifyDialog {
    fn title(&self) -> StyledSpan {
        StyledSpan::new(StyleRole::Strong, format!("Verify {}", self.entry.label))
    }

    fn size(&self, max: Size) -> Size {
        let rows = if self.is_large(max.height) { LARGE_ROWS } else { SMALL_ROWS };
        Size::new(max.width.min(WIDTH), (OTHER_ROWS + rows) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, _: Rect, area: Rect) {
        let Some(key) = self.keys().get(self.key_index) else { return };
        let heading = format!("Key {} of {}", self.key_index + 1, self.keys().len());
        canvas.write(
            area,
            &[
                StyledSpan::new(StyleRole::Accent, heading),
                StyledSpan::new(
                    StyleRole::Dim,
                    format!(" · {} · read each row from left to right", key.algorithm()),
                ),
            ],
        );
        if let Some(native) = self.entry.native_fingerprint().filter(|_| self.key_index == 0) {
            canvas.write(
                Canvas::below(area, 1),
                &[StyledSpan::new(StyleRole::Dim, native.to_owned())],
            );
        }
        let (mut groups, body) =
            (self.groups(key, self.is_large(area.height)), Canvas::below(area, 2));
        if usize::from(area.height) < OTHER_ROWS + SMALL_ROWS {
            groups.retain(|row| !row.is_empty());
        }
        let body = Rect { height: body.height.saturating_sub(2).min(groups.len() as u16), ..body };
        for (row, spans) in body.rows().zip(&groups) {
            canvas.write(Canvas::after(row, 1), spans);
        }
        let randomart = randomart(key.fingerprint());
        if usize::from(body.width) > BYTES_PER_ROW * COLUMN_WIDTH + StyledSpan::width(&randomart[0])
            && usize::from(body.height) >= randomart.len()
        {
            for (row, spans) in body.rows().zip(&randomart) {
                canvas.write_right(row, spans);
            }
        }
        let under = Canvas::below(area, 2 + usize::from(body.height));
        let gap = usize::from(under.height >= 5);
        let rest = canvas.write(
            Canvas::below(under, gap),
            &[StyledSpan::new(StyleRole::Accent, "They read › ")],
        );
        self.typed.draw_focused(canvas, rest, "type or paste their words or digits");
        self.verdict().draw(canvas, Canvas::below(under, 2 * gap + 1), 0);
    }

    fn hints(&self) -> Vec<KeyHint> {
        let mut hints =
            Vec::from_iter((self.keys().len() > 1).then(|| KeyHint::new("tab", "next key")));
        hints.extend(
            self.comparison
                .difference
                .is_none()
                .then(|| KeyHint::new("enter", "I compared it by ear")),
        );
        hints.extend([KeyHint::new("ctrl-u", "clear"), KeyHint::new("esc", "close")]);
        hints
    }

    fn key(&mut self, key: Key) -> Response {
        match (key.code, self.typed.key(key)) {
            (KeyCode::Tab | KeyCode::BackTab, _) => {
                self.key_index = (self.key_index + 1) % self.keys().len().max(1)
            }
            (_, KeyOutcome::Changed) => return self.compare(),
            (_, KeyOutcome::Submitted) if self.comparison.difference.is_none() => {
                return self.confirm();
            }
            _ => {}
        }
        Response::Stay
    }

    fn text_field(&self) -> Option<TextField> {
        Some(TextField::SeveralLines)
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        (text.len() <= 1024).then(|| {
            self.typed.insert(text);
            self.compare()
        })
    }
}
