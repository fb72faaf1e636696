//! Importing: an [`ImportInput`] of found items becomes a [`Plan`], which is shown and then committed.

mod access;
mod draft;
mod input;
mod item;
mod known;
mod notices;
mod order;
mod plan;
mod planner;
mod reading;
mod rounds;
mod sources;
mod walk;

use std::collections::HashSet;

pub use self::input::ImportInput;
pub(super) use self::input::only_item;
pub use self::item::InputItem;
pub use self::notices::PlannedNotice;
pub use self::plan::{Plan, PlannedItem};
use super::unlock::Unlock;
use super::{ChangeReport, Keyring, commit};
use crate::error::{Problem, ProblemKind, Result};
use crate::index::IndexAccess;
pub use crate::rules::admission::Outcome;
use crate::store::{Batch, FileName};

pub struct Imported {
    pub plan: Plan,
    pub done: ChangeReport,
}

/// Files that are committed together with an import.
#[derive(Default)]
pub(super) struct Addition {
    pub(super) batch: Batch,
    /// What undoing the import does to them.
    pub(super) inverse: Batch,
}

impl Keyring {
    /// Plans an import for a preview. To leave items out, remove them from `input.items` and plan
    /// again.
    pub fn plan(&self, input: &ImportInput) -> Result<Plan> {
        Ok(self.plan_files(input, None, IndexAccess::ReadOnly)?.0)
    }

    /// Carries out a plan that the user has seen, or refuses if it would now do something else.
    pub fn commit(&self, seen: &Plan, unlock: &dyn Unlock) -> Result<Imported> {
        self.carry_out(&seen.input, Some(seen), unlock, Plan::summary, |_| Ok(Addition::default()))
    }

    /// Plans and commits under one lock.
    pub fn import(&self, input: &ImportInput, unlock: &dyn Unlock) -> Result<Imported> {
        self.import_as(input, unlock, Plan::summary)
    }

    pub(super) fn import_as(
        &self,
        input: &ImportInput,
        unlock: &dyn Unlock,
        what: impl FnOnce(&Plan) -> String,
    ) -> Result<Imported> {
        self.import_with(input, unlock, what, |_| Ok(Addition::default()))
    }

    /// Imports `input` and what `addition` returns in one commit. `addition` runs under the lock.
    pub(super) fn import_with(
        &self,
        input: &ImportInput,
        unlock: &dyn Unlock,
        what: impl FnOnce(&Plan) -> String,
        addition: impl FnOnce(&Plan) -> Result<Addition>,
    ) -> Result<Imported> {
        self.carry_out(input, None, unlock, what, addition)
    }

    fn carry_out(
        &self,
        input: &ImportInput,
        seen: Option<&Plan>,
        unlock: &dyn Unlock,
        what: impl FnOnce(&Plan) -> String,
        addition: impl FnOnce(&Plan) -> Result<Addition>,
    ) -> Result<Imported> {
        if input.items.iter().all(|found| found.problem().is_some()) {
            let plan = self.plan(input)?;
            return Ok(Imported {
                done: ChangeReport { what: what(&plan).into(), undoable: false },
                plan,
            });
        }
        let unlocked = input
            .items
            .iter()
            .any(InputItem::needs_vault)
            .then(|| unlock.unlocked(self))
            .transpose()?;
        let writer = self.store.lock()?;
        let (plan, mut batch) =
            self.plan_files(input, unlocked.as_ref(), IndexAccess::ReadWrite)?;
        if seen.is_some_and(|seen| !seen.does_the_same_as(&plan)) {
            return Err(Problem::new(
                ProblemKind::Refused,
                "The keyring changed after the preview, so nothing was imported. Look at it again.",
            ));
        }
        let (mut inverse, addition) = (plan.inverse(&batch), addition(&plan)?);
        batch.append(addition.batch);
        inverse.append(addition.inverse);
        let done = commit(writer.stage(&batch, &self.progress)?, inverse, what(&plan))?;
        drop(writer);
        let touched: HashSet<_> = batch.added().filter_map(FileName::entry).collect();
        let summaries = plan.reader.catalog.summaries.all().iter();
        let whole = summaries.filter(|it| touched.contains(&it.id) && !it.is_damaged);
        let with_files = whole
            .filter_map(|it| Some((it.id, (plan.reader.entry(it.id).ok()?.files.as_slice(), it))));
        self.index_written(&with_files.collect());
        Ok(Imported { plan, done })
    }
}
