//! Accepts and rejects signatures, notices and proposals. Any number of decisions is one commit.

mod notices;
mod proposals;
mod signatures;

use std::collections::BTreeSet;

use keyring_format::{Advice, EntryId, Fingerprint};

pub use self::signatures::Effect;
use super::{ChangeReport, Keyring, Override, Reader, commit};
use crate::error::{Hint, Problem, ProblemKind, Result, counted};
use crate::model::{
    InboxItem, NoticeView, ProposalView, SignatureRef, SignatureState, SignatureView,
};
use crate::rules::decision::{Decision, Force};
use crate::store::Batch;

/// What a decision would do. Nothing has been written yet.
#[derive(Default)]
pub struct DecisionPlan {
    /// The signatures that it applies to.
    pub signatures: Vec<SignatureRef>,
    notices: Vec<NoticeView>,
    proposals: Vec<ProposalView>,
    /// Why it cannot apply to each of the other items.
    pub refused: Vec<Problem>,
    /// The advice on each signature, whether it is allowed or refused.
    pub advice: Vec<Advice>,
    overridden: Vec<Override>,
    batch: Batch,
    /// The deleted files that undoing the batch must bring back.
    restored: Batch,
}

#[derive(Default)]
pub struct Decided {
    /// This is `None` if every item was refused.
    pub done: Option<ChangeReport>,
    pub refused: Vec<Problem>,
    /// The signatures after the decision.
    pub signatures: Vec<SignatureView>,
    pub notices: Vec<NoticeView>,
    pub proposals: Vec<ProposalView>,
}

impl Keyring {
    /// Applies the decision to `items`, which may be in any state, as one step for undo. One that
    /// is refused does not stop the others.
    pub fn decide(&self, items: &[InboxItem], decision: Decision, force: Force) -> Result<Decided> {
        if items.is_empty() {
            return Ok(Decided::default());
        }
        let writer = self.store.lock()?;
        let (reader, plan) = self.plan_decision(items, decision, force)?;
        if plan.signatures.is_empty() && plan.notices.is_empty() && plan.proposals.is_empty() {
            return Ok(Decided { refused: plan.refused, ..Decided::default() });
        }
        let (what, mut inverse) = (plan.describe(&reader, decision)?, plan.batch.inverse());
        inverse.append(plan.restored);
        let done = commit(writer.stage(&plan.batch, &self.progress)?, inverse, what)?;
        drop((writer, reader));
        self.overrides.record(plan.overridden);
        let reader = self.read_existing(&entries_of(&plan.signatures))?;
        let review = |it: &SignatureRef| reader.get(it.entry).ok()?.review(it.signature);
        Ok(Decided {
            done: Some(done),
            refused: plan.refused,
            signatures: plan.signatures.iter().filter_map(review).collect(),
            notices: plan.notices.iter().map(|it| reader.catalog.notice_view(&it.notice)).collect(),
            proposals: plan.proposals,
        })
    }

    /// Plans a decision on the signatures that one of `keys` made. Accepting applies to those that
    /// wait, and rejecting to the accepted ones as well. `is_included` can narrow them further.
    pub fn plan_decision_by_signer(
        &self,
        keys: &[Fingerprint],
        decision: Decision,
        force: Force,
        is_included: impl Fn(SignatureRef) -> bool,
    ) -> Result<DecisionPlan> {
        let mut views = self.signatures(SignatureState::Waiting, Some(keys))?;
        if decision == Decision::Reject {
            views.extend(self.signatures(SignatureState::Accepted, Some(keys))?);
        }
        let included = views.iter().map(SignatureRef::from).filter(|&it| is_included(it));
        let items: Vec<_> = included.map(InboxItem::Signature).collect();
        if items.is_empty() {
            let cause = "That signer has no signature to decide on.";
            return Err(Problem::new(ProblemKind::NotFound, cause).with_hint(Hint::ListSignatures));
        }
        Ok(self.plan_decision(&items, decision, force)?.1)
    }

    /// The notices are planned first and in the given order, because each can change what may be
    /// accepted after it. A rotation, for example, passes on the policy for signatures.
    pub(super) fn plan_decision(
        &self,
        items: &[InboxItem],
        decision: Decision,
        force: Force,
    ) -> Result<(Reader, DecisionPlan)> {
        let (mut notices, mut signatures, mut seen) = (Vec::new(), Vec::new(), BTreeSet::new());
        let mut proposals = Vec::new();
        for &item in items.iter().filter(|&&item| seen.insert(item)) {
            match item {
                InboxItem::Notice(id) => notices.push(id),
                InboxItem::Proposal(proposal) => proposals.push(proposal),
                InboxItem::Signature(signature) => signatures.push(signature),
            }
        }
        signatures.sort_unstable();
        let mut plan = DecisionPlan::default();
        if decision != Decision::Reject
            && !signatures.is_empty()
            && let Err(problem) = self.policies.require_known()
        {
            if notices.is_empty() && proposals.is_empty() {
                return Err(problem);
            }
            plan.refused.push(problem);
            signatures.clear();
        }
        let ids = entries_of(&signatures).into_iter().chain(proposals.iter().map(|it| it.entry));
        let mut reader = self.read_existing(&Vec::from_iter(ids))?;
        let successors = self.plan_notice_decisions(&notices, decision, &mut plan)?;
        if !plan.notices.is_empty() && signatures.len() + proposals.len() > 0 {
            reader = self.reader_with_changes(&reader.catalog, successors, &plan.batch);
        }
        self.plan_proposal_decisions(&reader, &proposals, decision, &mut plan);
        for signature in signatures {
            match self.plan_signature_decision(&reader, signature, decision, force, &mut plan) {
                Ok(()) => plan.signatures.push(signature),
                Err(problem) => plan.refused.push(problem),
            }
        }
        Ok((reader, plan))
    }
}

impl Decided {
    /// Returns the report and the refusals. Fails with the first of those if nothing was allowed.
    pub fn report(self) -> Result<(ChangeReport, Vec<Problem>)> {
        match (self.done, self.refused.first()) {
            (None, Some(problem)) => Err(problem.clone()),
            (done, _) => Ok((done.unwrap_or_else(ChangeReport::nothing), self.refused)),
        }
    }
}

impl DecisionPlan {
    /// Returns what the decision does, as a sentence in the past tense.
    fn describe(&self, reader: &Reader, decision: Decision) -> Result<String> {
        let mut parts = match self.notices.as_slice() {
            [] => Vec::new(),
            [only] => vec![format!("the {} for {}", only.kind_name(), only.label().cut(60))],
            several => vec![counted(several.len(), "notice", "notices")],
        };
        parts.extend(match self.proposals.as_slice() {
            [] => None,
            [only] => Some(format!("the proposal for {}", only.entry.label.cut(60))),
            several => Some(counted(several.len(), "proposal", "proposals")),
        });
        let signatures = counted(self.signatures.len(), "signature", "signatures");
        parts.extend(match entries_of(&self.signatures).as_slice() {
            [] => None,
            &[only] => {
                let label = reader.catalog.label(reader.summary(only)?).cut(60);
                Some(format!("{signatures} on {label}"))
            }
            ids => Some(format!("{signatures} on {}", counted(ids.len(), "entry", "entries"))),
        });
        let verb = match decision {
            Decision::Scrub if !self.signatures.is_empty() => "Scrubbed and accepted",
            Decision::Accept | Decision::Scrub => "Accepted",
            Decision::Reject => "Rejected",
        };
        Ok(format!("{verb} {}", parts.join(" and ")))
    }
}

fn entries_of(signatures: &[SignatureRef]) -> Vec<EntryId> {
    Vec::from_iter(signatures.iter().map(|it| it.entry).collect::<BTreeSet<_>>())
}
