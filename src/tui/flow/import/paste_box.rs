//! A box to paste into and edit, with what it holds shown under it.

use crossterm::event::KeyCode;
use keyring_format::Item;
use ratatui::layout::Rect;
use zeroize::Zeroizing;

use super::cards::{Found, is_closed};
use super::{found_in, show};
use crate::clipboard;
use crate::error::{Problem, counted};
use crate::keyring::Keyring;
use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, DialogId, Lane, Response, next};
use crate::tui::hint::with_hint;
use crate::tui::input::Step;
use crate::tui::page;
use crate::tui::widget::{Canvas, Doc, Hint, Lines, Outcome, Run};

/// Longer text goes straight to the preview.
const MOST_BYTES: usize = 1 << 20;
const RESULT_ROWS: u16 = 5;

struct PasteBox {
    title: &'static str,
    invitation: &'static str,
    lines: Lines,
    /// It holds the clipboard's text as that was, which a paste then replaces.
    is_prefilled: bool,
    result: Doc,
}

pub(in crate::tui::flow) fn paste_box(
    app: &mut App,
    title: &'static str,
    invitation: &'static str,
) {
    let id = app.dialogs.open(PasteBox {
        title,
        invitation,
        lines: Lines::default(),
        is_prefilled: false,
        result: Doc::default(),
    });
    app.tasks.add(
        Lane::Folder,
        None,
        |_| clipboard::read_desktop().map(Zeroizing::new),
        move |app, text| {
            let text = text.ok().filter(|text| text.len() <= MOST_BYTES);
            if let (Some(text), Some(open)) =
                (text, app.dialogs.get::<PasteBox>(id).filter(|open| open.lines.is_empty()))
            {
                open.lines.insert(&text);
                open.is_prefilled = true;
                follow(app, id);
            }
        },
    );
}

/// Has a worker say what the text now holds.
fn follow(app: &mut App, id: DialogId) {
    let Some(text) = app.dialogs.get::<PasteBox>(id).map(|open| open.lines.text()) else { return };
    app.tasks.forget(Lane::Preview);
    let work = move |keyring: &Keyring| {
        if text.trim().is_empty() {
            Ok(Doc::default())
        } else {
            found_in(keyring, &text).map(|found| in_brief(&found))
        }
    };
    app.tasks.add(Lane::Preview, None, work, move |app, result| {
        if let Some(open) = app.dialogs.get::<PasteBox>(id) {
            open.result = result.unwrap_or_else(|problem| Doc::of(Tone::Dim, with_hint(&problem)));
        }
    });
}

fn in_brief(found: &Found) -> Doc {
    match found.intake.only_item() {
        Some(Item::Challenge(_)) => {
            return Doc::of(Tone::Good, "A challenge to prove that you hold a key.");
        }
        Some(Item::Proof(_)) => return Doc::of(Tone::Good, "The answer to a challenge."),
        _ => {}
    }
    let mut doc = page::problems(&found.plan.problems);
    for item in found.plan.items.iter().take(RESULT_ROWS.into()) {
        doc.append(page::headline(item, &found.plan.view(item)));
    }
    match found.intake.items.iter().filter(|incoming| is_closed(incoming)).count() {
        0 => {}
        count => {
            _ = doc.text(
                Tone::Caution,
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
        Response::Then(next(|app| app.dialogs.top_id().into_iter().for_each(|id| follow(app, id))))
    }
}

impl Dialog for PasteBox {
    fn title(&self) -> Run {
        Run::new(Tone::Strong, self.title)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        let height = area.height - (RESULT_ROWS + 1).min(area.height / 2);
        self.lines.draw(canvas, Rect { height, ..area }, self.invitation);
        let under = Canvas::below(area, height.into());
        canvas.write(under, &[Run::new(Tone::Border, "─".repeat(area.width.into()))]);
        self.result.draw_in(canvas, frame, Canvas::below(under, 1), 0);
    }

    fn hints(&self) -> Vec<Hint> {
        vec![
            Hint::new("enter", "preview"),
            Hint::new("ctrl-j", "new line"),
            Hint::new("ctrl-l", "clear"),
            Hint::new("esc", "cancel"),
        ]
    }

    fn key(&mut self, key: Key) -> Response {
        if key == Key::plain(KeyCode::Enter) {
            let text = self.lines.text();
            return Response::Then(next(|app| {
                app.read(
                    "Reading",
                    move |keyring| found_in(keyring, &text),
                    |app, found| show(app, found, Vec::new()),
                )
            }));
        }
        if self.lines.key(key) == Outcome::Changed { self.changed() } else { Response::Stay }
    }

    fn paste(&mut self, text: &str) -> Option<Response> {
        (text.len() <= MOST_BYTES).then(|| {
            if self.is_prefilled {
                self.lines = Lines::default();
            }
            self.lines.insert(text);
            self.changed()
        })
    }

    fn scroll(&mut self, step: Step) {
        self.lines.step(step);
    }

    fn awaits_work(&self) -> bool {
        true
    }

    fn refuse(&mut self, problem: &Problem) {
        self.result = page::problems(std::slice::from_ref(problem));
    }
}
