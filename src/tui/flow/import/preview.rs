//! What an import would do, with a tick for each item. Enter commits the very plan that is shown.

use std::collections::HashSet;

use crossterm::event::KeyCode;
use ratatui::layout::{Rect, Size};

use super::cards::{About, Card, Found};
use super::dropped::Dropped;
use super::{commit, open};
use crate::error::{Problem, counted};
use crate::keyring::{ImportInput, Outcome, Plan};
use crate::settings::{Key, Tone};
use crate::tui::app::{App, Dialog, Lane, Next, Response, next};
use crate::tui::hint::with_hint;
use crate::tui::input::Step;
use crate::tui::widget::{Canvas, Deck, Doc, Hint, Run};

const WIDTH: u16 = 100;

pub(super) struct Preview {
    intake: ImportInput,
    /// `None` while a changed tick is being planned.
    plan: Option<Plan>,
    cards: Vec<Card>,
    unticked: HashSet<usize>,
    deck: Deck,
    summary: Doc,
    refusal: Option<Problem>,
    /// The files of the drop folder that it came from.
    dropped: Vec<Dropped>,
}

impl Preview {
    /// Asks for a passphrase at once only if nothing can be imported without one.
    pub(super) fn open(app: &mut App, found: Found, dropped: Vec<Dropped>) {
        let has_nothing_else = found.plan.items.is_empty();
        let preview = Self::new(found, dropped);
        let open_next = preview.open_next();
        app.dialogs.open(preview);
        if has_nothing_else {
            open_next(app);
        }
    }

    fn new(found: Found, dropped: Vec<Dropped>) -> Self {
        let (cards, unticked, deck, summary) = Default::default();
        let mut preview = Self {
            intake: found.intake.clone(),
            plan: None,
            cards,
            unticked,
            deck,
            summary,
            refusal: None,
            dropped,
        };
        preview.take(found);
        preview.deck.at = preview.cards.iter().position(|card| card.is_alarming).unwrap_or(0);
        preview
    }

    /// Unticked items keep the cards that they had.
    fn take(&mut self, found: Found) {
        self.cards
            .retain(|card| matches!(card.about, About::Item(at) if self.unticked.contains(&at)));
        self.cards.extend(found.cards);
        self.cards.sort_by_key(|card| card.about);
        self.deck.at = self.deck.at.min(self.cards.len().saturating_sub(1));
        self.summary = summary(&found.plan, self.alarms());
        self.plan = Some(found.plan);
    }

    fn is_ticked(&self, card: &Card) -> bool {
        matches!(card.about, About::Item(at) if !self.unticked.contains(&at))
    }

    fn alarms(&self) -> usize {
        self.cards.iter().filter(|card| card.is_alarming && self.is_ticked(card)).count()
    }

    fn has(&self, kind: fn(&About) -> bool) -> bool {
        self.cards.iter().any(|card| kind(&card.about))
    }

    fn toggle(&mut self) -> Response {
        let Some(About::Item(at)) = self.cards.get(self.deck.at).map(|card| card.about) else {
            return Response::Stay;
        };
        if !self.unticked.remove(&at) {
            self.unticked.insert(at);
        }
        self.plan_again()
    }

    fn toggle_all(&mut self) -> Response {
        let items = self
            .cards
            .iter()
            .filter_map(|card| if let About::Item(at) = card.about { Some(at) } else { None });
        self.unticked = if self.unticked.is_empty() { items.collect() } else { HashSet::new() };
        self.plan_again()
    }

    fn plan_again(&mut self) -> Response {
        self.plan = None;
        let (intake, unticked) = (self.intake.clone(), self.unticked.clone());
        Response::Then(next(move |app| {
            let Some(id) = app.dialogs.top_id() else { return };
            app.tasks.forget(Lane::Preview);
            let work =
                move |keyring: &_| Found::of_ticked(keyring, intake, |at| !unticked.contains(&at));
            app.tasks.add(
                Lane::Preview,
                Some("Checking"),
                work,
                move |app: &mut App, found| match (app.dialogs.get::<Self>(id), found) {
                    (Some(preview), Ok(found)) => preview.take(found),
                    (Some(preview), Err(problem)) => preview.refuse(&problem),
                    (None, _) => {}
                },
            );
        }))
    }

    fn import(&mut self) -> Response {
        match self.plan.clone() {
            // A refused plan is out of date, so Enter first shows the new one.
            _ if self.refusal.take().is_some() => self.plan_again(),
            None => self.plan_again(),
            Some(plan)
                if plan.items.is_empty() && self.has(|about| matches!(about, About::Closed(_))) =>
            {
                Response::Then(self.open_next())
            }
            Some(plan) if plan.items.is_empty() => Response::Close,
            Some(plan) => {
                let ticked = self.cards.iter().filter(|card| self.is_ticked(card));
                let secrets = commit::secrets(ticked.filter_map(|card| {
                    if let About::Item(at) = card.about { self.intake.items.get(at) } else { None }
                }));
                let is_whole =
                    plan.problems.is_empty() && self.cards.iter().all(|card| self.is_ticked(card));
                let dropped = if is_whole { self.dropped.clone() } else { Vec::new() };
                Response::Then(next(move |app| commit::commit(app, plan, secrets, dropped)))
            }
        }
    }

    /// A preview of what that brings to light takes this one's place.
    fn open_next(&self) -> Next {
        let (intake, dropped) = (self.intake.clone(), self.dropped.clone());
        next(move |app| {
            let Some(old) = app.dialogs.top_id() else { return };
            open::next_item(app, intake, move |app: &mut App, found| {
                app.dialogs.close(old);
                app.dialogs.open(Self::new(found, dropped));
            });
        })
    }

    fn head(&self) -> Doc {
        let mut doc = self.summary.clone();
        if let Some(problem) = &self.refusal {
            doc.marked(Tone::Bad, '✗', with_hint(problem));
        }
        doc
    }

    fn mark(&self, card: &Card) -> Run {
        match card.about {
            About::Item(_) if self.is_ticked(card) => Run::new(Tone::Good, "[x]"),
            About::Item(_) | About::Closed(_) => Run::new(Tone::Dim, "[ ]"),
            About::Problems => Run::new(Tone::Text, "   "),
        }
    }
}

fn summary(plan: &Plan, alarms: usize) -> Doc {
    let waiting = plan.items.iter().map(|item| item.waiting.len()).sum();
    let counts = [
        (
            plan.entries(&[Outcome::Added, Outcome::Restored]).len(),
            Tone::Good,
            "new entry",
            "new entries",
        ),
        (
            plan.items.iter().filter(|item| item.adds_secret).count(),
            Tone::Caution,
            "secret",
            "secrets",
        ),
        (waiting, Tone::Caution, "signature for the inbox", "signatures for the inbox"),
        (plan.entries(&[Outcome::Known]).len(), Tone::Dim, "already known", "already known"),
        (plan.problems.len(), Tone::Bad, "problem", "problems"),
    ];
    let mut doc = Doc::of(
        Tone::Strong,
        if plan.changes_anything() { "Enter imports:" } else { "Nothing new to import." },
    );
    for (at, (count, tone, one, many)) in
        counts.into_iter().filter(|(count, ..)| *count > 0).enumerate()
    {
        doc.put(Tone::Dim, if at == 0 { " " } else { " · " }).put(tone, counted(count, one, many));
    }
    if alarms > 0 {
        doc.marked(
            Tone::Bad,
            '!',
            "WARNING: a name and a key that you know do not go together here. ",
        );
        doc.put(Tone::Text, "Someone may be posing as its owner. Ask them before you import it.");
    }
    doc
}

impl Dialog for Preview {
    fn title(&self) -> Run {
        Run::new(if self.alarms() > 0 { Tone::Bad } else { Tone::Strong }, "Import preview")
    }

    fn size(&self, most: Size) -> Size {
        let width = most.width.min(WIDTH);
        let height = self.head().height(width, most.height)
            + 1
            + Deck::height(self.cards.iter().map(|card| &card.doc), width, most.height);
        Size::new(width, height.min(most.height.into()) as u16)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) {
        let head = self.head();
        let height = head.height(area.width, area.height / 2);
        head.draw(canvas, Rect { height: height as u16, ..area }, 0);
        let card = |at: usize| (self.mark(&self.cards[at]), &self.cards[at].doc);
        self.deck.draw(canvas, frame, Canvas::below(area, height + 1), self.cards.len(), card);
    }

    fn hints(&self) -> Vec<Hint> {
        let has_items = self.has(|about| matches!(about, About::Item(_)));
        let hints = [
            (has_items, Hint::new("enter", "import")),
            (self.has(|about| matches!(about, About::Closed(_))), Hint::new("o", "open")),
            (has_items, Hint::new("space", "tick")),
            (has_items && self.cards.len() > 2, Hint::new("a", "tick all")),
            (true, Hint::new("↑↓", "move")),
            (true, Hint::new("esc", "cancel")),
        ];
        hints.into_iter().filter_map(|(works, hint)| works.then_some(hint)).collect()
    }

    fn key(&mut self, key: Key) -> Response {
        match (key.code, key.typed()) {
            (KeyCode::Enter, _) => return self.import(),
            (_, Some(' ')) => return self.toggle(),
            (_, Some('a')) => return self.toggle_all(),
            (_, Some('o')) => return Response::Then(self.open_next()),
            (_, Some('q')) => return Response::Close,
            _ => Step::of_reader(key).into_iter().for_each(|step| self.scroll(step)),
        }
        Response::Stay
    }

    fn scroll(&mut self, step: Step) {
        self.deck.step(step, self.cards.len());
    }

    fn click(&mut self, row: usize) -> Response {
        if self.deck.point_at(row) { self.toggle() } else { Response::Stay }
    }

    fn awaits_work(&self) -> bool {
        true
    }

    fn refuse(&mut self, problem: &Problem) {
        self.refusal = Some(problem.clone());
    }
}
