//! The import preview, with a checkbox for each item. Enter commits exactly the plan shown.

use std::collections::HashSet;

use crossterm::event::KeyCode;
use ratatui::layout::{Rect, Size};

use super::cards::{Card, CardKind, PlannedImport};
use super::drop_folder::DroppedFile;
use super::{commit, decrypt};
use crate::error::{Problem, counted};
use crate::keyring::{ImportInput, NoticeOutcome, Outcome, Plan};
use crate::settings::{Key, StyleRole};
use crate::tui::app::{App, Callback, Dialog, Queue, Response, callback};
use crate::tui::hint::with_hint;
use crate::tui::input::Motion;
use crate::tui::widget::{Canvas, CardList, Doc, KeyHint, StyledSpan};

const WIDTH: u16 = 100;

pub(super) struct PreviewDialog {
    input: ImportInput,
    /// The plan, or `None` while it is being recomputed after a checkbox changed.
    plan: Option<Plan>,
    cards: Vec<Card>,
    unticked: HashSet<usize>,
    card_list: CardList,
    summary: Doc,
    error: Option<Problem>,
    /// The files in the drop folder that the input was read from.
    dropped: Vec<DroppedFile>,
}

impl PreviewDialog {
    /// Opens the preview. It asks for a passphrase at once only if every item is encrypted.
    pub(super) fn open(app: &mut App, planned: PlannedImport, dropped: Vec<DroppedFile>) {
        let has_nothing_else = planned.plan.is_empty();
        let preview = Self::new(planned, dropped);
        let decrypt_next = preview.decrypt_next();
        app.dialogs.open(preview);
        if has_nothing_else {
            decrypt_next(app);
        }
    }

    fn new(planned: PlannedImport, dropped: Vec<DroppedFile>) -> Self {
        let (cards, unticked, card_list, summary) = Default::default();
        let mut preview = Self {
            input: planned.input.clone(),
            plan: None,
            cards,
            unticked,
            card_list,
            summary,
            error: None,
            dropped,
        };
        preview.set_plan(planned);
        preview.card_list.cursor =
            preview.cards.iter().position(|card| card.has_warning).unwrap_or(0);
        preview
    }

    /// Shows a new plan. Unticked items are not in it, so they keep their existing cards.
    fn set_plan(&mut self, planned: PlannedImport) {
        self.cards.retain(
            |card| matches!(card.kind, CardKind::Item(index) if self.unticked.contains(&index)),
        );
        self.cards.extend(planned.cards);
        self.cards.sort_by_key(|card| card.kind);
        self.card_list.cursor = self.card_list.cursor.min(self.cards.len().saturating_sub(1));
        self.summary = summary(&planned.plan, self.warning_count());
        self.summary.append(self.left_out(&planned.plan));
        self.plan = Some(planned.plan);
    }

    /// Counts the items that Enter does not import, since their cards may be out of sight.
    fn left_out(&self, plan: &Plan) -> Doc {
        let encrypted = self.cards.iter().filter(|it| matches!(it.kind, CardKind::Encrypted(_)));
        let refused = plan.items.iter().filter(|item| item.outcome == Outcome::Refused);
        let signatures = plan.items.iter().map(|item| item.refused.len()).sum();
        let counts = [
            (encrypted.count(), "encrypted item (o opens it)", "encrypted items (o opens them)"),
            (self.unticked.len(), "unticked", "unticked"),
            (refused.count(), "refused item", "refused items"),
            (signatures, "bad signature", "bad signatures"),
        ];
        let counts = counts.into_iter().filter(|(count, ..)| *count > 0);
        let parts: Vec<_> = counts.map(|(count, one, many)| counted(count, one, many)).collect();
        let mut doc = Doc::default();
        if !parts.is_empty() {
            doc.text(StyleRole::Strong, "Left out: ").put(StyleRole::Caution, parts.join(" · "));
        }
        doc
    }

    fn is_ticked(&self, card: &Card) -> bool {
        matches!(card.kind, CardKind::Item(index) if !self.unticked.contains(&index))
    }

    fn warning_count(&self) -> usize {
        self.cards.iter().filter(|card| card.has_warning && self.is_ticked(card)).count()
    }

    fn has(&self, predicate: fn(&CardKind) -> bool) -> bool {
        self.cards.iter().any(|card| predicate(&card.kind))
    }

    fn toggle(&mut self) -> Response {
        let Some(CardKind::Item(index)) =
            self.cards.get(self.card_list.cursor).map(|card| card.kind)
        else {
            return Response::Stay;
        };
        if !self.unticked.remove(&index) {
            self.unticked.insert(index);
        }
        self.plan_again()
    }

    fn toggle_all(&mut self) -> Response {
        let items = self.cards.iter().filter_map(|card| card.kind.item());
        self.unticked = if self.unticked.is_empty() { items.collect() } else { HashSet::new() };
        self.plan_again()
    }

    fn plan_again(&mut self) -> Response {
        self.plan = None;
        let (input, unticked) = (self.input.clone(), self.unticked.clone());
        Response::Then(callback(move |app| {
            let Some(id) = app.dialogs.top_id() else { return };
            app.tasks.discard(Queue::Preview);
            let work = move |keyring: &_| {
                PlannedImport::for_ticked(keyring, input, |index| !unticked.contains(&index))
            };
            app.tasks.add(Queue::Preview, Some("Checking"), work, move |app: &mut App, planned| {
                match (app.dialogs.get::<Self>(id), planned) {
                    (Some(preview), Ok(planned)) => preview.set_plan(planned),
                    (Some(preview), Err(problem)) => preview.show_error(&problem),
                    (None, _) => {}
                }
            });
        }))
    }

    fn import(&mut self) -> Response {
        match self.plan.clone() {
            // A plan that failed to commit is out of date, so Enter first shows a new one.
            _ if self.error.take().is_some() => self.plan_again(),
            None => self.plan_again(),
            Some(plan)
                if plan.is_empty() && self.has(|kind| matches!(kind, CardKind::Encrypted(_))) =>
            {
                Response::Then(self.decrypt_next())
            }
            Some(plan) if plan.is_empty() => Response::Close,
            Some(plan) => {
                let ticked = self.cards.iter().filter(|card| self.is_ticked(card));
                let items = ticked.filter_map(|card| self.input.items.get(card.kind.item()?));
                let warning = commit::secret_warning(items);
                let is_complete =
                    plan.problems.is_empty() && self.cards.iter().all(|card| self.is_ticked(card));
                let dropped = if is_complete { self.dropped.clone() } else { Vec::new() };
                Response::Then(callback(move |app| commit::commit(app, plan, warning, dropped)))
            }
        }
    }

    /// Returns a callback that decrypts the next encrypted item and replaces this preview.
    fn decrypt_next(&self) -> Callback {
        let (input, dropped) = (self.input.clone(), self.dropped.clone());
        callback(move |app| {
            let Some(old) = app.dialogs.top_id() else { return };
            decrypt::decrypt_next(app, input, move |app: &mut App, planned| {
                app.dialogs.close(old);
                app.dialogs.open(Self::new(planned, dropped));
            });
        })
    }

    fn header(&self) -> Doc {
        let mut doc = self.summary.clone();
        if let Some(problem) = &self.error {
            doc.bullet(StyleRole::Bad, '✗', with_hint(problem));
        }
        doc
    }

    fn checkbox(&self, card: &Card) -> StyledSpan {
        match card.kind {
            CardKind::Item(_) if self.is_ticked(card) => StyledSpan::new(StyleRole::Good, "[x]"),
            CardKind::Item(_) | CardKind::Encrypted(_) => StyledSpan::new(StyleRole::Dim, "[ ]"),
            CardKind::Problems => StyledSpan::new(StyleRole::Text, "   "),
        }
    }
}

fn summary(plan: &Plan, warning_count: usize) -> Doc {
    let waiting = plan.items.iter().map(|item| item.waiting.len()).sum();
    let counts = [
        (
            plan.entries(&[Outcome::Added, Outcome::Restored]).len(),
            StyleRole::Good,
            "new entry",
            "new entries",
        ),
        (
            plan.items.iter().filter(|item| item.adds_secret).count(),
            StyleRole::Caution,
            "secret",
            "secrets",
        ),
        (waiting, StyleRole::Caution, "signature for the inbox", "signatures for the inbox"),
        (
            plan.count_notices(NoticeOutcome::TakesEffect),
            StyleRole::Bad,
            "notice that takes effect",
            "notices that take effect",
        ),
        (
            plan.count_notices(NoticeOutcome::Waits),
            StyleRole::Caution,
            "notice for the inbox",
            "notices for the inbox",
        ),
        (
            plan.proposals().len(),
            StyleRole::Caution,
            "proposal for the inbox",
            "proposals for the inbox",
        ),
        (plan.entries(&[Outcome::Known]).len(), StyleRole::Dim, "already known", "already known"),
        (plan.later_sources(), StyleRole::Text, "new source", "new sources"),
        (plan.problems.len(), StyleRole::Bad, "problem", "problems"),
    ];
    let mut doc = Doc::of(
        StyleRole::Strong,
        if plan.changes_anything() { "Enter imports:" } else { "Nothing new to import." },
    );
    for (index, (count, role, one, many)) in
        counts.into_iter().filter(|(count, ..)| *count > 0).enumerate()
    {
        doc.put(StyleRole::Dim, if index == 0 { " " } else { " · " })
            .put(role, counted(count, one, many));
    }
    if warning_count > 0 {
        doc.bullet(
            StyleRole::Bad,
            '!',
            "WARNING: a name and a key that you know do not go together here. ",
        );
        doc.put(
            StyleRole::Text,
            "Someone may be posing as its owner. Ask them before you import it.",
        );
    }
    doc
}

impl Dialog for PreviewDialog {
    fn title(&self) -> StyledSpan {
        StyledSpan::new(
            if self.warning_count() > 0 { StyleRole::Bad } else { StyleRole::Strong },
            "Import preview",
        )
    }

    fn size(&self, max: Size) -> Size {
        let width = max.width.min(WIDTH);
        let height = self.header().height(width, max.height)
            + 1
            + CardList::height(self.cards.iter().map(|card| &card.doc), width, max.height);
        Size::new(width, height.min(max.height.into()) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        let header = self.header();
        let height = header.height(area.width, area.height / 2);
        header.draw(canvas, Rect { height: height as u16, ..area }, 0);
        let card = |index: usize| (self.checkbox(&self.cards[index]), &self.cards[index].doc);
        self.card_list.draw(canvas, frame, Canvas::below(area, height + 1), self.cards.len(), card);
    }

    fn hints(&self) -> Vec<KeyHint> {
        let has_items = self.has(|kind| matches!(kind, CardKind::Item(_)));
        let hints = [
            (has_items, KeyHint::new("enter", "import")),
            (self.has(|kind| matches!(kind, CardKind::Encrypted(_))), KeyHint::new("o", "open")),
            (has_items, KeyHint::new("space", "tick")),
            (has_items && self.cards.len() > 2, KeyHint::new("a", "tick all")),
            (true, KeyHint::new("↑↓", "move")),
            (true, KeyHint::new("esc", "cancel")),
        ];
        hints.into_iter().filter_map(|(works, hint)| works.then_some(hint)).collect()
    }

    fn key(&mut self, key: Key) -> Response {
        match (key.code, key.typed()) {
            (KeyCode::Enter, _) => return self.import(),
            (_, Some(' ')) => return self.toggle(),
            (_, Some('a')) => return self.toggle_all(),
            (_, Some('o')) => return Response::Then(self.decrypt_next()),
            (_, Some('q')) => return Response::Close,
            _ => Motion::from_pager_key(key).into_iter().for_each(|motion| self.scroll(motion)),
        }
        Response::Stay
    }

    fn scroll(&mut self, motion: Motion) {
        self.card_list.move_by(motion, self.cards.len());
    }

    fn click(&mut self, row: usize) -> Response {
        if self.card_list.move_to(row) { self.toggle() } else { Response::Stay }
    }

    fn stays_open_during_task(&self) -> bool {
        true
    }

    fn show_error(&mut self, problem: &Problem) {
        self.error = Some(problem.clone());
    }
}
