//! What an input holds, planned and put into words on a worker.

use rayon::prelude::*;

use crate::error::{ProblemKind, Result};
use crate::keyring::{ImportInput, InputItem, Keyring, Outcome, Plan, PlannedItem};
use crate::model::Warning;
use crate::settings::Tone;
use crate::tui::page;
use crate::tui::widget::Doc;

pub(super) struct Found {
    pub(super) intake: ImportInput,
    /// Of the ticked items that are not locked or sealed.
    pub(super) plan: Plan,
    pub(super) cards: Vec<Card>,
}

/// One thing to show.
pub(super) struct Card {
    pub(super) about: About,
    pub(super) doc: Doc,
    /// Whether it would bring a known name with another key, or known keys with other text.
    pub(super) is_alarming: bool,
}

/// Items are counted as in the intake.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum About {
    Item(usize),
    /// An item that takes a passphrase to look into.
    Closed(usize),
    Problems,
}

impl Found {
    pub(super) fn of(keyring: &Keyring, intake: ImportInput) -> Result<Self> {
        Self::of_ticked(keyring, intake, |_| true)
    }

    pub(super) fn of_ticked(
        keyring: &Keyring,
        intake: ImportInput,
        is_ticked: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let (closed, open): (Vec<_>, Vec<_>) = (0..intake.items.len())
            .filter(|&at| is_ticked(at))
            .partition(|&at| is_closed(&intake.items[at]));
        let mut chosen = intake.clone();
        chosen.items = open.iter().map(|&at| intake.items[at].clone()).collect();
        let plan = keyring.plan(&chosen)?;
        let card = |item: &PlannedItem| {
            let (view, sender) = (
                plan.view(item),
                item.sender.map(|key| keyring.holder_of(key)).transpose()?.flatten(),
            );
            let is_clash =
                item.outcome != Outcome::Known && view.warnings.contains(Warning::NameClash);
            let doc = page::planned(item, &view, sender.as_ref(), keyring.now());
            Ok(Card {
                about: About::Item(open[item.item]),
                doc,
                is_alarming: is_clash || item.outcome == Outcome::SubjectChanged,
            })
        };
        let mut cards = plan.items.par_iter().map(card).collect::<Result<Vec<_>>>()?;
        cards.extend(
            closed
                .into_iter()
                .map(|at| Card::quiet(About::Closed(at), closed_doc(&intake.items[at]))),
        );
        cards.extend(
            (!plan.problems.is_empty())
                .then(|| Card::quiet(About::Problems, page::problems(&plan.problems))),
        );
        Ok(Self { intake, plan, cards })
    }

    /// An input with nothing in it needs no preview.
    pub(super) fn unless_empty(self) -> Result<Self> {
        match (self.intake.items.as_slice(), self.intake.problems.as_slice()) {
            ([], [only]) if only.kind != ProblemKind::Damaged => Err(only.clone()),
            _ => Ok(self),
        }
    }
}

impl Card {
    fn quiet(about: About, doc: Doc) -> Self {
        Self { about, doc, is_alarming: false }
    }
}

pub(super) fn is_closed(incoming: &InputItem) -> bool {
    incoming.is_locked() || incoming.is_sealed()
}

fn closed_doc(incoming: &InputItem) -> Doc {
    let what = match () {
        () if incoming.is_backup() => "An encrypted backup",
        () if incoming.is_sealed() => "Something sealed",
        () => "An encrypted secret key",
    };
    let mut doc = Doc::of(Tone::Strong, what);
    doc.put(Tone::Caution, " · left out until you open it with o").field(
        "from",
        Tone::Dim,
        &incoming.origin,
    );
    doc
}
