//! Compares an entry's signatures with the signing requests that the user has made for it.

use keyring_format::{RequestId, Signature, Signer, SigningRequest};

use super::Catalog;
use crate::model::{
    Entry, LookupKey, RequestStage, RequestView, SentRequest, SignatureState, Summary,
};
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

pub fn fulfilment(catalog: &Catalog, entry: &Entry, signature: &Signature) -> Fulfilment {
    let mut requests = entry.notes.sent_requests();
    requests.retain(|sent| catalog.is_by_asked_signer(sent, signature));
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

/// If `signature` is a requested one, counts the other requests to its signer that were revealed and
/// never signed. The signer saw each of those nonces, and could choose by not signing.
pub fn abandoned_requests(entry: &Entry, signature: &Signature) -> usize {
    let requests = entry.notes.sent_requests();
    let Some(fulfilled) = requests.iter().find(|it| it.is_fulfilled_by(signature)) else {
        return 0;
    };
    let to_signer = requests.iter().filter(|it| it.request.signer() == fulfilled.request.signer());
    to_signer.filter(|it| !it.offers.is_empty() && it.signature(entry).is_none()).count()
}

/// Returns the note to store when the user decides on `decided`, if that finishes a request.
///
/// A signer could send a watermarked signature together with the requested one. The note keeps
/// the finding on it after the request has ended.
pub fn note_on_finishing(
    catalog: &Catalog,
    entry: &Entry,
    decided: &Signature,
) -> Option<RequestNote> {
    let requests = entry.notes.sent_requests();
    let is_finished_now = |sent: &&SentRequest<'_>| {
        sent.is_fulfilled_by(decided) && sent.stage(entry) == RequestStage::AwaitsReview
    };
    let finished = requests.iter().find(is_finished_now)?;
    let others = entry.signatures.iter().filter(|&(&id, stored)| {
        id != decided.id()
            && stored.state != SignatureState::Accepted
            && catalog.is_by_asked_signer(finished, &stored.signature)
            && fulfilment(catalog, entry, &stored.signature) != Fulfilment::Requested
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
        RequestView {
            id: request.id(),
            signer: request.signer().fingerprint(),
            signer_entry: self.asked_entry(request).map(|holder| self.entry_ref(holder)),
            window: request.window(),
            stage,
        }
    }

    /// Anyone can list the signer's key, so this is the most trusted entry that has it.
    fn asked_entry(&self, request: &SigningRequest) -> Option<&Summary> {
        self.lookup(LookupKey::key(request.signer().fingerprint())).min_by_key(|holder| {
            (self.authority(holder).sort_key(), holder.format != request.subject().format())
        })
    }

    /// A request covers every key of the entry that was asked, and not only the one that it names.
    fn is_by_asked_signer(&self, sent: &SentRequest<'_>, signature: &Signature) -> bool {
        let Signer::Key(key) = signature.signer() else { return false };
        sent.has_signer_of(signature)
            || self
                .asked_entry(&sent.request)
                .is_some_and(|it| it.keys.contains(&key.fingerprint()))
    }
}
