//! From an intake to a plan, in rounds.
//!
//! An NDN signature's issuer may come later in the same input, so its check is known only once
//! all is drafted. If one fails, everything is drafted again without it.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{Check, SignatureId, Vault};
use rayon::prelude::*;

use super::draft::Spelling;
use super::intake::Content;
use super::planner::Planner;
use super::verifying::Verifying;
use super::{ImportInput, Plan, PlannedItem};
use crate::error::{Problem, Result};
use crate::index::{Index, Upkeep};
use crate::keyring::Keyring;
use crate::keyring::unlock::Unlocked;
use crate::model::{Entry, Loader, SignatureState};
use crate::rules::WorkingSet;
use crate::store::Batch;

pub(super) struct Planning<'a> {
    keyring: &'a Keyring,
    input: &'a ImportInput,
    unlocked: Option<&'a Unlocked>,
    vault: Option<&'a Vault>,
    spelling: Spelling,
    verifying: Verifying<'a>,
    index: Index<'a>,
    loader: Loader<'a>,
    /// Signatures that have failed with their issuer's key.
    bad: HashSet<SignatureId>,
}

/// A plan whose signatures have not met their issuers yet.
pub(super) struct Drafted {
    items: Vec<PlannedItem>,
    problems: Vec<Problem>,
    entries: Vec<Entry>,
}

impl<'a> Planning<'a> {
    pub(super) fn new(
        keyring: &'a Keyring,
        input: &'a ImportInput,
        unlocked: Option<&'a Unlocked>,
        upkeep: Upkeep,
    ) -> Result<Self> {
        Ok(Self {
            keyring,
            input,
            unlocked,
            vault: unlocked.map(|unlocked| unlocked.current(keyring)).transpose()?,
            // A preview reports on the input, with whatever its spelling could carry.
            spelling: match upkeep {
                Upkeep::WriteNothing => Spelling::AsReceived,
                Upkeep::Save => Spelling::AsStored,
            },
            verifying: Verifying::new(input, &keyring.progress),
            index: keyring.index_with(upkeep)?,
            loader: Loader::new(&keyring.store),
            bad: HashSet::new(),
        })
    }

    /// The first half of a round, and the files that would carry it out.
    pub(super) fn draft(&mut self) -> Result<(Drafted, Batch)> {
        let Self { keyring, input, vault, spelling, ref index, ref loader, .. } = *self;
        let mut planner =
            Planner::new(keyring, index, loader, self.unlocked, &self.bad, input.items.len());
        let mut items = Vec::with_capacity(input.items.len());
        self.verifying.for_each(|at, incoming, verdicts| {
            if let Some((certificate, secret)) = incoming.keys() {
                items.push(planner.place(at, incoming, certificate, secret, verdicts)?);
            } else if let Content::Backup(backup) = &*incoming.content {
                let missing = backup.missing(&keyring.store, loader, vault)?;
                items.extend(planner.restore(at, incoming, backup.entries(), missing)?);
            }
            planner.problems.extend(incoming.obstacle());
            Ok(())
        })?;
        let ((drafts, problems), now) = (planner.finish(), keyring.now());
        let carried_out: Vec<_> = drafts
            .into_par_iter()
            .map(|(_, draft)| draft.carry_out(now, vault, spelling))
            .collect();
        let (mut entries, mut batch) = (Vec::with_capacity(carried_out.len()), Batch::default());
        for outcome in carried_out {
            let (entry, files) = outcome?;
            entries.push(entry);
            batch.append(files);
        }
        Ok((Drafted { items, problems, entries }, batch))
    }

    /// The second half. `None` if another round is needed.
    pub(super) fn settle(&mut self, drafted: Drafted) -> Result<Option<Plan>> {
        let (Drafted { mut items, problems, entries }, input) = (drafted, self.input);
        let set = self.keyring.working_set_around(&self.index, &self.loader, entries)?;
        let before = self.bad.len();
        self.bad.extend(items.iter().flat_map(|item| failed(&set, item)));
        if self.bad.len() > before {
            return Ok(None);
        }
        items.iter_mut().for_each(|item| item.settle(&set, &input.items[item.item]));
        let problems = [input.problems.clone(), problems].concat();
        Ok(Some(Plan { items, problems, input: input.clone(), set: Arc::new(set) }))
    }
}

/// The item's signatures that are bad and were not refused.
fn failed(set: &WorkingSet, item: &PlannedItem) -> impl Iterator<Item = SignatureId> {
    item.signatures.iter().copied().filter(|signature| {
        let held = || set.entry(item.entry).signatures.get(signature);
        set.check(item.entry, *signature).is_some_and(|checked| checked.check == Check::Bad)
            && held().is_none_or(|held| held.state != SignatureState::Refused)
    })
}
