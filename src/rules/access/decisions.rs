//! The record that each decision of the user's writes. Every one of them settles a merge.

use super::Access;
use super::edits::Edits;
use super::lines::{
    added, are_within, common, has_line, is_same_party, limited, merged, narrowed, tidied,
    with_default_login, without_grants,
};
use super::options::Combination;
use crate::model::Edited;
use crate::store::{
    AccessLine, AccessRecord, Annotation, Change, Medium, Proposal, ProposalState, Purpose,
};

impl Access<'_> {
    /// Returns the record to write after an edit. `self` must be the entry from before that edit.
    pub fn settled(&self) -> AccessRecord {
        let record = self.settled_with(Combination::Unseen);
        // Otherwise a verification in another copy would approve what is changed here.
        let is_approved = record.is_approved && self.origin.owner_trust().is_verified();
        AccessRecord { is_approved, ..record }
    }

    /// Returns the record that approves the lines, and the proposals that it accepts. Those are the
    /// ones from a named file that fit without dropping a restriction.
    pub fn verifying(&self) -> (AccessRecord, Vec<Proposal>) {
        let mut record = self.settled_with(Combination::Add);
        if self.is_own {
            record.lines = record.without_mail.take().unwrap_or(record.lines);
        }
        let mut accepted = Vec::new();
        for (proposal, _) in self.entry.notes.proposals() {
            let lines = added(&record.lines, &proposal.lines);
            if (proposal.medium, proposal.state) == (Medium::OpenSshFile, ProposalState::Waiting)
                && proposal.lines.iter().all(|it| it.faults.is_empty() && has_line(&lines, it))
            {
                record.without_mail = record.without_mail.map(|it| added(&it, &proposal.lines));
                record.lines = lines;
                accepted.push(Proposal { state: ProposalState::Accepted, ..proposal.clone() });
            }
        }
        (AccessRecord { is_approved: true, ..record }, accepted)
    }

    /// Proposed logins replace the key's logins, and a signer's lines those of the same principals.
    pub fn accepting(&self, proposal: &Proposal) -> AccessRecord {
        let is_replaced = |old: &AccessLine| {
            proposal.lines.iter().any(|new| match (old.purpose, new.purpose) {
                (Purpose::Login, Purpose::Login) => true,
                _ => is_same_party(old, new),
            })
        };
        let change = |lines: &[AccessLine]| {
            let mut kept = Vec::from_iter(lines.iter().filter(|it| !is_replaced(it)).cloned());
            // A limit without principals is meant for every signer.
            let (limits, new): (Vec<_>, Vec<_>) = (proposal.lines.iter().cloned())
                .partition(|it| it.purpose == Purpose::Signing && it.names.is_empty());
            kept.extend(new);
            narrowed(&tidied(kept), &limits, Combination::Common)
        };
        let record = self.settled();
        let lines = change(&record.lines);
        let without_mail = record.without_mail.as_deref().map(change).filter(|it| *it != lines);
        AccessRecord { lines, without_mail, ..record }
    }

    /// Returns the changes that give a successor these lines, narrowed by its own. They come after
    /// the edits that it inherits. `successor` is the entry from before those, unless it is new.
    pub fn passing_to(&self, successor: Option<&Access<'_>>) -> Vec<Change> {
        let record = self.settled();
        let (is_approved, lines) = (record.is_approved, record.variant(self.is_own).to_vec());
        let passed = |lines, is_approved| AccessRecord {
            lines,
            is_approved,
            has_old_principals: record.has_old_principals,
            ..AccessRecord::default()
        };
        let Some(successor) = successor else {
            return vec![Change::Access(passed(lines, is_approved))];
        };
        let (own, notes) = (successor.settled(), &successor.entry.notes);
        let has_options = notes.annotations().ssh_options != Edited::Unset;
        let (predecessors, is_verified) = (notes.predecessors(), notes.owner_trust().is_verified());
        if predecessors.is_empty() && !is_verified && !has_options {
            let without_mail = narrowed(&lines, own.variant(true), Combination::Add);
            let lines = narrowed(&without_mail, &own.lines, Combination::Narrow);
            let without_mail = Some(without_mail).filter(|it| *it != lines);
            return vec![Change::Access(AccessRecord {
                without_mail,
                ..passed(lines, is_approved)
            })];
        }
        // The user has decided on both, so neither one's options may replace those of the other.
        let is_repeated = predecessors.contains(&self.entry.id());
        let with_options = |access: &Access<'_>, lines: &[AccessLine]| {
            let edits = if is_repeated {
                Edits::default()
            } else {
                Edits::only_options(&access.entry.notes)
            };
            edits.apply(with_default_login(lines))
        };
        let (old, new) =
            (with_options(self, &lines), with_options(successor, own.variant(successor.is_own)));
        let is_own_approved = own.is_approved;
        let lines = match (is_approved, is_own_approved) {
            (_, false) => limited(&old, &new, Combination::Common),
            (true, true) => common(&old, &new),
            (false, true) => common(&new, &without_grants(old, false)),
        };
        let unset = (!is_repeated).then_some(Change::Edit(Annotation::SshOptions(None)));
        unset
            .into_iter()
            .chain([Change::Access(passed(lines, is_approved || is_own_approved))])
            .collect()
    }

    /// Returns the lines that `record` gives once the entry is verified.
    pub(super) fn lines_with(&self, record: AccessRecord) -> Vec<AccessLine> {
        let includes = self.entry.notes.notes_to_include();
        self.lines_of(&[AccessRecord { includes, ..record }], |_| true)
    }

    pub(super) fn drops_restriction(before: &[AccessLine], after: &[AccessLine]) -> bool {
        !are_within(after, before)
    }

    /// `others` says what becomes of the records that the user has not approved.
    fn settled_with(&self, others: Combination) -> AccessRecord {
        let records = self.records();
        if let [only] = records.as_slice() {
            return only.clone();
        }
        let is_approved = records.iter().any(|it| it.is_approved);
        let variant = |is_without_mail: bool| {
            if !is_approved && others == Combination::Add {
                let all = records.iter().map(|it| it.variant(is_without_mail));
                return all.fold(Vec::new(), |lines, more| added(&lines, more));
            }
            merged(&records, others, |record, is_deciding| match is_deciding {
                true => with_default_login(record.variant(is_without_mail)),
                false => record.variant(true).to_vec(),
            })
        };
        let lines = variant(false);
        let without_mail = Some(variant(true)).filter(|it| *it != lines);
        let has_old_principals = records.iter().all(|it| it.has_old_principals);
        AccessRecord { lines, without_mail, is_approved, has_old_principals, includes: Vec::new() }
    }
}
