//! The subject's steps: making the request, and revealing its opening once an offer is stored.

use keyring_format::{
    Capability, Challenge, EntryId, Opening, Random, SigningOffer, SigningRequest, Time,
};

use super::opening::Binding;
use super::{Incoming, MailKind, Outgoing, SigningMail, Step, no_open_request, replay};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::secrets::no_secret;
use crate::keyring::{Keyring, SignatureFilter, Unlock};
use crate::model::{Entry, Loader, Location, RequestStage, RequestView, SentRequest};
use crate::rules::signing::{self, Agreement, Arrival};
use crate::store::{Batch, FileName, HexBytes, RequestNote, StoredOffer};
use crate::sys::os;

/// What the user asks a signer for.
#[derive(Clone, Copy, Debug)]
pub struct RequestTerms {
    /// The user's own entry.
    pub entry: EntryId,
    pub signer: EntryId,
    /// A time on the first day of the window.
    pub from: Time,
    /// A time on the last day of the window.
    pub until: Time,
}

impl Keyring {
    /// Checks that the request can be made, and counts the earlier requests to its signer that
    /// never got their signature. It needs no passphrase.
    pub fn preview_request(&self, terms: RequestTerms) -> Result<usize> {
        let (request, _) = self.draft_request(terms, &mut os::random())?;
        let unfinished = |entry: &Entry| {
            let mut sent = entry.notes.sent_requests();
            sent.retain(|it| it.request.signer() == request.signer());
            sent.iter().filter(|it| it.signature(entry).is_none()).count()
        };
        Ok(self.entries_with_secrets()?.iter().map(unfinished).sum())
    }

    pub fn request_signature(&self, terms: RequestTerms, unlock: &dyn Unlock) -> Result<Outgoing> {
        self.request_signature_with(terms, unlock, &mut os::random())
    }

    pub(in crate::keyring) fn request_signature_with(
        &self,
        terms: RequestTerms,
        unlock: &dyn Unlock,
        random: Random<'_>,
    ) -> Result<Outgoing> {
        let (request, opening) = self.draft_request(terms, random)?;
        let unlocked = unlock.unlocked(self)?;
        let writer = self.store.lock()?;
        let id = Loader::new(&self.store).existing(terms.entry)?.id();
        let opening = Binding::Request(request.id()).encrypt(&opening, unlocked.current(self)?)?;
        let mut batch = Batch::default();
        for note in [
            RequestNote::Made(HexBytes(request.to_bytes())),
            RequestNote::Opening { request: request.id(), opening },
        ] {
            self.add_request_note(id, note, &mut batch);
        }
        writer.commit(&batch, &self.progress)?;
        drop(writer);
        self.outgoing_request(&request)
    }

    /// Returns the text of an earlier request that `is_chosen` selects and that has no offer yet.
    pub fn repeat_request(
        &self,
        id: EntryId,
        is_chosen: impl Fn(&RequestView) -> bool,
    ) -> Result<Outgoing> {
        let reader = self.read(&[id])?;
        let entry = reader.entry(id)?;
        let is_wanted = |sent: &SentRequest<'_>| {
            let stage = sent.stage(entry);
            stage == RequestStage::AwaitsOffer
                && is_chosen(&reader.catalog.request_view(&sent.request, stage))
        };
        let sent = entry.notes.sent_requests().into_iter().find(is_wanted);
        self.outgoing_request(&sent.ok_or_else(|| no_open_request(entry))?.request)
    }

    pub(super) fn read_offer(&self, offer: SigningOffer, mail: &SigningMail) -> Result<Incoming> {
        let entries = self.entries_with_secrets()?;
        let found = entries.iter().find_map(|entry| Some((entry, answered_by(entry, &offer)?)));
        let Some((entry, sent)) = found else {
            let cause = "This offer answers no request that this keyring made.";
            return Err(Problem::new(ProblemKind::NotFound, cause).and(self.expectation()?));
        };
        let arrival = signing::may_reveal(entry, &sent, &offer)?;
        let challenge = signing::challenge_for(entry, &mail.challenges, self.now())?.cloned();
        // What could not be read may be the challenge, without which the signer would not sign.
        if let (None, Some(damage)) = (&challenge, mail.damage()) {
            return Err(damage.clone().and("The offer is expected with its challenge."));
        }
        let stage = RequestStage::AwaitsSignature;
        Ok(Incoming {
            entry: self.show(entry.id())?,
            is_new: false,
            request: self.request_view(&sent.request, stage)?,
            replay: replay(arrival, "offer", stage),
            needs: Agreement::Implied,
            step: Step::Reveal { offer, challenge },
        })
    }

    /// Returns the reveal and the proof, once the offer is on disk.
    pub(super) fn reveal(
        &self,
        id: EntryId,
        offer: &SigningOffer,
        challenge: Option<&Challenge>,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let unlocked = unlock.unlocked(self)?;
        let proof = challenge.map(|challenge| self.answer(challenge, &unlocked)).transpose()?;
        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(id)?;
        let sent = answered_by(&entry, offer).ok_or_else(|| no_open_request(&entry))?;
        let arrival = signing::may_reveal(&entry, &sent, offer)?;
        let (request, bound) = (sent.request.id(), Binding::Offer(offer));
        let opening = match arrival {
            Arrival::First => Binding::Request(request)
                .decrypt(sent.openings.iter().map(|&(_, copy)| copy), &unlocked),
            Arrival::Repeated => bound.decrypt(sent.offers.iter().map(|it| &it.opening), &unlocked),
        }?;
        let (reveal, nonce) = sent.request.reveal(&opening, offer).cannot("answer the offer")?;
        if arrival == Arrival::First {
            let offer = StoredOffer {
                message: HexBytes(offer.to_bytes()),
                nonce: HexBytes(nonce.into()),
                opening: bound.encrypt(&opening, unlocked.current(self)?)?,
            };
            let (note, mut batch) = (RequestNote::Offered { request, offer }, Batch::default());
            self.replace_notes(id, &sent.opening_notes(), note, &mut batch);
            writer.commit(&batch, &self.progress)?;
        }
        Ok(reveal.armor() + &proof.unwrap_or_default())
    }

    /// Returns the entries that have a secret, including those in the trash. Only they can have
    /// made a request.
    pub(super) fn entries_with_secrets(&self) -> Result<Vec<Entry>> {
        let mut ids: Vec<_> = self.store.secrets()?.iter().filter_map(FileName::entry).collect();
        ids.sort_unstable();
        ids.dedup();
        Loader::new(&self.store).entries(&ids)
    }

    fn draft_request(
        &self,
        terms: RequestTerms,
        random: Random<'_>,
    ) -> Result<(SigningRequest, Opening)> {
        let ids = [terms.entry, terms.signer];
        let reader = self.read(&ids)?;
        ids.iter().try_for_each(|&id| reader.catalog.require_not_revoked(reader.summary(id)?))?;
        let (entry, signer) = (reader.entry(terms.entry)?, reader.entry(terms.signer)?);
        let action = format!("ask {} for a signature", signer.label().cut(60));
        let unsupported =
            |cause| Problem::new(ProblemKind::Unsupported, format!("Cannot {action}: {cause}."));
        if !entry.format().has(Capability::SigningRequests) {
            return Err(unsupported("only a Noise entry can ask. Convert yours to noise first"));
        }
        if !entry.custody.is_readable() || entry.location() != Location::Keyring {
            return Err(no_secret(entry));
        }
        let key = signer
            .subject
            .signing_key()
            .filter(|_| signer.format().has(Capability::SigningRequests));
        let key = key.ok_or_else(|| unsupported("it is no Noise entry with an Ed25519 key"))?;
        let own = reader.get(terms.entry)?.exportable_alone(&SignatureFilter::KeepNone)?;
        SigningRequest::new(own.subject(), key, terms.from, terms.until, random).cannot(&action)
    }

    fn outgoing_request(&self, request: &SigningRequest) -> Result<Outgoing> {
        Ok(Outgoing {
            kind: MailKind::Request,
            text: request.armor(),
            entry: request.subject().id(),
            request: self.request_view(request, RequestStage::AwaitsOffer)?,
        })
    }
}

fn answered_by<'a>(entry: &'a Entry, offer: &SigningOffer) -> Option<SentRequest<'a>> {
    entry.notes.sent_requests().into_iter().find(|sent| offer.answers(&sent.request))
}
