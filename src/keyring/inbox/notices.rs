//! Lists notices, and plans the files that a decision on them writes.

use std::collections::{HashMap, HashSet};

use keyring_format::{EntryId, Fingerprint, Notice, NoticeId, Statement};

use super::DecisionPlan;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::keyring::{Keyring, Reader};
use crate::model::{Entry, Inheritance, NoticeView, SignatureState, StoredNotice, Summary};
use crate::rules::Catalog;
use crate::rules::access::Access;
use crate::rules::decision::{
    Decision, DecisionFacts, DecisionRefusal, Force, ItemKind, may_decide,
};
use crate::rules::inheritance::inherited;
use crate::rules::notice_admission::is_waiting;
use crate::store::{Batch, NoticeEvent, NoticeRecord};

/// What the decisions that are planned so far would change.
#[derive(Default)]
struct Pending {
    /// The successors, with the notes that they inherit.
    entries: HashMap<EntryId, Entry>,
    /// The keys that the accepted notices are about.
    keys: HashSet<Fingerprint>,
}

impl Keyring {
    /// Returns the notices in one state, in order of their entries' labels.
    pub fn notices(&self, state: SignatureState) -> Result<Vec<NoticeView>> {
        let catalog = self.catalog()?;
        let wanted = catalog.notices.all().filter(|it| match state {
            SignatureState::Waiting => is_waiting(it, &catalog.notices),
            _ => it.state() == state,
        });
        let mut views: Vec<_> = wanted.map(|it| catalog.notice_view(&it.notice)).collect();
        self.add_inheritance(&mut views)?;
        views.sort_by_cached_key(|view| (view.label().as_str().to_lowercase(), view.id()));
        Ok(views)
    }

    pub fn notice(&self, id: NoticeId) -> Result<NoticeView> {
        let catalog = self.catalog()?;
        let mut views = [catalog.notice_view(&stored(&catalog, id)?.notice)];
        self.add_inheritance(&mut views)?;
        let [view] = views;
        Ok(view)
    }

    /// Adds what would pass to the successor to each rotation that the user can still accept.
    fn add_inheritance(&self, views: &mut [NoticeView]) -> Result<()> {
        let is_open =
            |view: &NoticeView| view.state != SignatureState::Accepted && view.refusal.is_none();
        let pair = |view: &NoticeView| rotation(&view.notice).filter(|_| is_open(view));
        let ids: Vec<_> = views.iter().filter_map(pair).flatten().collect();
        if ids.is_empty() {
            return Ok(());
        }
        let reader = self.read_existing(&ids)?;
        for view in views {
            let Some([old, new]) = pair(view) else { continue };
            let entry = &self.successor_after(&reader, old, new, &mut Batch::default())?;
            let access =
                reader.get(old)?.access().map(|old| Access { entry, is_own: false, ..old });
            let edited = entry.notes.annotations();
            let (tags, person) = (edited.tags, edited.person.value().cloned());
            view.inheritance =
                Some(Inheritance { lines: access.map(|it| it.lines()), tags, person });
        }
        Ok(())
    }

    /// Returns the entry `new` with all that it inherits from `old`, and adds those notes to `batch`.
    fn successor_after(
        &self,
        reader: &Reader,
        old: EntryId,
        new: EntryId,
        batch: &mut Batch,
    ) -> Result<Entry> {
        let (predecessor, before) = (reader.get(old)?, reader.get(new)?);
        let mut changes = inherited(old, &predecessor.entry.notes, &before.entry.notes);
        if let Some(access) = predecessor.access() {
            changes.extend(access.passing_to(before.access().as_ref()));
        }
        let mut successor = before.entry.clone();
        changes.into_iter().for_each(|change| successor.record(self.now(), change, batch));
        successor.finish();
        Ok(successor)
    }

    /// Each notice is judged as if the decisions before it had been committed. Returns the
    /// successors as the decisions would leave them.
    pub(super) fn plan_notice_decisions(
        &self,
        ids: &[NoticeId],
        decision: Decision,
        plan: &mut DecisionPlan,
    ) -> Result<Vec<Entry>> {
        let catalog = self.catalog()?;
        let notices = ids.iter().filter_map(|&id| catalog.notices.with_id(id));
        let rotated: Vec<_> = notices.filter_map(|it| rotation(&it.notice)).flatten().collect();
        let mut reader = self.read_existing(&rotated)?;
        let (committed, mut pending) = (reader.catalog.clone(), Pending::default());
        for &id in ids {
            if stored(&committed, id).is_ok_and(|it| pending.may_affect(&it.notice, &committed)) {
                let entries = pending.entries.values().cloned().collect();
                reader = self.reader_with_changes(&committed, entries, &plan.batch);
            }
            match self.plan_notice_decision(&reader, id, decision, &mut pending, plan) {
                Ok(view) => plan.notices.push(view),
                Err(problem) => plan.refused.push(problem),
            }
        }
        Ok(pending.entries.into_values().collect())
    }

    fn plan_notice_decision(
        &self,
        reader: &Reader,
        id: NoticeId,
        decision: Decision,
        pending: &mut Pending,
        plan: &mut DecisionPlan,
    ) -> Result<NoticeView> {
        let stored = stored(&reader.catalog, id)?;
        let (notice, view) = (&stored.notice, reader.catalog.notice_view(&stored.notice));
        let kind = if view.is_rotation() { ItemKind::Rotation } else { ItemKind::Revocation };
        let (check, state) = (view.check, view.state);
        may_decide(DecisionFacts { decision, force: Force::No, kind, check, state })
            .map_err(|refusal| refused(&view, refusal))?;
        let record = |event, plan: &mut DecisionPlan| {
            let mut batch = Batch::default();
            self.add_notice_record(&mut batch, event);
            self.record_krl_facts(&reader.catalog, reader, &[], &mut batch);
            self.note_changes_to_predecessors(&reader.catalog, &mut batch);
            plan.batch.append(batch);
        };
        if decision == Decision::Reject {
            if state != SignatureState::Rejected {
                record(NoticeEvent::Rejected(notice.clone()), plan);
            }
            return Ok(view);
        }
        reader.catalog.require_acceptable(notice)?;
        if let Some([old, new]) = rotation(notice)
            && (!reader.summary(new)?.predecessors.contains(&old)
                || reader.catalog.changed_predecessors(reader.summary(new)?).any(|it| it == old))
        {
            let successor = self.successor_after(reader, old, new, &mut plan.batch)?;
            pending.entries.insert(new, successor);
        }
        if stored.accepted.is_none() {
            record(NoticeEvent::Accepted(notice.clone()), plan);
        }
        for &at in stored.rejections.values() {
            let record = NoticeRecord { at, event: NoticeEvent::Rejected(notice.clone()) };
            let (name, bytes) = record.to_file();
            plan.batch.delete(name);
            plan.restored.add(name, bytes);
        }
        pending.keys.insert(notice.statement().key().fingerprint());
        Ok(view)
    }

    pub(in crate::keyring) fn add_notice_record(&self, batch: &mut Batch, event: NoticeEvent) {
        let (name, bytes) = NoticeRecord { at: self.now(), event }.to_file();
        batch.add(name, bytes);
    }
}

impl Pending {
    /// Whether the catalog must be built again before `notice` is judged. Doing that for every
    /// notice would miss the speed budget. A notice depends on the decisions about its key. A
    /// rotation also depends on those about its two entries, and on any that could close a cycle
    /// through the new one's successor.
    fn may_affect(&self, notice: &Notice, committed: &Catalog) -> bool {
        let pair =
            rotation(notice).and_then(|[old, new]| committed.get(old).zip(committed.get(new)));
        let is_changed = |it: &Summary| {
            self.entries.contains_key(&it.id) || it.keys.iter().any(|key| self.keys.contains(key))
        };
        let may_close_cycle = |new| committed.rotations_of(new).any(|it| it.accepted.is_some());
        let is_repeated = self.keys.contains(&notice.statement().key().fingerprint());
        is_repeated
            || !self.keys.is_empty()
                && pair.is_some_and(|(old, new)| {
                    is_changed(old) || is_changed(new) || may_close_cycle(new)
                })
    }
}

/// Returns the old entry and the new one, if the notice is a rotation.
fn rotation(notice: &Notice) -> Option<[EntryId; 2]> {
    match *notice.statement() {
        Statement::Rotation { entry, successor, .. } => Some([entry, successor]),
        _ => None,
    }
}

fn stored(catalog: &Catalog, id: NoticeId) -> Result<&StoredNotice> {
    catalog.notices.with_id(id).ok_or_else(|| {
        Problem::new(ProblemKind::NotFound, format!("No notice has the id {id}."))
            .with_hint(Hint::ListSignatures)
    })
}

fn refused(view: &NoticeView, refusal: DecisionRefusal) -> Problem {
    let (kind, id) = (view.kind_name(), view.id());
    if refusal == DecisionRefusal::InEffect {
        let message = format!("The {kind} {id} is in effect, and cannot be rejected.");
        return Problem::new(ProblemKind::NotPermitted, message)
            .with_hint("If it was a mistake, undo takes it back.");
    }
    let message = format!("The notice {id} does not verify, so it cannot be accepted.");
    Problem::new(ProblemKind::BadSignature, message).with_hint("Reject it.")
}
