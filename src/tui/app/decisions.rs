//! Writing decisions on signatures in batches.
//!
//! A signature leaves the list as soon as its key is pressed, and a held key decides faster than a
//! disk can sync. Equal decisions that are made during one write are therefore written together.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::tasks::TaskId;
use super::{App, Queue};
use crate::error::{Problem, Result, counted};
use crate::keyring::{ChangeReport, Decision, Force};
use crate::model::{InboxItem, SignatureRef};

#[derive(Default)]
pub(super) struct Decisions {
    /// The newest batch. More signatures can join it until a worker takes it.
    newest: Option<Batch>,
    /// The number of signatures that have left the list and whose batch has not ended.
    pub(super) unwritten: usize,
    /// Why a decision failed, and how many have. This is shown once all batches have ended, so
    /// that the report of a later batch does not hide it.
    failed: Option<(Problem, usize)>,
}

struct Batch {
    task: TaskId,
    kind: (Decision, Force),
    signatures: SharedSignatures,
}

/// The signatures of a batch, shared with the task that writes them.
#[derive(Clone, Default)]
struct SharedSignatures(Arc<Mutex<BTreeSet<SignatureRef>>>);

/// The report of a batch, and the problem with each signature that was left out of it.
type Written = (ChangeReport, Vec<Problem>);

impl App {
    /// Removes signatures from the list, so that the next key press acts on the next one, and
    /// queues the decision on them.
    pub(in crate::tui) fn decide(
        &mut self,
        which: Vec<SignatureRef>,
        decision: Decision,
        force: Force,
    ) {
        self.tasks.discard(Queue::Search);
        self.reviews = None;
        match decision {
            Decision::Reject => {
                self.certified.retain(|_, id| which.iter().all(|it| it.signature != *id))
            }
            Decision::Accept | Decision::Scrub => self.remember_accepted(&which),
        }
        self.list_mut().drop_signatures(&which.iter().map(|found| found.signature).collect());
        let signatures = match &self.decisions.newest {
            Some(batch)
                if batch.kind == (decision, force) && self.tasks.is_last_in_line(batch.task) =>
            {
                batch.signatures.clone()
            }
            _ => self.start_batch(decision, force),
        };
        self.decisions.unwritten += signatures.add(which);
    }

    /// Remembers whose certificates to copy from the inbox, which is the next step after accepting.
    fn remember_accepted(&mut self, which: &[SignatureRef]) {
        let ids = Vec::from_iter(which.iter().map(|it| it.entry).collect::<BTreeSet<_>>());
        let only = self.list().rows.signatures().find(|row| ids == [row.entry]);
        let name = only
            .map_or_else(|| counted(ids.len(), "entry", "entries").into(), |row| row.label.cut(60));
        self.last_accepted = Some((ids, name));
    }

    fn start_batch(&mut self, decision: Decision, force: Force) -> SharedSignatures {
        let signatures = SharedSignatures::default();
        let (to_write, written) = (signatures.clone(), signatures.clone());
        let task = self.spawn_required(
            "Deciding",
            move |keyring| keyring.decide(&to_write.to_vec(), decision, force)?.report(),
            move |app, outcome| app.end_batch(written.to_vec().len(), outcome),
        );
        self.decisions.newest =
            Some(Batch { task, kind: (decision, force), signatures: signatures.clone() });
        signatures
    }

    fn end_batch(&mut self, size: usize, outcome: Result<Written>) {
        self.decisions.unwritten -= size;
        let failure = match outcome {
            Ok((done, refused)) => {
                self.show_report(&done);
                refused.first().map(|problem| (problem.clone(), refused.len()))
            }
            Err(problem) => Some((problem, size)),
        };
        if let Some((problem, count)) = failure {
            self.decisions.failed.get_or_insert((problem, 0)).1 += count;
        }
        if self.decisions.unwritten == 0
            && let Some((mut problem, count)) = self.decisions.failed.take()
        {
            let lost = counted(count, "decision was", "decisions were");
            problem.message = format!("{lost} not saved. {}", problem.message).into();
            self.show_unsaved(problem);
        }
    }
}

impl SharedSignatures {
    /// Returns how many of `more` were new.
    fn add(&self, more: Vec<SignatureRef>) -> usize {
        let mut signatures = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        more.into_iter().filter(|&one| signatures.insert(one)).count()
    }

    fn to_vec(&self) -> Vec<InboxItem> {
        let signatures = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        signatures.iter().copied().map(InboxItem::Signature).collect()
    }
}
