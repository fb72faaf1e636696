//! The signer's steps: agreeing to a request with an offer, and signing once it is revealed.

use std::collections::BTreeSet;

use keyring_format::{
    Capability, Certificate, Challenge, Encoding, EntryId, Proof, SecretKey, SigningRequest,
    SigningReveal, Usage,
};

use super::{Incoming, SigningMail, Step, replay};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::import::Addition;
use crate::keyring::{DAYS_TO_ANSWER, ImportInput, Keyring, Plan, Reader, Unlock};
use crate::model::{
    EntryView, Loader, Location, LookupKey, RequestStage, SignatureRef, SignatureState,
};

use crate::rules::signing::{self, Agreement, AgreementFacts, Arrival};
use crate::store::{Batch, Change, HexBytes, RequestNote, SentChallenge};
use crate::sys::os;

impl Keyring {
    pub(super) fn read_request(&self, request: SigningRequest) -> Result<Incoming> {
        let id = request.subject().id();
        let signer = self.own_signer(&request)?;
        let stored = Loader::new(&self.store).entry(id)?;
        let arrival = signing::may_offer(stored.as_ref(), &request)?;
        let plan = self.plan(&self.subject_input(&request)?)?;
        self.require_certifiable(plan.reader(), id)?;
        let entry = plan.entry(id);
        let stage = RequestStage::AwaitsReveal;
        let mut sent = stored.iter().flat_map(|entry| entry.notes.sent_requests());
        let needs = signing::needed_agreement(AgreementFacts {
            arrival,
            is_own_request: sent.any(|sent| sent.request == request),
            awaits_offer: self.sent_stages()?.contains(&RequestStage::AwaitsOffer),
        });
        Ok(Incoming {
            entry,
            is_new: stored.as_ref().is_none_or(|entry| entry.location() != Location::Keyring),
            request: self.request_view(&request, stage)?,
            replay: replay(arrival, "request", stage),
            needs,
            step: Step::Offer { request, with: signer.id() },
        })
    }

    /// Adds the subject to the keyring and records the agreement, in one commit. Returns the offer
    /// with a challenge. The offer's nonce is derived from the request, so it is not stored.
    pub(super) fn offer(
        &self,
        request: &SigningRequest,
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let id = request.subject().id();
        let offer =
            request.offer(&self.signing_key(request, with, unlock)?).cannot("make the offer")?;
        let stored = Loader::new(&self.store).entry(id)?;
        let mut text = offer.armor();
        let mut agree = |reader: &Reader| {
            let mut batch = Batch::default();
            text += &self.add_agreement(reader, request, &mut batch)?;
            Ok(batch)
        };
        if stored.is_some_and(|entry| entry.location() == Location::Keyring) {
            let writer = self.store.lock()?;
            writer.commit(&agree(&self.read(&[id])?)?, &self.progress)?;
        } else {
            // Undo moves the subject to the trash, and leaves the agreement with it.
            let addition =
                |plan: &Plan| Ok(Addition { batch: agree(plan.reader())?, ..Addition::default() });
            self.import_with(&self.subject_input(request)?, unlock, Plan::summary, addition)?;
        }
        Ok(text)
    }

    /// Adds the agreement to `batch`, unless one with an unexpired challenge is stored. Returns the
    /// armored challenge.
    fn add_agreement(
        &self,
        reader: &Reader,
        request: &SigningRequest,
        batch: &mut Batch,
    ) -> Result<String> {
        let (id, now) = (request.subject().id(), self.now());
        let entry = reader.entry(id)?;
        signing::may_offer(Some(entry), request)?;
        self.require_certifiable(reader, id)?;
        let agreed = entry.notes.agreed_requests().into_iter().filter(|it| it.request == *request);
        if let Some(sent) = agreed.flat_map(|it| it.challenges).find(|sent| now <= sent.expires) {
            return Ok(sent.armor.clone());
        }
        let expires = now.plus_days(DAYS_TO_ANSWER.into());
        let (challenge, expected) = Challenge::new(request.subject(), expires, &mut os::random())
            .cannot("ask for a proof of possession")?;
        let sent = SentChallenge { id: challenge.id(), expires, armor: challenge.armor() };
        let agreed = RequestNote::Agreed { request: HexBytes(request.to_bytes()), challenge: sent };
        self.add_request_note(id, agreed, batch);
        self.add_note(id, Change::Challenge(hex::encode(expected.to_bytes())), batch);
        Ok(challenge.armor())
    }

    pub(super) fn read_reveal(
        &self,
        reveal: SigningReveal,
        mail: &SigningMail,
    ) -> Result<Incoming> {
        let request = reveal.request();
        let (id, signer) = (request.subject().id(), self.own_signer(request)?);
        let stored = Loader::new(&self.store).entry(id)?;
        signing::may_sign(stored.as_ref(), &reveal, &mail.proofs, self.now())?;
        let reader = self.read(&[id])?;
        self.require_certifiable(&reader, id)?;
        let agreed = reader.entry(id)?.notes.agreed_requests();
        let is_signed = agreed.iter().any(|it| it.request == *request && it.is_signed);
        let arrival = if is_signed { Arrival::Repeated } else { Arrival::First };
        Ok(Incoming {
            entry: reader.get(id)?.view(),
            is_new: false,
            request: self.request_view(request, RequestStage::Finished)?,
            replay: replay(arrival, "reveal", RequestStage::Finished),
            needs: Agreement::Implied,
            step: Step::Sign { reveal, proofs: mail.proofs.clone(), with: signer.id() },
        })
    }

    /// Signs, stores the signature as accepted, and returns the subject with that one signature.
    pub(super) fn sign_reveal(
        &self,
        reveal: &SigningReveal,
        proofs: &[Proof],
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let request = reveal.request();
        let (id, key) = (request.subject().id(), self.signing_key(request, with, unlock)?);
        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(id)?;
        let (checked, proved) = signing::may_sign(Some(&entry), reveal, proofs, self.now())?;
        self.require_certifiable(&self.read(&[id])?, id)?;
        let signature = checked.sign(&key).cannot("sign")?;
        let mut batch = Batch::default();
        match entry.signatures.get(&signature.id()).map(|stored| stored.state) {
            Some(SignatureState::Accepted) => {}
            Some(SignatureState::Rejected) => {
                let cause = "You have rejected the signature that you made for this reveal.";
                return Err(signing::refused(cause, RequestStage::Finished));
            }
            _ => {
                let bytes = signature.as_received();
                batch.add(entry.accepted_file(self.now(), &bytes), bytes);
                let note = RequestNote::Signed { request: request.id(), signature: signature.id() };
                self.add_request_note(id, note, &mut batch);
                self.add_note(id, Change::Reviewed(signature.id()), &mut batch);
            }
        }
        if let Some(challenge) = proved {
            self.add_note(id, Change::Proved(challenge), &mut batch);
        }
        writer.commit(&batch, &self.progress)?;
        drop(writer);
        self.armor_with_only(SignatureRef { entry: id, signature: signature.id() })
    }

    /// Returns the user's Noise entry that signs with the key that `request` names.
    fn own_signer(&self, request: &SigningRequest) -> Result<EntryView> {
        let key = request.signer();
        let catalog = self.catalog()?;
        let ids = catalog.lookup(LookupKey::key(key.fingerprint())).map(|it| it.id);
        let mut holders = self.show_all(&Vec::from_iter(ids.collect::<BTreeSet<_>>()))?;
        holders.retain(|it| {
            it.secret && !it.in_trash && it.subject.format().has(Capability::SigningRequests)
        });
        if let Some(signer) = holders.into_iter().find(|it| it.subject.signing_key() == Some(key)) {
            return Ok(signer);
        }
        let entry = Loader::new(&self.store).entry(request.subject().id())?;
        let own_stage = entry.as_ref().and_then(|entry| {
            let mut sent = entry.notes.sent_requests().into_iter();
            sent.find(|sent| sent.request == *request).map(|sent| sent.stage(entry))
        });
        Err(match own_stage {
            Some(stage) => signing::refused("This is your own message to the signer.", stage),
            None => {
                let fingerprint = key.fingerprint();
                let cause =
                    format!("This message is for the key {fingerprint}, which is not yours.");
                Problem::new(ProblemKind::NoKey, cause).and(self.expectation()?)
            }
        })
    }

    fn signing_key(
        &self,
        request: &SigningRequest,
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<SecretKey> {
        let (reader, key) = (self.read(&[with])?, request.signer().fingerprint());
        self.secret_key(&reader, with, key, Some(Usage::Sign), unlock)
    }

    /// The request's subject as an input, so that it enters the keyring by the rules of an import.
    fn subject_input(&self, request: &SigningRequest) -> Result<ImportInput> {
        let certificate = Certificate::from(request.subject().clone());
        let armor = certificate.export(Encoding::Armor, self.now()).cannot("read the subject")?;
        let mut input = ImportInput::default();
        input.add_bytes("a signing request", &armor);
        input.problems.first().cloned().map_or(Ok(input), Err)
    }
}
