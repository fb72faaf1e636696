//! Lists proposals, and plans the files that a decision on them writes.

use std::collections::HashMap;

use super::DecisionPlan;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::keyring::{Keyring, Reader};
use crate::model::{Entry, Location, ProposalRef, ProposalView, SignatureState, Summary};
use crate::rules::access::Access;
use crate::rules::decision::Decision;
use crate::store::{Batch, Change, Proposal, ProposalState};

impl Keyring {
    /// Returns the proposals in one state, in order of their entries' labels.
    pub fn proposals(&self, state: SignatureState) -> Result<Vec<ProposalView>> {
        let catalog = self.catalog()?;
        let has_any = |summary: &&Summary| match state {
            SignatureState::Waiting => catalog.waiting_proposals(summary).next().is_some(),
            _ => summary.location == Location::Keyring && !summary.proposals.is_empty(),
        };
        let ids: Vec<_> = catalog.iter().filter(has_any).map(|it| it.id).collect();
        let (reader, mut views) = (self.read_existing(&ids)?, Vec::new());
        for &id in ids.iter().filter(|&&id| reader.catalog.get(id).is_some()) {
            views.extend(reader.get(id)?.proposals());
        }
        views.retain(|view| SignatureState::from(view.proposal.state) == state);
        views.sort_by_cached_key(|view| {
            (view.entry.label.as_str().to_lowercase(), view.reference())
        });
        Ok(views)
    }

    pub fn proposal(&self, which: ProposalRef) -> Result<ProposalView> {
        view_of(&self.read(&[which.entry])?, which)
    }

    /// Each proposal applies to its entry as the decisions before it have left that.
    pub(super) fn plan_proposal_decisions(
        &self,
        reader: &Reader,
        all: &[ProposalRef],
        decision: Decision,
        plan: &mut DecisionPlan,
    ) {
        let (mut entries, mut batch) = (HashMap::new(), Batch::default());
        for &which in all {
            match self.plan_proposal_decision(reader, which, decision, &mut entries, &mut batch) {
                Ok(view) => plan.proposals.push(view),
                Err(problem) => plan.refused.push(problem),
            }
        }
        self.note_changes_to_predecessors(&reader.catalog, &mut batch);
        plan.batch.append(batch);
    }

    fn plan_proposal_decision(
        &self,
        reader: &Reader,
        which: ProposalRef,
        decision: Decision,
        entries: &mut HashMap<keyring_format::EntryId, Entry>,
        batch: &mut Batch,
    ) -> Result<ProposalView> {
        let (loaded, view) = (reader.get(which.entry)?, view_of(reader, which)?);
        let state = match decision {
            Decision::Accept | Decision::Scrub => ProposalState::Accepted,
            Decision::Reject => ProposalState::Rejected,
        };
        match (view.proposal.state, &view.refusal) {
            (current, _) if current == state => return Ok(view),
            (ProposalState::Accepted, _) => {
                let message =
                    format!("The proposal {} is in effect, and cannot be rejected.", which.id);
                return Err(Problem::new(ProblemKind::NotPermitted, message)
                    .with_hint("If it was a mistake, undo takes it back."));
            }
            (_, Some(problem)) if state == ProposalState::Accepted => return Err(problem.clone()),
            _ => {}
        }
        let entry = entries.entry(which.entry).or_insert_with(|| loaded.entry.clone());
        if let Some(access) = loaded.access().filter(|_| state == ProposalState::Accepted) {
            let record = Access { entry, ..access }.accepting(&view.proposal);
            entry.record(self.now(), Change::Access(record), batch);
        }
        let proposal = Proposal { state, ..view.proposal.clone() };
        entry.record(self.now(), Change::Proposal(proposal.clone()), batch);
        Ok(ProposalView { proposal, ..view })
    }
}

fn view_of(reader: &Reader, which: ProposalRef) -> Result<ProposalView> {
    let mut all = reader.get(which.entry)?.proposals().into_iter();
    all.find(|view| view.proposal.id == which.id).ok_or_else(|| {
        Problem::new(ProblemKind::NotFound, format!("No proposal has the id {}.", which.id))
            .with_hint(Hint::ListSignatures)
    })
}
