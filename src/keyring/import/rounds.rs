//! Turns an input into a plan, in rounds.
//!
//! The issuer of an NDN signature may come later in the same input, so the signature's check is
//! known only once every item is drafted. If one fails, everything is drafted again without it.
//! The same holds for the advice on the signatures of an entry whose secret arrives.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use keyring_format::{Check, Signature, SignatureId, Verdict};
use rayon::prelude::*;

use super::access::{record_lines, unapplied_restriction};
use super::draft::{SignatureCopy, Step};
use super::item::Content;
use super::known::Known;
use super::order::{planning_order, restore_input_order};
use super::planner::{Candidate, Planner};
use super::sources::public_sibling;
use super::{ImportInput, InputItem, Plan, PlannedItem};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::{IndexAccess, Scan};
use crate::keyring::Keyring;
use crate::keyring::unlock::Unlocked;
use crate::model::{Loader, SignatureRef};
use crate::rules::Catalog;
use crate::store::{Batch, Change};
use crate::sys::parallel;
use crate::sys::progress::Stage;

impl Keyring {
    /// Returns the plan for `input`, and the files that carry it out.
    pub(super) fn plan_files(
        &self,
        input: &ImportInput,
        unlocked: Option<&Unlocked>,
        access: IndexAccess,
    ) -> Result<(Plan, Batch)> {
        let vault = unlocked.map(|unlocked| unlocked.current(self)).transpose()?;
        // A preview reviews the bytes as they were received, because their encoding could carry a
        // watermark.
        let copy = match access {
            IndexAccess::ReadOnly => SignatureCopy::AsReceived,
            IndexAccess::ReadWrite => SignatureCopy::AsStored,
        };
        let verdicts = self.verify_all(input)?;
        // An import may be meant to repair an entry, so it must know of damage in place.
        let (catalog, loader) = (self.catalog_with(Scan::Files, access)?, Loader::new(&self.store));
        let notices = self.plan_notices(input, &catalog, &loader)?;
        let mut order = planning_order(&input.items);
        order.retain(|position| !notices.left_out.contains(position));
        let (mut bad, mut to_review) = (HashSet::new(), BTreeSet::new());
        loop {
            let mut planner = Planner::new(Known::new(self, &catalog, &loader, unlocked), &bad);
            let mut items = Vec::with_capacity(order.len());
            for &position in &order {
                let item = &input.items[position];
                if let Some((certificate, secret)) = item.keys() {
                    let verdicts = &verdicts[position];
                    items.push(planner.place(&Candidate {
                        position,
                        item,
                        certificate,
                        secret,
                        verdicts,
                        sibling: public_sibling(item, &input.items),
                    })?);
                } else if let Content::Backup(backup) = &*item.content {
                    let facts = self.backup_facts(&catalog, backup, input.items.len())?;
                    if facts.may_import(input.restore) {
                        let missing = backup.missing(&self.store, &loader, vault)?;
                        items.extend(planner.restore(position, item, backup.entries(), missing)?);
                    } else {
                        planner.problems.push(foreign_backup(item));
                    }
                }
                planner.problems.extend(item.problem());
            }
            let (Planner { mut drafts, problems, other_files: mut batch, .. }, now) =
                (planner, self.now());
            for &SignatureRef { entry, signature } in &to_review {
                drafts
                    .entry(entry)
                    .and_modify(|it| it.steps.push(Step::Note(Change::Unreviewed(signature))));
            }
            let drafts = drafts.into_par_iter().map(|(_, mut draft)| {
                let sources = std::mem::take(&mut draft.with_lines);
                let source_notes = draft.take_source_notes();
                let (mut entry, mut files) = draft.carry_out(now, vault, copy)?;
                let outcome = record_lines(&mut entry, &sources, &catalog, &loader, &mut files)?;
                source_notes.into_iter().for_each(|it| entry.record(now, it, &mut files));
                entry.files.sort_unstable();
                Ok((entry, files, outcome))
            });
            let (mut entries, mut access) = (Vec::new(), BTreeMap::new());
            for (entry, files, outcome) in drafts.collect::<Result<Vec<_>>>()? {
                access.extend((outcome != Default::default()).then(|| (entry.id(), outcome)));
                entries.push(entry);
                batch.append(files);
            }
            batch.append(notices.files.clone());
            let reader = self.reader_with_changes(&catalog, entries, &batch);
            let before = bad.len() + to_review.len();
            bad.extend(items.iter().flat_map(|item| failed(&reader.catalog, item)));
            let with_secret =
                items.iter().filter(|it| it.adds_secret && !input.items[it.item].is_backup());
            for item in with_secret {
                to_review.extend(reader.get(item.entry)?.never_reviewed());
            }
            if bad.len() + to_review.len() == before {
                restore_input_order(&mut items);
                for item in &mut items {
                    item.complete(&reader.get(item.entry)?, &input.items[item.item]);
                }
                let mut problems =
                    [input.problems.clone(), problems, notices.problems.clone()].concat();
                for (&id, _) in access.iter().filter(|(_, it)| it.leaves_restriction) {
                    problems
                        .push(unapplied_restriction(&reader.catalog.label(reader.summary(id)?)));
                }
                self.explain_last_mail(input, &mut problems)?;
                // A backup has the changes of another copy, as a merge does.
                if !input.items.iter().any(InputItem::is_backup) {
                    self.record_krl_facts(&catalog, &reader, &notices.listed, &mut batch);
                    self.note_changes_to_predecessors(&reader.catalog, &mut batch);
                }
                let notices = notices.describe(input, &reader.catalog);
                return Ok((
                    Plan {
                        items,
                        notices,
                        problems,
                        access,
                        input: input.clone(),
                        reader: Arc::new(reader),
                    },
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
}

fn foreign_backup(item: &InputItem) -> Problem {
    let message = format!(
        "{}: this is a backup, which would restore its maker's trust and decisions, and nothing shows that this keyring made it.",
        item.origin
    );
    Problem::new(ProblemKind::Refused, message).with_hint(Hint::RestoreForeignBackup)
}

/// Returns the item's signatures that were drafted and turned out to be bad.
fn failed(catalog: &Catalog, item: &PlannedItem) -> impl Iterator<Item = SignatureId> {
    let is_bad = |&id: &SignatureId| {
        let signed = catalog.get(item.entry).and_then(|summary| summary.signature(id));
        signed.is_some_and(|it| catalog.check(it).check == Check::Bad)
    };
    item.signatures.iter().copied().filter(is_bad)
}
