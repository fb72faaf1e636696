//! Compares an entry's signatures with the signing requests that the user has made for it.

use keyring_format::{RequestId, Signature, SigningRequest};

use super::Catalog;
use crate::model::{Entry, LookupKey, RequestStage, RequestView, SentRequest, SignatureState};
use crate::store::RequestNote;

/// What an entry's requests say about one of its signatures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fulfilment {
    /// It is exactly what a request asked for.
    Requested,
    /// It is by the signer of this request, and is not what was asked for.
    NotAsRequested(RequestId),
    Unrelated,
}

pub fn fulfilment(entry: &Entry, signature: &Signature) -> Fulfilment {
    let mut requests = entry.notes.sent_requests();
    requests.retain(|sent| sent.has_signer_of(signature));
    if requests.iter().any(|sent| sent.is_fulfilled_by(signature)) {
        return Fulfilment::Requested;
    }
    let open = requests.iter().find(|sent| sent.stage(entry).is_open());
    let recorded = || {
        entry.notes.request_notes().find_map(|(_, note)| match note {
            RequestNote::NotAsRequested { request, signatures } => {
                signatures.contains(&signature.id()).then_some(*request)
            }
            _ => None,
        })
    };
    let request = open.map(|sent| sent.request.id()).or_else(recorded);
    request.map_or(Fulfilment::Unrelated, Fulfilment::NotAsRequested)
}

/// Returns the note to store when the user decides on `decided`, if that finishes a request.
///
/// A signer could send a watermarked signature together with the requested one. The note keeps
/// the finding on it after the request has ended.
pub fn note_on_finishing(entry: &Entry, decided: &Signature) -> Option<RequestNote> {
    let requests = entry.notes.sent_requests();
    let is_finished_now = |sent: &&SentRequest<'_>| {
        sent.is_fulfilled_by(decided) && sent.stage(entry) == RequestStage::AwaitsReview
    };
    let finished = requests.iter().find(is_finished_now)?;
    let others = entry.signatures.iter().filter(|&(&id, stored)| {
        id != decided.id()
            && stored.state != SignatureState::Accepted
            && finished.has_signer_of(&stored.signature)
            && fulfilment(entry, &stored.signature) != Fulfilment::Requested
    });
    let signatures: Vec<_> = others.map(|(&id, _)| id).collect();
    let request = finished.request.id();
    (!signatures.is_empty()).then_some(RequestNote::NotAsRequested { request, signatures })
}

impl Catalog {
    /// Returns the entry's open requests, both those that the user made and those that the user
    /// agreed to sign.
    pub(super) fn open_requests(&self, entry: &Entry) -> Vec<RequestView> {
        let sent = entry.notes.sent_requests().into_iter().map(|it| (it.stage(entry), it.request));
        let agreed = entry.notes.agreed_requests().into_iter().map(|it| (it.stage(), it.request));
        let open = sent.chain(agreed).filter(|(stage, _)| stage.is_open());
        open.map(|(stage, request)| self.request_view(&request, stage)).collect()
    }

    pub fn request_view(&self, request: &SigningRequest, stage: RequestStage) -> RequestView {
        let signer = request.signer().fingerprint();
        // Anyone can list the signer's key, so the most trusted entry is shown.
        let holder = self.lookup(LookupKey::key(signer)).min_by_key(|holder| {
            (self.authority(holder).sort_key(), holder.format != request.subject().format())
        });
        RequestView {
            id: request.id(),
            signer,
            signer_entry: holder.map(|holder| self.entry_ref(holder)),
            window: request.window(),
            stage,
        }
    }
}
