//! The signing requests that an entry's notes record.

use keyring_format::{
    Fingerprint, RequestId, Signature, SignatureId, Signer, SigningRequest, Window,
};
use serde::Serialize;

use super::{Entry, EntryRef, Notes, SignatureState};
use crate::store::{ContentHash, EncryptedOpening, RequestNote, SentChallenge, StoredOffer};

/// A request that the user has made for a signature on an entry of their own.
pub struct SentRequest<'a> {
    pub request: SigningRequest,
    /// The notes that hold its opening, with their hashes. A merge can leave more than one.
    pub openings: Vec<(ContentHash, &'a EncryptedOpening)>,
    /// The accepted offers. Only a merge can leave more than one.
    pub offers: Vec<&'a StoredOffer>,
    pub is_cancelled: bool,
}

/// A request that the user has agreed to sign.
pub struct AgreedRequest<'a> {
    pub request: SigningRequest,
    /// The challenges that were sent with the offer. A new one is sent when the last has expired.
    pub challenges: Vec<&'a SentChallenge>,
    pub is_signed: bool,
    pub is_cancelled: bool,
}

/// The step that a request has reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RequestStage {
    /// The user has sent the request.
    AwaitsOffer,
    /// The user is the signer, and has sent the offer.
    AwaitsReveal,
    /// The user has sent the reveal.
    AwaitsSignature,
    /// The requested signature is in the inbox.
    AwaitsReview,
    /// Merged copies of the keyring accepted different offers.
    Conflicting,
    /// No offer can be accepted, because the opening is gone. Backups leave it out.
    OpeningLost,
    Finished,
    Cancelled,
}

/// A request with everything that a front end shows about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestView {
    pub id: RequestId,
    pub signer: Fingerprint,
    /// What the keyring knows of that key.
    pub signer_entry: Option<EntryRef>,
    pub window: Window,
    pub stage: RequestStage,
}

impl Notes {
    pub fn sent_requests(&self) -> Vec<SentRequest<'_>> {
        let made = self.requests(|note| match note {
            RequestNote::Made(request) => Some(&request.0),
            _ => None,
        });
        made.into_iter().map(|request| self.sent_request(request)).collect()
    }

    pub fn agreed_requests(&self) -> Vec<AgreedRequest<'_>> {
        let agreed = self.requests(|note| match note {
            RequestNote::Agreed { request, .. } => Some(&request.0),
            _ => None,
        });
        agreed.into_iter().map(|request| self.agreed_request(request)).collect()
    }

    /// The keys that the entry's requests are made to.
    pub fn request_signers(&self) -> Vec<Fingerprint> {
        let requests = self.requests(|note| match note {
            RequestNote::Made(request) | RequestNote::Agreed { request, .. } => Some(&request.0),
            _ => None,
        });
        requests.iter().map(|request| request.signer().fingerprint()).collect()
    }

    /// Decodes the requests that `pick` finds in the notes, each once and in order of id.
    fn requests(&self, pick: fn(&RequestNote) -> Option<&Vec<u8>>) -> Vec<SigningRequest> {
        let picked = self.request_notes().filter_map(|(_, note)| pick(note));
        let mut requests: Vec<_> =
            picked.filter_map(|bytes| SigningRequest::decode(bytes).ok()).collect();
        requests.sort_by_key(SigningRequest::id);
        requests.dedup();
        requests
    }

    fn sent_request(&self, request: SigningRequest) -> SentRequest<'_> {
        let (id, mut openings, mut offers) = (request.id(), Vec::new(), Vec::new());
        for (hash, note) in self.request_notes() {
            match note {
                RequestNote::Opening { request, opening } if *request == id => {
                    openings.push((hash, opening));
                }
                RequestNote::Offered { request, offer } if *request == id => offers.push(offer),
                _ => {}
            }
        }
        SentRequest { request, openings, offers, is_cancelled: self.is_cancelled(id) }
    }

    fn agreed_request(&self, request: SigningRequest) -> AgreedRequest<'_> {
        let (id, bytes) = (request.id(), request.to_bytes());
        let (mut challenges, mut is_signed) = (Vec::new(), false);
        for (_, note) in self.request_notes() {
            match note {
                RequestNote::Agreed { request, challenge } if request.0 == bytes => {
                    challenges.push(challenge);
                }
                RequestNote::Signed { request, .. } if *request == id => is_signed = true,
                _ => {}
            }
        }
        AgreedRequest { request, challenges, is_signed, is_cancelled: self.is_cancelled(id) }
    }

    fn is_cancelled(&self, id: RequestId) -> bool {
        self.request_notes().any(|(_, note)| *note == RequestNote::Cancelled(id))
    }
}

impl SentRequest<'_> {
    pub fn stage(&self, entry: &Entry) -> RequestStage {
        match self.signature(entry) {
            Some((_, SignatureState::Waiting)) if !self.is_cancelled => RequestStage::AwaitsReview,
            Some(_) => RequestStage::Finished,
            None if self.is_cancelled => RequestStage::Cancelled,
            None if self.has_conflict() => RequestStage::Conflicting,
            None if !self.offers.is_empty() => RequestStage::AwaitsSignature,
            None if self.openings.is_empty() => RequestStage::OpeningLost,
            None => RequestStage::AwaitsOffer,
        }
    }

    /// Returns the requested signature and its state, if it has arrived.
    pub fn signature(&self, entry: &Entry) -> Option<(SignatureId, SignatureState)> {
        let mut signatures = entry.signatures.iter();
        let (&id, stored) = signatures.find(|(_, it)| self.is_fulfilled_by(&it.signature))?;
        Some((id, stored.state))
    }

    /// After two different offers no signature counts, because the signer may have seen the
    /// opening before it made one of them.
    pub fn is_fulfilled_by(&self, signature: &Signature) -> bool {
        let offer = self.offers.first().filter(|_| !self.has_conflict());
        let nonce = offer.and_then(|offer| offer.nonce.0.as_slice().try_into().ok());
        nonce.is_some_and(|nonce| self.request.is_fulfilled_by(signature, nonce))
    }

    /// Returns the hashes of the notes that hold the opening with no offer bound to it.
    pub fn opening_notes(&self) -> Vec<ContentHash> {
        self.openings.iter().map(|&(hash, _)| hash).collect()
    }

    /// Whether `signature` names the key that this request was made to.
    pub fn has_signer_of(&self, signature: &Signature) -> bool {
        matches!(signature.signer(), Signer::Key(key) if key.bytes() == self.request.signer().bytes())
    }

    fn has_conflict(&self) -> bool {
        self.offers.windows(2).any(|pair| pair[0].message != pair[1].message)
    }
}

impl AgreedRequest<'_> {
    pub fn stage(&self) -> RequestStage {
        match (self.is_signed, self.is_cancelled) {
            (true, _) => RequestStage::Finished,
            (_, true) => RequestStage::Cancelled,
            _ => RequestStage::AwaitsReveal,
        }
    }
}

impl RequestStage {
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Finished | Self::Cancelled)
    }
}
