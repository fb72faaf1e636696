//! The messages of a signing request in one input, which may also quote the earlier mails.

use keyring_format::{Capability, Certificate, Challenge, Item, Proof, Signer, SigningMessage};

use super::MailKind;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::keyring::ImportInput;

/// Each message costs lookups in the keyring, and no real thread has nearly this many.
const MAX_MESSAGES: usize = 64;

#[derive(Clone, Default)]
pub struct SigningMail {
    messages: Vec<SigningMessage>,
    pub(super) challenges: Vec<Challenge>,
    pub(super) proofs: Vec<Proof>,
    certificates: Vec<Certificate>,
    problems: Vec<Problem>,
    /// Whether a request, an offer or a reveal could not be read.
    pub(super) is_damaged: bool,
}

impl SigningMail {
    pub fn of(input: &ImportInput) -> Self {
        let (problems, is_damaged) = (input.problems.clone(), has_damaged_message(input));
        let mut mail = Self { problems, is_damaged, ..Self::default() };
        // The finder has decoded each of these once already.
        for item in input.items.iter().filter_map(|found| found.item()) {
            match item {
                Item::SigningMessage(bytes) => mail.messages.extend(SigningMessage::decode(bytes)),
                Item::Challenge(bytes) => mail.challenges.extend(Challenge::decode(bytes)),
                Item::Proof(bytes) => mail.proofs.extend(Proof::decode(bytes)),
                Item::Certificate(it) if !it.signatures.is_empty() => {
                    mail.certificates.push(it.clone());
                }
                _ => {}
            }
        }
        mail
    }

    /// Whether `input` holds a request, an offer or a reveal, even a damaged one.
    pub fn is_in(input: &ImportInput) -> bool {
        has_damaged_message(input)
            || input.items.iter().any(|found| matches!(found.item(), Some(Item::SigningMessage(_))))
    }

    /// Whether it looks like the last mail, which has the signer's signature and quotes the reveal.
    pub(super) fn is_last(&self) -> bool {
        let mut reveals = self.messages.iter().take(MAX_MESSAGES).filter_map(|it| match it {
            SigningMessage::Reveal(reveal) => Some(reveal.request()),
            _ => None,
        });
        reveals.any(|request| {
            let signer = Signer::Key(request.signer().clone());
            let signed = self.certificates.iter().filter(|it| it.subject == *request.subject());
            signed.flat_map(|it| &it.signatures).any(|it| *it.signer() == signer)
        })
    }

    /// Returns the messages, without those that a later message of the same request answers.
    pub(super) fn latest_messages(&self) -> Result<Vec<SigningMessage>> {
        if self.messages.len() > MAX_MESSAGES {
            return Err(several_messages());
        }
        let is_answered = |message: &SigningMessage| {
            let mut same =
                self.messages.iter().filter(|it| it.request_id() == message.request_id());
            same.any(|other| kind_of(other) > kind_of(message))
        };
        Ok(self.messages.iter().filter(|message| !is_answered(message)).cloned().collect())
    }

    /// Returns the first thing in the input that could not be read.
    pub(super) fn damage(&self) -> Option<&Problem> {
        self.problems.iter().find(|problem| problem.kind != ProblemKind::NothingFound)
    }

    /// The problem with an input that has no message to answer.
    pub(super) fn unanswerable(&self, expectation: &str) -> Problem {
        match self.damage() {
            Some(damage) => damage.clone().and(expectation),
            None if self.certificates.is_empty() => {
                let cause = "The input holds no signing request, offer or reveal.";
                Problem::new(ProblemKind::NothingFound, cause).and(expectation)
            }
            None => {
                let cause = "This is a signed certificate, which needs no reply.";
                Problem::new(ProblemKind::Refused, cause).and(expectation).with_hint(Hint::Import)
            }
        }
    }
}

/// Whether `input` holds a Noise certificate, even a damaged one.
pub(super) fn has_noise_certificate(input: &ImportInput) -> bool {
    let mut items = input.items.iter().filter_map(|found| found.item());
    has_damaged(input, "NOISE CERTIFICATE")
        || items.any(
            |item| matches!(item, Item::Certificate(it) if it.subject.format().has(Capability::SigningRequests)),
        )
}

fn has_damaged_message(input: &ImportInput) -> bool {
    has_damaged(input, "KEYLOFT SIGNING")
}

fn has_damaged(input: &ImportInput, label: &str) -> bool {
    input.unreadable.iter().any(|what| what.as_str().starts_with(label))
}

pub(super) fn several_messages() -> Problem {
    let cause = "The input holds more than one message to answer. One is expected at a time.";
    Problem::new(ProblemKind::Ambiguous, cause)
}

fn kind_of(message: &SigningMessage) -> MailKind {
    match message {
        SigningMessage::Request(_) => MailKind::Request,
        SigningMessage::Offer(_) => MailKind::Offer,
        SigningMessage::Reveal(_) => MailKind::Reveal,
    }
}
