//! A dialog for pasting and editing text, with a live summary of the items found in it.

use crossterm::event::KeyCode;
use keyring_format::Item;
use ratatui::layout::Rect;
use zeroize::Zeroizing;

use super::cards::{PlannedImport, is_encrypted};
use super::{plan_text, show};
use crate::clipboard;
use crate::error::{Problem, counted};
use crate::keyring::{Keyring, SigningMail};
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Dialog, DialogId, Queue, Response, TextField, callback};
use crate::tui::content;
use crate::tui::hint::with_hint;
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, Doc, KeyHint, KeyOutcome, MultiLineInput, StyledSpan};

/// Longer text goes straight to the preview.
const MAX_BYTES: usize = 1 << 20;
const RESULT_ROWS: u16 = 5;

struct PasteBox {
    title: &'static str,
    placeholder: &'static str,
    lines: MultiLineInput,
    /// Set while the box holds the clipboard's text unedited. A paste then replaces that text.
    is_prefilled: bool,
    result: Doc,
}

pub(in crate::tui::actions) fn paste_box(
    app: &mut App,
    title: &'static str,
    placeholder: &'static str,
) {
    let id = app.dialogs.open(PasteBox {
        title,
        placeholder,
        lines: MultiLineInput::default(),
        is_prefilled: false,
        result: Doc::default(),
    });
    app.tasks.add(
        Queue::Folder,
        None,
        |_| clipboard::read_desktop().map(Zeroizing::new),
        move |app, text| {
            let text = text.ok().filter(|text| text.len() <= MAX_BYTES);
            if let (Some(text), Some(open)) =
                (text, app.dialogs.get::<PasteBox>(id).filter(|open| open.lines.is_empty()))
            {
                open.lines.insert(&text);
                open.is_prefilled = true;
                update_summary(app, id);
            }
        },
    );
}

/// Updates the summary in the background.
fn update_summary(app: &mut App, id: DialogId) {
    let Some(text) = app.dialogs.get::<PasteBox>(id).map(|open| open.lines.text()) else { return };
    app.tasks.discard(Queue::Preview);
    let work = move |keyring: &Keyring| {
        if text.trim().is_empty() {
            Ok(Doc::default())
        } else {
            plan_text(keyring, &text).map(|planned| summary(&planned))
        }
    };
    app.tasks.add(Queue::Preview, None, work, move |app, result| {
        if let Some(open) = app.dialogs.get::<PasteBox>(id) {
            open.result =
                result.unwrap_or_else(|problem| Doc::of(StyleRole::Dim, with_hint(&problem)));
        }
    });
}

fn summary(planned: &PlannedImport) -> Doc {
    if planned.plan.items.is_empty()
        && planned.input.problems.is_empty()
        && SigningMail::is_in(&planned.input)
    {
        return Doc::of(StyleRole::Good, "A mail of a signing request.");
    }
    match planned.input.only_item() {
        Some(Item::Challenge(_)) => {
            return Doc::of(StyleRole::Good, "A challenge to prove that you hold a key.");
        }
        Some(Item::Proof(_)) => return Doc::of(StyleRole::Good, "The answer to a challenge."),
        _ => {}
    }
    let mut doc = content::problems(&planned.plan.problems);
    for item in planned.plan.items.iter().take(RESULT_ROWS.into()) {
        doc.append(content::headline(item, &planned.plan.view(item)));
    }
    for notice in planned.plan.notices.iter().take(RESULT_ROWS.into()) {
        doc.append(content::notice_headline(notice));
    }
    match planned.input.items.iter().filter(|item| is_encrypted(item)).count() {
        0 => {}
        count => {
            _ = doc.text(
                StyleRole::Caution,
                format!(
                    "{}, to be opened next.",
                    counted(count, "encrypted item", "encrypted items")
                ),
            )
        }
    }
    doc
}

impl PasteBox {
    fn changed(&mut self) -> Response {
        self.is_prefilled = false;
        Response::Then(callback(|app| {
            app.dialogs.top_id().into_iter().for_each(|id| update_summary(app, id))
        }))
    }
}

impl Dialog for PasteBox {
    fn title(&self) -> StyledSpan {
        StyledSpan::new(StyleRole::Strong, self.title)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        let height = area.height - (RESULT_ROWS + 1).min(area.height / 2);
        self.lines.draw(canvas, Rect { height, ..area }, self.placeholder);
        let under = Canvas::below(area, height.into());
        canvas.write(under, &[StyledSpan::new(StyleRole::Border, "─".repeat(area.width.into()))]);
        self.result.draw_in(canvas, frame, Canvas::below(under, 1), 0);
    }

    fn hints(&self) -> Vec<KeyHint> {
        vec![
            KeyHint::new("enter", "preview"),
            KeyHint::new("ctrl-j", "new line"),
            KeyHint::new("ctrl-l", "clear"),
            KeyHint::new("esc", "cancel"),
        ]
    }

    fn key(&mut self, key: Key) -> Response {
        if key == Key::plain(KeyCode::Enter) {
            let text = self.lines.text();
            return Response::Then(callback(|app| {
                app.spawn_read(
                    "Reading",
                    move |keyring| plan_text(keyring, &text),
                    |app, planned| show(app, planned, Vec::new()),
                )
            }));
        }
        if self.lines.key(key) == KeyOutcome::Changed { self.changed() } else { Response::Stay }
    }

    fn text_field(&self) -> Option<TextField> {
        Some(TextField::SeveralLines)
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        (text.len() <= MAX_BYTES).then(|| {
            if self.is_prefilled {
                self.lines = MultiLineInput::default();
            }
            self.lines.insert(text);
            self.changed()
        })
    }

    fn scroll(&mut self, motion: Motion) {
        self.lines.move_by(motion);
    }

    fn stays_open_during_task(&self) -> bool {
        true
    }

    fn show_error(&mut self, problem: &Problem) {
        self.result = content::problems(std::slice::from_ref(problem));
    }
}
