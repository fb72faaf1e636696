//! Decides whether a message of a signing request may be answered.
//!
//! Each rule is applied when the message is shown, and again under the lock before a reply is made.

use keyring_format::{
    Challenge, ChallengeId, CheckedReveal, Proof, SigningOffer, SigningRequest, SigningReveal, Time,
};

use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{AgreedRequest, Entry, Location, RequestStage, SentRequest};

/// Whether a message that may be answered has been answered before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    First,
    /// It is the last message that was answered, so the reply can only be the same again.
    Repeated,
}

/// Whether the user has said that they mean to certify the subject of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    /// The user has only asked to answer a mail, whatever it is.
    Implied,
    Explicit,
}

#[derive(Clone, Copy, Debug)]
pub struct AgreementFacts {
    pub arrival: Arrival,
    /// Whether this keyring made the request that arrived.
    pub is_own_request: bool,
    /// Whether any request of the user's awaits its offer.
    pub awaits_offer: bool,
}

/// Returns the agreement that answering a request needs. Someone who is asked for an offer could
/// send a request instead, and the user would certify them by following the usual steps.
pub fn needed_agreement(facts: AgreementFacts) -> Agreement {
    match facts {
        AgreementFacts { arrival: Arrival::First, is_own_request: false, awaits_offer: true } => {
            Agreement::Explicit
        }
        _ => Agreement::Implied,
    }
}

pub fn require_agreement(needed: Agreement, given: Agreement) -> Result<()> {
    if (needed, given) != (Agreement::Explicit, Agreement::Implied) {
        return Ok(());
    }
    Err(Problem::new(ProblemKind::Refused, NOT_THE_OFFER).with_hint(Hint::AgreeToRequest))
}

/// Why a request needs [`Agreement::Explicit`].
pub const NOT_THE_OFFER: &str = "This is not the offer that your own request awaits. It is \
    someone else's request that you certify them.";

/// Decides whether the signer may answer a request. `entry` is the subject's, if the keyring has
/// it.
pub fn may_offer(entry: Option<&Entry>, request: &SigningRequest) -> Result<Arrival> {
    let agreed = entry.map(|entry| entry.notes.agreed_requests()).unwrap_or_default();
    let Some(earlier) = agreed.iter().find(|agreed| agreed.request.id() == request.id()) else {
        return Ok(Arrival::First);
    };
    match earlier.stage() {
        stage if earlier.request != *request => {
            Err(refused("This request changes the terms of one that you have answered.", stage))
        }
        RequestStage::AwaitsReveal => Ok(Arrival::Repeated),
        stage => Err(refused("You have answered this request before.", stage)),
    }
}

/// Decides whether the subject may answer an offer to `sent`. It allows at most one offer for each
/// request.
pub fn may_reveal(entry: &Entry, sent: &SentRequest<'_>, offer: &SigningOffer) -> Result<Arrival> {
    require_in_keyring(entry)?;
    let stage = sent.stage(entry);
    let bytes = offer.to_bytes();
    if sent.offers.iter().any(|stored| stored.message.0 != bytes) {
        let cause = "This is a second offer for one request, and differs from the first. \
            Answering it would let the signer hide a watermark.";
        return Err(refused(cause, stage));
    }
    match (stage, entry.damage.first()) {
        (RequestStage::AwaitsSignature, _) => Ok(Arrival::Repeated),
        // The unreadable file may be the record of an earlier offer.
        (RequestStage::AwaitsOffer, Some(damage)) => Err(damage.clone()),
        (RequestStage::AwaitsOffer, None) => Ok(Arrival::First),
        _ => Err(refused("This offer cannot be answered.", stage)),
    }
}

/// Picks the challenge that came with an offer for `entry`. A reply may quote older ones.
pub fn challenge_for<'a>(
    entry: &Entry,
    challenges: &'a [Challenge],
    now: Time,
) -> Result<Option<&'a Challenge>> {
    // Answering for another entry would tell the signer that the user holds both.
    let own = challenges.iter().rev().filter(|challenge| challenge.entry() == entry.id());
    let cause = match own.max_by_key(|challenge| challenge.expires()) {
        None if challenges.is_empty() => return Ok(None),
        Some(newest) if now <= newest.expires() => return Ok(Some(newest)),
        None => "The challenge beside the offer is for another entry.",
        Some(_) => "The challenge beside the offer has expired.",
    };
    let expected = "An offer with a new challenge is expected: ask the signer to answer your \
        request again.";
    Err(Problem::new(ProblemKind::Refused, format!("{cause} {expected}")))
}

/// Decides whether the signer may answer a reveal. It also returns the challenge that one of
/// `proofs` answers, unless that has been recorded before.
pub fn may_sign(
    entry: Option<&Entry>,
    reveal: &SigningReveal,
    proofs: &[Proof],
    now: Time,
) -> Result<(CheckedReveal, Option<ChallengeId>)> {
    let all = entry.map(|entry| entry.notes.agreed_requests()).unwrap_or_default();
    let agreed = all.iter().find(|agreed| agreed.request == *reveal.request());
    let Some((entry, agreed)) = entry.zip(agreed) else {
        let cause = "This reveal is for a request that you have not answered, or changes its \
            subject or its dates. A request is expected first, and then the reveal for exactly \
            that request.";
        return Err(Problem::new(ProblemKind::NotFound, cause));
    };
    require_in_keyring(entry)?;
    let checked = reveal.check().map_err(|error| {
        let expected = expected(agreed.stage());
        Problem::new(ProblemKind::BadSignature, format!("Cannot sign: {error}. {expected}"))
    })?;
    match agreed.stage() {
        RequestStage::AwaitsReveal => Ok((checked, possession(entry, agreed, proofs, now)?)),
        RequestStage::Finished => Ok((checked, None)),
        stage => Err(refused("This reveal cannot be answered.", stage)),
    }
}

fn possession(
    entry: &Entry,
    agreed: &AgreedRequest<'_>,
    proofs: &[Proof],
    now: Time,
) -> Result<Option<ChallengeId>> {
    let was_sent = |id| agreed.challenges.iter().any(|challenge| challenge.id == id);
    if entry.notes.proofs().any(|(id, _)| was_sent(id)) {
        return Ok(None);
    }
    let answers = proofs.iter().filter(|proof| was_sent(proof.challenge()));
    let answers = answers.filter_map(|it| Some((it, entry.notes.challenge(it.challenge())?)));
    let Some((proof, answer)) = answers.max_by_key(|(_, answer)| answer.expires()) else {
        let cause = "The reveal came without a proof of possession for your challenge.";
        return Err(refused(cause, agreed.stage()));
    };
    if now > answer.expires() {
        let cause = "Your challenge has expired, so the reveal is expected with the proof for a \
            new one. Answer the request again to send that.";
        return Err(Problem::new(ProblemKind::Refused, cause));
    }
    answer.check(&entry.subject, proof).map_err(|error| {
        let cause = format!("The proof of possession is not good: {error}.");
        refused(&cause, agreed.stage()).with_kind(ProblemKind::BadSignature)
    })?;
    Ok(Some(answer.id()))
}

fn require_in_keyring(entry: &Entry) -> Result<()> {
    if entry.location() == Location::Keyring {
        return Ok(());
    }
    let cause = format!("This message is about {}, which is in the trash.", entry.label().cut(60));
    Err(Problem::new(ProblemKind::NotFound, cause).with_hint(Hint::RestoreFirst))
}

/// Returns a problem that gives `cause`, and then says which message is expected at `stage`.
pub fn refused(cause: &str, stage: RequestStage) -> Problem {
    Problem::new(ProblemKind::Refused, format!("{cause} {}", expected(stage)))
}

pub fn expected(stage: RequestStage) -> &'static str {
    match stage {
        RequestStage::AwaitsOffer => "The signer's offer is expected next.",
        RequestStage::AwaitsReveal => "The subject's reveal is expected next, with its proof.",
        RequestStage::AwaitsSignature => "The signed certificate is expected next.",
        RequestStage::AwaitsReview | RequestStage::Finished => {
            "The signature has been made, so no further message is expected."
        }
        RequestStage::Conflicting => {
            "Merged copies of the keyring answered different offers, so no message is expected. \
             Cancel the request and make a new one."
        }
        RequestStage::OpeningLost => {
            "The request's secret value is gone, as it is after restoring a backup, so no message \
             is expected. Cancel the request and make a new one."
        }
        RequestStage::Cancelled => "The request was cancelled, so only a new request is expected.",
    }
}

#[cfg(test)]
mod tests {
    use super::Agreement::{Explicit, Implied};
    use super::Arrival::{First, Repeated};
    use super::*;

    #[test]
    fn only_a_new_request_in_place_of_an_offer_needs_explicit_agreement() {
        for (arrival, is_own_request, awaits_offer, expected) in [
            (First, false, true, Explicit),
            (First, false, false, Implied),
            (First, true, true, Implied),
            (Repeated, false, true, Implied),
        ] {
            let facts = AgreementFacts { arrival, is_own_request, awaits_offer };
            assert_eq!(needed_agreement(facts), expected, "{facts:?}");
            assert_eq!(require_agreement(expected, Implied).is_ok(), expected == Implied);
            assert!(require_agreement(expected, Explicit).is_ok());
        }
    }
}
