//! Importing: an [`Intake`] of found items becomes a [`Plan`], which is shown and then committed.

mod draft;
mod intake;
mod planner;

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{Check, EntryId, Fingerprint, Repair, SafeText, SignatureId, Vault, Verdict};
use rayon::prelude::*;

use self::intake::Content;
pub(super) use self::intake::only_item;
pub use self::intake::{Incoming, Intake};
use self::planner::Planner;
use super::entry::{Place, State};
use super::index::Upkeep;
use super::loader::Loader;
use super::scope::Scope;
use super::unlock::{Unlock, Unlocked};
use super::view::{EntryView, SignatureView};
use super::{Done, Keyring};
use crate::problem::{Code, Problem, Result, counted};
use crate::progress::Stage;
use crate::store::{Batch, FileName};

/// What an import would do. Making one writes nothing.
#[derive(Clone)]
pub struct Plan {
    /// One for each key, certificate or secret; one for each entry of a backup.
    pub items: Vec<Planned>,
    /// Those of the intake, and those that checking has found.
    pub problems: Vec<Problem>,
    intake: Intake,
    /// The keyring as the import would leave it.
    scope: Arc<Scope>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Planned {
    /// Its position in the intake's items.
    pub item: usize,
    pub entry: EntryId,
    pub label: SafeText,
    pub origin: SafeText,
    pub repairs: Vec<Repair>,
    pub sender: Option<Fingerprint>,
    pub outcome: Outcome,
    pub adds_secret: bool,
    /// Every signature that it came with.
    pub signatures: Vec<SignatureId>,
    /// Those that go to the inbox.
    pub waiting: Vec<SignatureId>,
    /// How many fail their check.
    pub refused: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Added,
    /// It was in the trash, and comes back.
    Restored,
    Known,
    /// Its keys are known with another subject. It comes in only if a signature of it is accepted.
    SubjectChanged,
    /// Nothing of it is taken.
    Refused,
}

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
                .map(|(_, draft)| draft.carry_out(now, vault))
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

impl Plan {
    /// The entry as it would stand, with the signatures that the item came with.
    pub fn view(&self, item: &Planned) -> EntryView {
        self.found(item.entry, &item.signatures.iter().copied().collect())
    }

    /// The entry as it would stand, with the given signatures in whatever state.
    pub fn found(&self, entry: EntryId, signatures: &HashSet<SignatureId>) -> EntryView {
        self.scope.view_with(entry, |id, _| signatures.contains(&id))
    }

    /// The entry as it would stand, with its accepted signatures.
    pub fn entry(&self, entry: EntryId) -> EntryView {
        self.scope.view(entry)
    }

    /// The signatures that go to the inbox, with their reviews.
    pub fn pending(&self) -> Vec<SignatureView> {
        let waiting: Vec<_> = self
            .items
            .iter()
            .flat_map(|item| item.waiting.iter().map(|&signature| (item.entry, signature)))
            .collect();
        waiting
            .into_par_iter()
            .filter_map(|(entry, signature)| self.scope.review(entry, signature))
            .collect()
    }

    /// The entries with this outcome, each once. What is added is not also known.
    pub fn entries(&self, wanted: &[Outcome]) -> Vec<EntryId> {
        let mut seen = HashSet::new();
        let firsts = self.items.iter().filter(|item| {
            !matches!(item.outcome, Outcome::Refused | Outcome::SubjectChanged)
                && seen.insert(item.entry)
        });
        firsts.filter(|item| wanted.contains(&item.outcome)).map(|item| item.entry).collect()
    }

    /// The warnings that an entry would carry.
    pub fn warnings(&self, entry: EntryId) -> super::Warnings {
        self.scope.catalog.warnings(self.scope.summary(entry))
    }

    /// Whether committing would change anything.
    pub fn changes_anything(&self) -> bool {
        self.items.iter().any(|item| {
            matches!(item.outcome, Outcome::Added | Outcome::Restored)
                || item.adds_secret
                || !item.waiting.is_empty()
                || self.intake.items[item.item].is_backup()
        })
    }

    /// What it does, as a sentence in the past tense.
    pub fn summary(&self) -> String {
        let added = self.entries(&[Outcome::Added, Outcome::Restored]);
        let named = match added.as_slice() {
            [only] => self.scope.summary(*only).label.cut(60).to_string(),
            _ => counted(added.len(), "entry", "entries"),
        };
        let count = |of: fn(&Planned) -> usize| self.items.iter().map(of).sum::<usize>();
        let (secrets, waiting, known) = (
            count(|item| item.adds_secret.into()),
            count(|item| item.waiting.len()),
            self.entries(&[Outcome::Known]).len(),
        );
        let mut parts = vec![if added.is_empty() {
            "No new entry".to_owned()
        } else {
            format!("Imported {named}")
        }];
        parts.extend(
            (secrets > 0).then(|| format!("{} stored", counted(secrets, "secret", "secrets"))),
        );
        parts.extend((waiting > 0).then(|| {
            format!("{} in the inbox", counted(waiting, "signature waits", "signatures wait"))
        }));
        parts.extend((known > 0 && waiting == 0).then(|| format!("{known} already known")));
        parts.join("; ")
    }

    fn does_the_same_as(&self, other: &Self) -> bool {
        // A secret without a public key is recognised only once the keyring is unlocked.
        let outline = |plan: &Self| -> Vec<_> {
            let keyed = plan
                .items
                .iter()
                .filter(|item| !plan.scope.entry(item.entry).subject.keys().is_empty());
            keyed.map(|item| (item.clone(), plan.warnings(item.entry))).collect()
        };
        outline(self) == outline(other)
    }

    /// Undoing moves new entries to the trash rather than deleting them, so that no secret is lost.
    fn inverse(&self, batch: &Batch) -> Batch {
        let mut inverse = Batch::default();
        if self.intake.items.iter().any(Incoming::is_backup) {
            return inverse;
        }
        for entry in self.entries(&[Outcome::Added, Outcome::Restored]) {
            inverse.add(FileName::Trash { entry }, Vec::new());
        }
        batch
            .added()
            .filter(|name| name.area() == crate::store::Area::Inbox)
            .for_each(|&name| inverse.delete(name));
        inverse
    }
}

impl Planned {
    fn new(item: usize, entry: EntryId, incoming: &Incoming) -> Self {
        Self {
            item,
            entry,
            label: SafeText::default(),
            origin: incoming.origin.clone(),
            repairs: incoming.repairs.clone(),
            sender: incoming.sender,
            outcome: Outcome::Refused,
            adds_secret: false,
            signatures: Vec::new(),
            waiting: Vec::new(),
            refused: 0,
        }
    }

    /// Fills in what is known only once every item has been planned.
    fn settle(&mut self, scope: &Scope, incoming: &Incoming) {
        let entry = scope.entry(self.entry);
        self.label = scope.summary(self.entry).label.clone();
        if incoming.is_backup() {
            self.signatures = entry.signatures.keys().copied().collect();
            if self.outcome == Outcome::Added {
                self.waiting = entry
                    .signatures
                    .iter()
                    .filter(|(_, held)| held.state == State::Waiting)
                    .map(|(&id, _)| id)
                    .collect();
            }
            if entry.place() == Place::Outside {
                self.outcome = Outcome::SubjectChanged;
            }
        }
    }
}
