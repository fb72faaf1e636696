//! Importing: an [`Intake`] of found items becomes a [`Plan`], which is shown and then committed.

mod draft;
mod intake;
mod plan;
mod planner;
mod walk;

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{Check, Vault, Verdict};
use rayon::prelude::*;

use self::draft::Spelling;
use self::intake::Content;
pub(super) use self::intake::only_item;
pub use self::intake::{Incoming, Intake};
pub use self::plan::{Outcome, Plan, Planned};
use self::planner::Planner;
use super::entry::State;
use super::index::Upkeep;
use super::loader::Loader;
use super::unlock::{Unlock, Unlocked};
use super::{Done, Keyring};
use crate::problem::{Code, Problem, Result};
use crate::progress::Stage;
use crate::store::{Batch, FileName};

pub struct Imported {
    pub plan: Plan,
    pub done: Done,
}

impl Keyring {
    /// For a preview. To leave items out, take them from `intake.items` and plan again.
    pub fn plan(&self, intake: &Intake) -> Result<Plan> {
        Ok(self.plan_with(intake, None, None, Upkeep::WriteNothing)?.0)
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
        let vault = unlocked.as_ref().map(|unlocked| unlocked.current(self)).transpose()?;
        let (plan, batch) = self.plan_with(intake, unlocked.as_ref(), vault, Upkeep::Save)?;
        if seen.is_some_and(|seen| !seen.does_the_same_as(&plan)) {
            return Err(Problem::new(
                Code::Refused,
                "The keyring changed after the preview, so nothing was imported. Look at it again.",
            ));
        }
        let done = self.change_with(&writer, &batch, plan.inverse(&batch), what(&plan))?;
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

    fn plan_with(
        &self,
        intake: &Intake,
        unlocked: Option<&Unlocked>,
        vault: Option<&Vault>,
        upkeep: Upkeep,
    ) -> Result<(Plan, Batch)> {
        let verdicts = self.verdicts(intake)?;
        // A preview reports on the input, with whatever its spelling could carry.
        let spelling = if matches!(upkeep, Upkeep::WriteNothing) {
            Spelling::AsReceived
        } else {
            Spelling::AsStored
        };
        let (index, loader) = (self.index_with(upkeep)?, Loader::new(&self.store));
        let mut bad = HashSet::new();
        // An NDN signature's issuer may come later in the same input, so its check is known
        // only once all is planned. If one fails, everything is planned again without it.
        loop {
            let mut planner = Planner::new(self, &index, &loader, unlocked, bad.clone());
            let mut items = Vec::new();
            for (at, incoming) in intake.items.iter().enumerate() {
                if let Some((certificate, secret)) = incoming.keys() {
                    items.push(planner.place(at, incoming, certificate, secret, &verdicts[at])?);
                } else if let Content::Backup(backup) = &*incoming.content {
                    items.extend(planner.restore(
                        at,
                        incoming,
                        backup.entries(),
                        backup.missing(&self.store, &loader, vault)?,
                    )?);
                }
                planner.problems.extend(incoming.obstacle());
            }
            let (drafts, problems) = planner.finish();
            let now = self.now();
            let (entries, batches): (Vec<_>, Vec<_>) = drafts
                .into_par_iter()
                .map(|(_, draft)| draft.carry_out(now, vault, spelling))
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .unzip();
            let scope = self.scope(&index, &loader, entries)?;
            let signatures = items
                .iter()
                .flat_map(|item| item.signatures.iter().map(|&signature| (item.entry, signature)));
            let is_refused = |entry, signature| {
                scope
                    .entry(entry)
                    .signatures
                    .get(&signature)
                    .is_some_and(|held| held.state == State::Refused)
            };
            let failed = signatures.filter(|&(entry, signature)| {
                !is_refused(entry, signature)
                    && scope
                        .check(entry, signature)
                        .is_some_and(|checked| checked.check == Check::Bad)
            });
            let failed: Vec<_> = failed
                .map(|(_, signature)| signature)
                .filter(|signature| !bad.contains(signature))
                .collect();
            if !failed.is_empty() {
                bad.extend(failed);
                continue;
            }
            items.iter_mut().for_each(|item| item.settle(&scope, &intake.items[item.item]));
            let mut batch = Batch::default();
            batches.into_iter().for_each(|part| batch.append(part));
            let problems = [intake.problems.clone(), problems].concat();
            return Ok((
                Plan { items, problems, intake: intake.clone(), scope: Arc::new(scope) },
                batch,
            ));
        }
    }

    fn verdicts(&self, intake: &Intake) -> Result<Vec<Vec<Verdict>>> {
        let certificates: Vec<_> = intake
            .items
            .iter()
            .map(|incoming| incoming.keys().map(|(certificate, _)| certificate))
            .collect();
        self.progress.start(
            Stage::Verifying,
            certificates.iter().flatten().map(|certificate| certificate.signatures.len()).sum(),
        );
        let verify = |certificate: &keyring_format::Certificate| {
            let verify = |signature: &keyring_format::Signature| {
                self.progress.step().map(|()| signature.verify(&certificate.subject))
            };
            match certificate.signatures.as_slice() {
                [only] => Ok(vec![verify(only)?]),
                many => many.par_iter().map(verify).collect(),
            }
        };
        certificates
            .par_iter()
            .map(|certificate| certificate.map_or(Ok(Vec::new()), verify))
            .collect()
    }
}
