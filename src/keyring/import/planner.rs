//! Collects the facts about each item, asks the admission rule, and drafts what it decides.

use std::collections::{HashMap, HashSet};

use keyring_format::{
    Advice, Certificate, Check, Context, EntryId, Limit, Policy, Secret, Signature, SignatureId,
    Subject, Time, Verdict, advise, review,
};

use super::PlannedItem;
use super::draft::{Draft, Step};
use super::item::InputItem;
use super::known::{KeyForm, Known};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Entry, Location};
use crate::rules::admission::{
    Admission, Facts, Origin, Outcome, Payload, Placement, Presence, Refusal, admit,
};
use crate::rules::subject_text::may_fill_in_text;
use crate::store::{Batch, Change, FileName, Source};

pub(super) struct Planner<'a> {
    known: Known<'a>,
    /// The signatures that failed with their issuer's key in an earlier round.
    bad: &'a HashSet<SignatureId>,
    now: Time,
    pub(super) drafts: HashMap<EntryId, Draft<'a>>,
    pub(super) problems: Vec<Problem>,
    /// The files of a backup that belong to no entry, such as the rejections of a purged one.
    pub(super) other_files: Batch,
}

/// A certificate or a secret of the input, with the verdicts on its signatures in their order.
pub(super) struct Candidate<'a> {
    pub(super) position: usize,
    pub(super) item: &'a InputItem,
    pub(super) certificate: &'a Certificate,
    pub(super) secret: Option<&'a Secret>,
    pub(super) verdicts: &'a [Verdict],
    /// For a secret without a name, the subject in the public key's file beside it, which has the
    /// comment.
    pub(super) sibling: Option<&'a Subject>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(known: Known<'a>, bad: &'a HashSet<SignatureId>) -> Self {
        Self {
            now: known.catalog.now(),
            known,
            bad,
            drafts: HashMap::new(),
            problems: Vec::new(),
            other_files: Batch::default(),
        }
    }

    pub(super) fn place(&mut self, candidate: &Candidate<'a>) -> Result<PlannedItem> {
        let id = self.known.entry_id(candidate.certificate, candidate.secret)?;
        let subject = || candidate.certificate.subject.clone().with_id(id);
        let mut draft = match self.drafts.remove(&id) {
            Some(draft) => draft,
            None => Draft::of(self.known.loader.entry_for(subject())?),
        };
        let planned = self.place_in(&mut draft, candidate)?;
        self.drafts.insert(id, draft);
        Ok(planned)
    }

    fn place_in(
        &mut self,
        draft: &mut Draft<'a>,
        candidate: &Candidate<'a>,
    ) -> Result<PlannedItem> {
        let Candidate { position, item, certificate, secret, verdicts, sibling } = *candidate;
        let subject = sibling.unwrap_or(&certificate.subject);
        let mut planned = PlannedItem::new(position, draft.entry.id(), item);
        planned.signatures = certificate.signatures.iter().map(Signature::id).collect();

        // An NDN self-signature that fails may still be by another key of the same name.
        let is_bad = |&(signature, verdict): &(&Signature, Verdict)| {
            self.bad.contains(&signature.id())
                || (verdict.check() == Check::Bad && subject.locator().is_none())
        };
        let (bad, good): (Vec<_>, Vec<_>) =
            certificate.signatures.iter().zip(verdicts.iter().copied()).partition(is_bad);
        if !bad.is_empty() {
            self.problems.push(bad_signatures(item, &draft.entry, bad.len()));
            planned.refused =
                bad.iter().map(|&(it, verdict)| (it.clone().into(), verdict)).collect();
        }

        let origin = if item.own.is_some() { Origin::MadeHere } else { Origin::Received };
        let presence = match draft.entry.location() {
            _ if draft.was_absent => Presence::AddedByThisImport,
            _ if draft.since.is_some() => Presence::InKeyring,
            Location::Trash => Presence::InTrash,
            _ if self.known.has_a_key_of(subject) => Presence::KeyKnown,
            _ => Presence::Absent,
        };
        let payload = match secret {
            Some(_) => Payload::Secret,
            None if !good.is_empty() => Payload::Signatures,
            None if bad.is_empty() || subject.format().subject_stands_alone() => Payload::Nothing,
            None => Payload::BadSignatures,
        };
        let new = draft.new_among(good);
        let room = Limit::Signatures.check(draft.waiting + new.len());
        let facts = Facts { origin, presence, payload, inbox_has_room: room.is_ok() };
        let (outcome, placement) = match admit(facts) {
            Admission::Admit(outcome, placement) => (outcome, placement),
            Admission::Refuse(Refusal::BadSignatures) => return Ok(planned),
            Admission::Refuse(Refusal::InboxFull) => {
                self.problems.extend(room.err().map(|error| inbox_full(item, &error)));
                return Ok(planned);
            }
        };

        let sources = match item.limited_sources() {
            Ok(_) if outcome == Outcome::SubjectChanged => Vec::new(),
            Ok(sources) => draft.add_sources(sources),
            Err(problem) => {
                self.problems.push(problem);
                return Ok(planned);
            }
        };
        planned.new_sources = sources.len();

        let since = if outcome == Outcome::Known {
            self.now
        } else {
            self.known.arrival(subject, &sources)
        };
        match outcome {
            Outcome::Added | Outcome::Restored => {
                let catalog = self.known.catalog;
                let removed =
                    catalog.get(draft.entry.id()).filter(|_| outcome == Outcome::Restored);
                let vouching =
                    removed.map(|it| catalog.signatures_by_others(it)).unwrap_or_default();
                planned.waiting.extend(&vouching);
                draft.enter_keyring(since, origin, vouching);
                if outcome == Outcome::Added && item.sources.iter().any(Source::is_mail) {
                    draft.end_earlier_grants();
                }
                draft.was_absent = presence == Presence::Absent;
                if outcome == Outcome::Added && (placement == Placement::Inbox || new.is_empty()) {
                    draft.add_subject(subject, since);
                }
                draft.steps.extend(item.own.iter().flatten().cloned().map(Step::Note));
                self.known.add(subject, KeyForm::Public(subject.format()));
            }
            Outcome::Known if origin == Origin::MadeHere => {
                let is_about_origin =
                    |it: &&Change| matches!(it, Change::ConvertedFrom(_) | Change::Subject(_));
                draft.steps.extend(
                    item.own.iter().flatten().filter(is_about_origin).cloned().map(Step::Note),
                );
            }
            Outcome::Known
                if may_fill_in_text(self.known.text_facts(&draft.entry, certificate))
                    && draft.gains_from(subject) =>
            {
                draft.fill_from(subject, self.now)
            }
            Outcome::Known | Outcome::SubjectChanged | Outcome::Refused => {}
        }
        for (signature, verdict) in new {
            draft.add_signature(subject, (signature, verdict), placement, since);
            match placement {
                Placement::Inbox => planned.waiting.push(signature.id()),
                Placement::Accepted => {
                    draft.steps.extend(review_note(subject, signature, payload).map(Step::Note))
                }
            }
        }
        if let Some(secret) = secret.filter(|_| !draft.has_secret) {
            if origin == Origin::Received {
                draft.unverify_if_renamed(subject);
            }
            draft.add_secret(secret, subject);
            planned.adds_secret = true;
            self.known.add(subject, KeyForm::Secret);
        }
        Ok(PlannedItem { outcome, ..planned })
    }

    /// Plans the files of a backup that the keyring lacks, and returns an item for each entry of
    /// the backup.
    pub(super) fn restore(
        &mut self,
        at: usize,
        item: &InputItem,
        ids: Vec<EntryId>,
        files: Vec<(FileName, Vec<u8>)>,
    ) -> Result<Vec<PlannedItem>> {
        let mut by_entry: HashMap<EntryId, Vec<_>> = HashMap::new();
        for (name, bytes) in files {
            match name.entry() {
                Some(id) => by_entry.entry(id).or_default().push((name, bytes)),
                None => self.other_files.add(name, bytes),
            }
        }
        let mut planned = Vec::new();
        for id in ids {
            let mut files = by_entry.remove(&id).unwrap_or_default();
            files.sort_by_key(|&(name, _)| name);
            let subject =
                || files.iter().find_map(|(name, bytes)| crate::model::subject_in(name, bytes));
            let draft = match self.drafts.remove(&id) {
                Some(draft) => Some(draft),
                None => self
                    .known
                    .loader
                    .entry(id)?
                    .or_else(|| subject().map(Entry::outside))
                    .map(Draft::of),
            };
            let Some(mut draft) = draft else {
                files.into_iter().for_each(|(name, bytes)| self.other_files.add(name, bytes));
                continue;
            };
            let outcome = if draft.entry.since.is_some() || draft.since.is_some() {
                Outcome::Known
            } else {
                Outcome::Added
            };
            let adds_secret = files.iter().any(|(name, _)| matches!(name, FileName::Secret { .. }));
            draft.steps.extend(files.into_iter().map(|(name, bytes)| Step::Restore(name, bytes)));
            self.drafts.insert(id, draft);
            planned.push(PlannedItem { outcome, adds_secret, ..PlannedItem::new(at, id, item) });
        }
        Ok(planned)
    }
}

/// Returns the note for a signature that is accepted without a review. One with an unusual finding
/// will wait in the inbox once the entry has a secret, even if that comes from a merge. An
/// ordinary one inside a secret's own file is the user's, even if its signer is unknown.
fn review_note(subject: &Subject, signature: &Signature, payload: Payload) -> Option<Change> {
    let findings = review(subject, signature, &Context::new(Check::Good));
    match advise(&findings, Policy::Standard) {
        Advice::Accept => (payload == Payload::Secret).then(|| Change::Reviewed(signature.id())),
        _ => Some(Change::Unreviewed(signature.id())),
    }
}

fn bad_signatures(item: &InputItem, entry: &Entry, count: usize) -> Problem {
    let cause = match count {
        1 => "a signature on it does not verify".into(),
        _ => format!("{count} signatures on it do not verify"),
    };
    let message =
        format!("{} ({}): {cause}, and will not be stored.", item.origin, entry.label().cut(60));
    Problem::new(ProblemKind::BadSignature, message).with_hint("Ask the sender for a fresh copy.")
}

fn inbox_full(item: &InputItem, error: &keyring_format::Error) -> Problem {
    let message = format!("{}: {error}. Decide on those in the inbox first.", item.origin);
    Problem::new(ProblemKind::TooLarge, message).with_hint(Hint::SkipSignatures)
}
