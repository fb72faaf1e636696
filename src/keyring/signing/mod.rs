//! Signing requests: an exchange of four mails that gives a signature with no embedded watermark.
//!
//! The subject sends a request, the signer an offer, the subject a reveal, and the signer the
//! signed certificate, which is imported like any other. No step is in the undo history, because
//! taking back an accepted offer would allow a second one.

mod mail;
mod opening;
mod signer;
mod subject;

use keyring_format::{
    Challenge, EntryId, Proof, RequestId, SigningMessage, SigningOffer, SigningRequest,
    SigningReveal, Subject,
};

pub use self::mail::SigningMail;
pub(super) use self::opening::{is_left_out_of_backups, outlives_purge};
pub use self::subject::RequestTerms;
use super::unlock::Unlock;
use super::{ChangeReport, ImportInput, Keyring};
use crate::error::{Hint, Problem, ProblemKind, Result, counted};
use crate::model::{Entry, EntryView, RequestStage, RequestView, SentRequest};
use crate::rules::signing::{self, Agreement, Arrival};
use crate::store::{Batch, Change, ContentHash, FileName, Note, RequestNote};

/// The four mails, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum MailKind {
    Request,
    Offer,
    Reveal,
    Certificate,
}

/// A message that may be answered. Reading one changes nothing.
#[derive(Clone)]
pub struct Incoming {
    /// The subject, as it is in the keyring or would be once added.
    pub entry: EntryView,
    /// Whether answering adds the subject to the keyring.
    pub is_new: bool,
    /// The request, at the stage that the reply brings it to.
    pub request: RequestView,
    /// Set if the message was answered before. A front end shows this problem, and repeats the
    /// reply only if the user asks for that.
    pub replay: Option<Problem>,
    /// The agreement that answering needs.
    pub needs: Agreement,
    step: Step,
}

/// The reply to make, and what it is made from.
#[derive(Clone)]
enum Step {
    Offer { request: SigningRequest, with: EntryId },
    Reveal { offer: SigningOffer, challenge: Option<Challenge> },
    Sign { reveal: SigningReveal, proofs: Vec<Proof>, with: EntryId },
}

/// A mail for the user to send. What it depends on is already on disk.
#[derive(Clone, Debug)]
pub struct Outgoing {
    pub kind: MailKind,
    pub text: String,
    pub entry: EntryId,
    pub request: RequestView,
}

impl Incoming {
    /// Returns the subject that would be signed.
    pub fn subject(&self) -> &Subject {
        match &self.step {
            Step::Offer { request, .. } => request.subject(),
            Step::Reveal { .. } => &self.entry.subject,
            Step::Sign { reveal, .. } => reveal.request().subject(),
        }
    }

    /// Returns the kind of the message and the kind of its reply.
    pub fn kinds(&self) -> (MailKind, MailKind) {
        match self.step {
            Step::Offer { .. } => (MailKind::Request, MailKind::Offer),
            Step::Reveal { .. } => (MailKind::Offer, MailKind::Reveal),
            Step::Sign { .. } => (MailKind::Reveal, MailKind::Certificate),
        }
    }
}

impl Keyring {
    /// Finds the message to answer in `mail`, or says which message was expected.
    pub fn read_signing_mail(&self, mail: &SigningMail) -> Result<Incoming> {
        let read = |message| match message {
            SigningMessage::Request(request) => self.read_request(request),
            SigningMessage::Offer(offer) => self.read_offer(offer, mail),
            SigningMessage::Reveal(reveal) => self.read_reveal(reveal, mail),
        };
        let (mut answerable, mut refusals) = (Vec::new(), Vec::new());
        for outcome in mail.latest_messages()?.into_iter().map(read) {
            match outcome {
                Ok(incoming) => answerable.push(incoming),
                Err(problem) => refusals.push(problem),
            }
        }
        // An old message beside a new or a damaged one is only a quotation.
        if mail.is_damaged || answerable.iter().any(|incoming| incoming.replay.is_none()) {
            answerable.retain(|incoming| incoming.replay.is_none());
        }
        match (answerable.pop(), answerable.is_empty()) {
            (Some(only), true) => Ok(only),
            (Some(_), false) => Err(mail::several_messages()),
            (None, _) => match refusals.into_iter().next() {
                Some(refusal) if !mail.is_last() && !mail.is_damaged => Err(refusal),
                _ => Err(mail.unanswerable(self.expectation()?)),
            },
        }
    }

    /// Adjusts the problems of an import that may be the last mail of a request. The earlier mails
    /// that it quotes are no problem, and damage to the certificate says that one is expected.
    pub(super) fn explain_last_mail(
        &self,
        input: &ImportInput,
        problems: &mut Vec<Problem>,
    ) -> Result<()> {
        if SigningMail::is_in(input) {
            let is_last = SigningMail::of(input).is_last();
            problems.retain(|problem| match problem.hint {
                // These are answered together with the message beside them.
                Some(Hint::AnswerChallenge | Hint::ConfirmProof) => false,
                Some(Hint::Respond) => !is_last,
                _ => true,
            });
        }
        if let [only] = problems.as_mut_slice()
            && matches!(only.kind, ProblemKind::Damaged | ProblemKind::BadSignature)
            && mail::has_noise_certificate(input)
            && self.sent_stages()?.contains(&RequestStage::AwaitsSignature)
        {
            *only = only.clone().and("A signed certificate is expected for your signing request.");
        }
        Ok(())
    }

    /// Stores the step on disk, and then returns the reply.
    pub fn respond(
        &self,
        incoming: &Incoming,
        agreement: Agreement,
        unlock: &dyn Unlock,
    ) -> Result<Outgoing> {
        signing::require_agreement(incoming.needs, agreement)?;
        let entry = incoming.entry.id();
        let text = match &incoming.step {
            Step::Offer { request, with } => self.offer(request, *with, unlock),
            Step::Reveal { offer, challenge } => {
                self.reveal(entry, offer, challenge.as_ref(), unlock)
            }
            Step::Sign { reveal, proofs, with } => self.sign_reveal(reveal, proofs, *with, unlock),
        }?;
        Ok(Outgoing { kind: incoming.kinds().1, text, entry, request: incoming.request.clone() })
    }

    /// Cancels the entry's open requests that `is_chosen` selects, on either side.
    pub fn cancel_requests(
        &self,
        id: EntryId,
        is_chosen: impl Fn(&RequestView) -> bool,
    ) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let reader = self.read(&[id])?;
        let (entry, view) = (reader.entry(id)?, reader.get(id)?.view());
        let chosen: Vec<RequestId> =
            view.requests.iter().filter(|it| is_chosen(it)).map(|it| it.id).collect();
        if chosen.is_empty() {
            return Err(no_open_request(entry));
        }
        let (mut batch, sent) = (Batch::default(), entry.notes.sent_requests());
        for &request in &chosen {
            let this = sent.iter().filter(|it| it.request.id() == request);
            let openings: Vec<_> = this.flat_map(SentRequest::opening_notes).collect();
            self.replace_notes(id, &openings, RequestNote::Cancelled(request), &mut batch);
        }
        writer.commit(&batch, &self.progress)?;
        let requests = counted(chosen.len(), "signing request", "signing requests");
        let what = format!("Cancelled {requests} for {}", view.label.cut(60));
        Ok(ChangeReport { what: what.into(), undoable: false })
    }

    pub(super) fn add_request_note(&self, id: EntryId, note: RequestNote, batch: &mut Batch) {
        self.replace_notes(id, &[], note, batch);
    }

    /// Adds `note` to `batch`, and deletes the notes `old`.
    fn replace_notes(
        &self,
        id: EntryId,
        old: &[ContentHash],
        note: RequestNote,
        batch: &mut Batch,
    ) {
        let (name, bytes) = Note::new(id, self.now(), old, Change::Request(note)).to_file();
        batch.add(name, bytes);
        old.iter().for_each(|&hash| batch.delete(FileName::Note { entry: id, hash }));
    }

    fn request_view(&self, request: &SigningRequest, stage: RequestStage) -> Result<RequestView> {
        Ok(self.catalog()?.request_view(request, stage))
    }

    /// Returns the stage of each request that the user has made.
    fn sent_stages(&self) -> Result<Vec<RequestStage>> {
        let entries = self.entries_with_secrets()?;
        let stages = entries.iter().flat_map(|entry| {
            entry.notes.sent_requests().into_iter().map(move |sent| sent.stage(entry))
        });
        Ok(stages.collect())
    }

    /// Says which message this keyring expects, for an input that belongs to no known request.
    fn expectation(&self) -> Result<&'static str> {
        let stages = self.sent_stages()?;
        let awaited = [RequestStage::AwaitsOffer, RequestStage::AwaitsSignature];
        Ok(match awaited.map(|stage| stages.contains(&stage)) {
            [true, true] => "An offer or a signed certificate is expected for your requests.",
            [true, false] => signing::expected(RequestStage::AwaitsOffer),
            [false, true] => signing::expected(RequestStage::AwaitsSignature),
            [false, false] => "A request is expected, or the reveal for one that you answered.",
        })
    }
}

/// The problem with a message that arrives for the second time. `stage` is the request's.
fn replay(arrival: Arrival, message: &str, stage: RequestStage) -> Option<Problem> {
    (arrival == Arrival::Repeated).then(|| {
        let cause = format!("You have answered this {message} before.");
        signing::refused(&cause, stage).with_hint(Hint::RespondAgain)
    })
}

fn no_open_request(entry: &Entry) -> Problem {
    let cause = format!("{} has no such open signing request.", entry.label().cut(60));
    Problem::new(ProblemKind::NotFound, cause)
}
