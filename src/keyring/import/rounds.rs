//! Turns an input into a plan, in rounds.
//!
//! The issuer of an NDN signature may come later in the same input, so the signature's check is
//! known only once every item is drafted. If one fails, everything is drafted again without it.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{Check, Signature, SignatureId, Vault, Verdict};
use rayon::prelude::*;

use super::draft::Spelling;
use super::item::Content;
use super::known::Known;
use super::planner::{Candidate, Planner};
use super::{ImportInput, InputItem, Plan, PlannedItem};
use crate::error::Result;
use crate::index::Upkeep;
use crate::keyring::Keyring;
use crate::keyring::unlock::Unlocked;
use crate::model::Loader;
use crate::rules::WorkingSet;
use crate::store::Batch;
use crate::sys::parallel;
use crate::sys::progress::Stage;

impl Keyring {
    /// Returns the plan for `input`, and the files that carry it out.
    pub(super) fn plan_files(
        &self,
        input: &ImportInput,
        unlocked: Option<&Unlocked>,
        upkeep: Upkeep,
    ) -> Result<(Plan, Batch)> {
        let vault = unlocked.map(|unlocked| unlocked.current(self)).transpose()?;
        // A preview reports on the input, with whatever its encoding could carry.
        let spelling = match upkeep {
            Upkeep::WriteNothing => Spelling::AsReceived,
            Upkeep::Save => Spelling::AsStored,
        };
        let verdicts = self.verify_all(input)?;
        let (index, loader) = (self.index_with(upkeep)?, Loader::new(&self.store));
        let mut bad = HashSet::new();
        loop {
            let mut planner = Planner::new(Known::new(self, &index, &loader, unlocked), &bad);
            let mut items = self.draft_items(&mut planner, input, &verdicts, (&loader, vault))?;
            let (Planner { drafts, problems, .. }, now) = (planner, self.now());
            let drafts =
                drafts.into_par_iter().map(|(_, draft)| draft.carry_out(now, vault, spelling));
            let (mut entries, mut batch) = (Vec::new(), Batch::default());
            for (entry, files) in drafts.collect::<Result<Vec<_>>>()? {
                entries.push(entry);
                batch.append(files);
            }
            let set = self.working_set_around(&index, &loader, entries)?;
            let before = bad.len();
            bad.extend(items.iter().flat_map(|item| failed(&set, item)));
            if bad.len() == before {
                items.iter_mut().for_each(|item| item.complete(&set, &input.items[item.item]));
                let problems = [input.problems.clone(), problems].concat();
                return Ok((
                    Plan { items, problems, input: input.clone(), set: Arc::new(set) },
                    batch,
                ));
            }
        }
    }

    /// Returns the verdicts on each item's signatures.
    fn verify_all(&self, input: &ImportInput) -> Result<Vec<Vec<Verdict>>> {
        let certificates = input.items.iter().filter_map(InputItem::keys);
        self.progress.start(Stage::Verifying, certificates.map(|it| it.0.signatures.len()).sum());
        parallel::map(&input.items, 2, |item| -> Result<Vec<Verdict>> {
            let Some((certificate, _)) = item.keys() else { return Ok(Vec::new()) };
            let verify =
                |it: &Signature| self.progress.step().map(|()| it.verify(&certificate.subject));
            parallel::map(&certificate.signatures, 2, verify)
        })
    }

    fn draft_items<'a>(
        &self,
        planner: &mut Planner<'a>,
        input: &'a ImportInput,
        verdicts: &'a [Vec<Verdict>],
        (loader, vault): (&Loader<'_>, Option<&Vault>),
    ) -> Result<Vec<PlannedItem>> {
        let mut items = Vec::with_capacity(input.items.len());
        for (position, (item, verdicts)) in input.items.iter().zip(verdicts).enumerate() {
            if let Some((certificate, secret)) = item.keys() {
                items.push(planner.place(&Candidate {
                    position,
                    item,
                    certificate,
                    secret,
                    verdicts,
                })?);
            } else if let Content::Backup(backup) = &*item.content {
                let missing = backup.missing(&self.store, loader, vault)?;
                items.extend(planner.restore(position, item, backup.entries(), missing)?);
            }
            planner.problems.extend(item.obstacle());
        }
        Ok(items)
    }
}

/// Returns the item's signatures that were drafted and turned out to be bad.
fn failed(set: &WorkingSet, item: &PlannedItem) -> impl Iterator<Item = SignatureId> {
    let is_bad =
        |&id: &SignatureId| set.check(item.entry, id).is_some_and(|it| it.check == Check::Bad);
    item.signatures.iter().copied().filter(is_bad)
}
