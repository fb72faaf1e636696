//! What an import does with the text that it finds in front of a key.

use keyring_format::{SafeText, Time};

use super::Access;
use super::lines::{added, are_within, has_line, narrowed, of_purpose, with_default_login};
use super::options::Combination;
use super::parse::lines_of;
use crate::store::{
    AccessLine, AccessRecord, Change, Medium, Note, Proposal, ProposalId, ProposalState, Purpose,
    Source,
};

/// An entry has at most this many proposals from mails, so that they cannot crowd out a file's.
const MAX_MAILED_PROPOSALS: usize = 32;

/// How the keyring knew a key before the import.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    New,
    Untrusted,
    Trusted,
}

/// What an import does to one entry's access.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccessOutcome {
    pub is_changed: bool,
    /// The proposals of this input that wait in the inbox, including those that already did.
    pub proposals: Vec<ProposalId>,
    /// Whether an input other than a mail has a restriction that does not apply to a trusted key.
    pub leaves_restriction: bool,
}

/// How the lines of one source reach the record. `None` means that they can only be proposed.
fn effect(standing: Standing, medium: Medium) -> Option<Combination> {
    match (standing, medium) {
        (Standing::New, _) => Some(Combination::Add),
        (Standing::Untrusted, Medium::OpenSshText | Medium::OpenSshFile) => Some(Combination::Add),
        (Standing::Trusted, Medium::OpenSshFile) => Some(Combination::Narrow),
        _ => None,
    }
}

impl Access<'_> {
    /// Returns the notes to write for `sources`. Their order does not matter.
    pub fn importing(
        &self,
        sources: &[&Source],
        standing: Standing,
        now: Time,
    ) -> (Vec<Note>, AccessOutcome) {
        let (id, notes) = (self.entry.id(), &self.entry.notes);
        let mut sources = sources.to_vec();
        sources.sort_by_key(|it| (std::cmp::Reverse(it.medium), &it.lines, *it));
        sources.dedup_by_key(|it| (it.medium, &it.lines));
        let lines = |source: &Source| source.lines.iter().flat_map(lines_of).collect::<Vec<_>>();
        let found: Vec<_> = (sources.into_iter())
            .map(|source| (source, source.medium.unwrap_or(Medium::Mail), lines(source)))
            .collect();

        // After a merge each record is changed by itself, because only the user can settle them.
        let (mut written, mut records) = (Vec::new(), Vec::new());
        for (hash, before) in self.stored_records() {
            let mut record = before.clone();
            for (_, medium, lines) in &found {
                if let Some(how) = effect(standing, *medium) {
                    record.take_in(lines, *medium, how);
                }
            }
            if record != before {
                written.push(Note::new(id, now, hash.as_slice(), Change::Access(record.clone())));
            }
            records.push(record);
        }

        let mut outcome = AccessOutcome { is_changed: !written.is_empty(), ..Default::default() };
        let (in_effect, known) = (self.lines_of(&records, |_| true), notes.proposals());
        // An edit replaces the options of the record, so it can cancel what a file has just narrowed.
        let mut files = found
            .iter()
            .filter(|(_, medium, _)| effect(standing, *medium) == Some(Combination::Narrow));
        outcome.leaves_restriction = outcome.is_changed
            && files.any(|(.., all)| {
                records.iter().all(|it| are_within(&with_default_login(&it.lines), all))
                    && !are_within(&in_effect, all)
            });
        let mut mailed = known.iter().filter(|(it, _)| is_waiting_mail(it)).count();
        let is_there = |line: &AccessLine| {
            has_line(&in_effect, line) || records.iter().any(|it| has_line(&it.lines, line))
        };
        for (source, medium, all) in &found {
            for purpose in [Purpose::Login, Purpose::Host, Purpose::Signing] {
                // Logins are alternatives, so they are proposed together.
                let is_wanted = |line: &&AccessLine| purpose == Purpose::Login || !is_there(line);
                let lines: Vec<_> = of_purpose(all, purpose).filter(is_wanted).cloned().collect();
                let from = source.sender.as_deref().or(source.file.as_deref()).map(SafeText::new);
                let (state, medium) = (ProposalState::Waiting, *medium);
                let proposal =
                    Proposal { id: ProposalId::of(id, &lines), lines, medium, from, state };
                if proposal.lines.iter().all(is_there) || outcome.proposals.contains(&proposal.id) {
                    continue;
                }
                let earlier = known.iter().map(|it| it.0).find(|it| it.id == proposal.id);
                match earlier.filter(|it| it.medium >= medium).map(|it| it.state) {
                    Some(ProposalState::Rejected) => continue,
                    Some(ProposalState::Waiting) => {}
                    _ if medium == Medium::Mail && mailed >= MAX_MAILED_PROPOSALS => continue,
                    Some(ProposalState::Accepted) | None => {
                        mailed += usize::from(medium == Medium::Mail);
                        written.push(notes.recording(id, now, Change::Proposal(proposal.clone())));
                        outcome.is_changed = true;
                    }
                }
                outcome.proposals.push(proposal.id);
                outcome.leaves_restriction |= standing == Standing::Trusted
                    && medium != Medium::Mail
                    && !are_within(&in_effect, &Vec::from_iter(of_purpose(all, purpose).cloned()));
            }
        }
        (written, outcome)
    }
}

impl AccessRecord {
    fn take_in(&mut self, found: &[AccessLine], medium: Medium, how: Combination) {
        let change = |lines: &[AccessLine]| match how {
            Combination::Add => added(lines, found),
            _ => narrowed(lines, found, how),
        };
        let lines = change(&self.lines);
        let without_mail = match (medium, &self.without_mail) {
            (Medium::Mail, _) => Some(self.variant(true).to_vec()),
            (_, earlier) => earlier.as_deref().map(change),
        };
        self.is_approved &= how == Combination::Narrow || lines == self.lines;
        self.without_mail = without_mail.filter(|it| *it != lines);
        self.lines = lines;
    }
}

fn is_waiting_mail(proposal: &Proposal) -> bool {
    (proposal.medium, proposal.state) == (Medium::Mail, ProposalState::Waiting)
}
