//! An entry's access and its proposals, as a front end shows them.

use keyring_format::{Capability, Time};

use super::Access;
use crate::error::{Problem, ProblemKind};
use crate::model::{AccessView, Location, ProposalView, Summary};
use crate::rules::{Catalog, LoadedEntry};
use crate::store::{Proposal, ProposalId, ProposalState};

impl<'a> LoadedEntry<'a> {
    /// Returns `None` for a format other than SSH.
    pub fn access(&self) -> Option<Access<'a>> {
        let is_own = self.catalog.ignores_mailed_lines(self.summary);
        let access = Access { entry: self.entry, origin: self.origin, is_own };
        self.summary.format.has(Capability::OpenSsh).then_some(access)
    }

    pub fn access_view(&self) -> Option<AccessView> {
        let access = self.access()?;
        // Verifying an entry whose secret is here makes it the user's own.
        let verified = Access { is_own: self.catalog.is_own(self.summary), ..access };
        let waiting: Vec<_> = self.catalog.waiting_proposals(self.summary).collect();
        let mut proposals = self.proposals();
        proposals.retain(|it| waiting.contains(&it.proposal.id));
        let once_verified = verified.lines_with(verified.verifying().0);
        let would_lose_mailed_lines = verified.is_own && verified.has_mailed_lines();
        Some(AccessView {
            lines: access.lines(),
            once_verified,
            would_lose_mailed_lines,
            proposals,
        })
    }

    /// Returns its proposals in every state.
    pub fn proposals(&self) -> Vec<ProposalView> {
        let (Some(access), all) = (self.access(), self.entry.notes.proposals()) else {
            return Vec::new();
        };
        all.into_iter().map(|(proposal, at)| self.proposal_view(&access, proposal, at)).collect()
    }

    fn proposal_view(
        &self,
        access: &Access<'_>,
        proposal: &Proposal,
        arrived: Time,
    ) -> ProposalView {
        let (before, after) =
            (access.claimed_lines(), access.lines_with(access.accepting(proposal)));
        let invalid = proposal.lines.iter().flat_map(|line| &line.faults).next().map(|fault| {
            let message =
                format!("The proposal {} cannot be accepted, because {fault}.", proposal.id);
            Problem::new(ProblemKind::Refused, message)
                .with_hint("Reject it, and edit the entry's SSH options instead.")
        });
        ProposalView {
            proposal: proposal.clone(),
            entry: self.catalog.entry_ref(self.summary),
            arrived,
            drops_restriction: Access::drops_restriction(&before, &after),
            before,
            after,
            refusal: self.catalog.require_not_revoked(self.summary).err().or(invalid),
        }
    }
}

impl Catalog {
    /// A key that is removed or revoked has no access to change, so none of its proposals wait.
    pub fn waiting_proposals<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = ProposalId> + 'a {
        let waiting =
            summary.proposals.iter().filter(|(_, state)| *state == ProposalState::Waiting);
        waiting
            .filter(|_| summary.location == Location::Keyring && self.revocation(summary).is_none())
            .map(|&(id, _)| id)
    }
}
