//! Planning an import and describing each item for the preview. This runs on a worker thread.

use rayon::prelude::*;

use crate::error::{ProblemKind, Result};
use crate::keyring::{
    ImportInput, InputItem, Keyring, Outcome, Plan, PlannedItem, Restore, SigningMail,
};
use crate::model::Warning;
use crate::settings::StyleRole;
use crate::tui::content;
use crate::tui::widget::Doc;

/// An input, the plan for importing it, and the cards that the preview shows.
pub(super) struct PlannedImport {
    pub(super) input: ImportInput,
    /// The plan for the ticked items, apart from locked or sealed ones.
    pub(super) plan: Plan,
    pub(super) cards: Vec<Card>,
}

/// One block of the preview.
pub(super) struct Card {
    pub(super) kind: CardKind,
    pub(super) doc: Doc,
    /// Whether the item has a known name with a different key, or known keys with different text.
    pub(super) has_warning: bool,
}

/// What a card describes. The numbers are indices into the input's items.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum CardKind {
    Item(usize),
    /// A locked or sealed item, which must be decrypted before it can be planned.
    Encrypted(usize),
    Problems,
}

impl PlannedImport {
    pub(super) fn new(keyring: &Keyring, input: ImportInput) -> Result<Self> {
        Self::for_ticked(keyring, input, |_| true)
    }

    pub(super) fn for_ticked(
        keyring: &Keyring,
        input: ImportInput,
        is_ticked: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let (encrypted, readable): (Vec<_>, Vec<_>) = (0..input.items.len())
            .filter(|&index| is_ticked(index))
            .partition(|&index| is_encrypted(&input.items[index]));
        let mut ticked = input.clone();
        ticked.items = readable.iter().map(|&index| input.items[index].clone()).collect();
        // Committing a plan with a backup asks the user to confirm that the backup is their own.
        ticked.restore = Restore::Any;
        let plan = keyring.plan(&ticked)?;
        let card = |item: &PlannedItem| {
            let (view, sender) = (
                plan.view(item),
                item.sender.map(|key| keyring.holder_of(key)).transpose()?.flatten(),
            );
            let is_clash = item.outcome != Outcome::Known
                && view.warnings.contains(Warning::NameClash)
                && !view.is_clash_announced();
            let doc = content::planned(item, &view, sender.as_ref(), keyring.now());
            Ok(Card {
                kind: CardKind::Item(readable[item.item]),
                doc,
                has_warning: is_clash || item.outcome == Outcome::SubjectChanged,
            })
        };
        let mut cards = plan.items.par_iter().map(card).collect::<Result<Vec<_>>>()?;
        // A KRL is one item with many notices.
        for notices in plan.notices.chunk_by(|a, b| a.item == b.item) {
            let mut doc = Doc::default();
            notices.iter().for_each(|it| _ = doc.append(content::planned_notice(it)));
            cards.push(Card::without_warning(CardKind::Item(readable[notices[0].item]), doc));
        }
        cards.extend(encrypted.into_iter().map(|index| {
            Card::without_warning(CardKind::Encrypted(index), encrypted_doc(&input.items[index]))
        }));
        cards.extend(
            (!plan.problems.is_empty()).then(|| {
                Card::without_warning(CardKind::Problems, content::problems(&plan.problems))
            }),
        );
        Ok(Self { input, plan, cards })
    }

    /// Turns an input with no items and one problem into that error, so that no empty preview
    /// opens. A damaged block still gets a preview.
    pub(super) fn require_items(self) -> Result<Self> {
        match (self.input.items.as_slice(), self.input.problems.as_slice()) {
            ([], [only])
                if only.kind != ProblemKind::Damaged && !SigningMail::is_in(&self.input) =>
            {
                Err(only.clone())
            }
            _ => Ok(self),
        }
    }
}

impl CardKind {
    /// Returns the index of the input item, if this card can be ticked.
    pub(super) fn item(self) -> Option<usize> {
        if let Self::Item(index) = self { Some(index) } else { None }
    }
}

impl Card {
    fn without_warning(kind: CardKind, doc: Doc) -> Self {
        Self { kind, doc, has_warning: false }
    }
}

pub(super) fn is_encrypted(item: &InputItem) -> bool {
    item.is_locked() || item.is_sealed()
}

fn encrypted_doc(item: &InputItem) -> Doc {
    let what = match () {
        () if item.is_backup() => "An encrypted backup",
        () if item.is_sealed() => "Something sealed",
        () => "An encrypted secret key",
    };
    let mut doc = Doc::of(StyleRole::Strong, what);
    doc.put(StyleRole::Caution, " · left out until you open it with o").field(
        "from",
        StyleRole::Dim,
        &item.origin,
    );
    doc
}
