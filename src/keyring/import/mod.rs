//! Importing: an [`Intake`] of found items becomes a [`Plan`], which is shown and then committed.

mod draft;
mod intake;
mod plan;
mod planner;
mod planning;
mod verifying;
mod walk;

use std::collections::HashSet;

pub(super) use self::intake::only_item;
pub use self::intake::{Incoming, Intake};
pub use self::plan::{Outcome, Plan, Planned};
use self::planning::Planning;
use super::entry::State;
use super::index::Upkeep;
use super::unlock::Unlock;
use super::{Done, Keyring, commit};
use crate::problem::{Code, Problem, Result};
use crate::store::FileName;

pub struct Imported {
    pub plan: Plan,
    pub done: Done,
}

impl Keyring {
    /// For a preview. To leave items out, take them from `intake.items` and plan again.
    pub fn plan(&self, intake: &Intake) -> Result<Plan> {
        let mut planning = Planning::new(self, intake, None, Upkeep::WriteNothing)?;
        loop {
            let (drafted, _) = planning.draft()?;
            if let Some(plan) = planning.settle(drafted)? {
                return Ok(plan);
            }
        }
    }

    /// Carries out a plan that the user has seen, or refuses if it would now do something else.
    pub fn commit(&self, seen: &Plan, unlock: &dyn Unlock) -> Result<Imported> {
        self.carry_out(&seen.intake, Some(seen), unlock, Plan::summary)
    }

    /// Plans and commits under one lock.
    pub fn import(&self, intake: &Intake, unlock: &dyn Unlock) -> Result<Imported> {
        self.carry_out(intake, None, unlock, Plan::summary)
    }

    pub(super) fn import_as(
        &self,
        intake: &Intake,
        unlock: &dyn Unlock,
        what: impl FnOnce(&Plan) -> String,
    ) -> Result<Imported> {
        self.carry_out(intake, None, unlock, what)
    }

    fn carry_out(
        &self,
        intake: &Intake,
        seen: Option<&Plan>,
        unlock: &dyn Unlock,
        what: impl FnOnce(&Plan) -> String,
    ) -> Result<Imported> {
        if intake.items.iter().all(|incoming| incoming.obstacle().is_some()) {
            let plan = self.plan(intake)?;
            return Ok(Imported { done: Done { what: what(&plan).into(), undoable: false }, plan });
        }
        let unlocked = intake
            .items
            .iter()
            .any(Incoming::needs_vault)
            .then(|| unlock.unlocked(self))
            .transpose()?;
        let writer = self.store.lock()?;
        let mut planning = Planning::new(self, intake, unlocked.as_ref(), Upkeep::Save)?;
        let (plan, batch, staged) = loop {
            let (drafted, batch) = planning.draft()?;
            let mut staged = writer.stage(&batch, &self.progress)?;
            if let Some(plan) = staged.while_syncing(|| planning.settle(drafted))? {
                break (plan, batch, staged);
            }
        };
        if seen.is_some_and(|seen| !seen.does_the_same_as(&plan)) {
            return Err(Problem::new(
                Code::Refused,
                "The keyring changed after the preview, so nothing was imported. Look at it again.",
            ));
        }
        let done = commit(staged, plan.inverse(&batch), what(&plan))?;
        drop(writer);
        let touched: HashSet<_> = batch.added().filter_map(FileName::entry).collect();
        let whole = touched.into_iter().map(|id| (plan.scope.entry(id), plan.scope.summary(id)));
        // A refused signature is in the preview's entry, but in none of its files.
        let whole = whole.filter(|(entry, _)| {
            entry.damage.is_empty()
                && entry.signatures.values().all(|held| held.state != State::Refused)
        });
        self.index_written(
            &whole
                .map(|(entry, summary)| (entry.id(), (entry.files.as_slice(), summary)))
                .collect(),
        );
        Ok(Imported { plan, done })
    }
}
