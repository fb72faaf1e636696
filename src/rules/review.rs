//! Reviews a signature in the context of the keyring, under the policy of its entry.

use std::sync::Arc;

use keyring_format::{
    Check, Claims, Context, EntryId, Fingerprint, Format, Policy, Signature, SignatureId, Subject,
    Verdict, advise, review,
};

use super::{CheckResult, WorkingSet};
use crate::model::{
    Entry, IndexKey, Location, SAMPLE_SIZE, SignatureState, SignatureStatus, SignatureSummary,
    SignatureView, StoredSignature, Summary, TextDigest,
};

/// The review policies that come from the settings and the command line.
#[derive(Clone, Copy)]
pub struct Policies {
    /// For entries that neither have a policy of their own nor are anonymous.
    pub default: Policy,
    /// Overrides every other policy.
    pub forced: Option<Policy>,
}

impl WorkingSet {
    pub fn review(&self, id: EntryId, signature: SignatureId) -> Option<SignatureView> {
        let (entry, signed) = (self.entry(id), self.signed(id, signature)?);
        let held = entry.signatures.get(&signature)?;
        let CheckResult { check, signer, .. } = self.catalog.check(signed);
        let mut context = Context::new(check);
        context.held = self.held_instead(id);
        if let Some(signer) = signer.filter(|_| signed.named.is_none()) {
            let peers = self.sample_signatures(IndexKey::signed_by(signer), |other| {
                other.verdict.good_signer() == Some(signer) && other.id != signature
            });
            context.peers = peers.map(|held| held.signature.claims()).collect();
            context.id_belongs_to = self.owner_of_id(held.signature.claims(), signer, signature);
        }
        let findings = review(&entry.subject, &held.signature, &context);
        let policy = self.policy(entry);
        Some(SignatureView {
            signature: Arc::clone(&held.signature),
            subject: Arc::clone(&entry.subject),
            entry_label: self.summary(id).label.clone(),
            state: SignatureStatus::Stored(held.state),
            arrived: held.since,
            check,
            signer,
            signer_entry: signer
                .and_then(|key| self.signer_entry(key, entry.format(), signed))
                .map(|signer| self.entry_ref(signer)),
            window: signed.window.at(self.catalog.now()),
            advice: advise(&findings, policy),
            findings,
            policy,
        })
    }

    /// Reviews a signature that failed its check on arrival, and is therefore not in the entry.
    pub fn review_refused(
        &self,
        id: EntryId,
        signature: &Arc<Signature>,
        verdict: Verdict,
    ) -> SignatureView {
        let (entry, now) = (self.entry(id), self.catalog.now());
        let mut context = Context::new(Check::Bad);
        context.held = self.held_instead(id);
        let (findings, policy) = (review(&entry.subject, signature, &context), self.policy(entry));
        let signer = verdict.signer().filter(|_| entry.subject.locator().is_none());
        let holder = signer.and_then(|key| self.catalog.lookup(IndexKey::key(key)).next());
        SignatureView {
            signature: Arc::clone(signature),
            subject: Arc::clone(&entry.subject),
            entry_label: self.summary(id).label.clone(),
            state: SignatureStatus::Refused,
            arrived: now,
            check: Check::Bad,
            signer,
            signer_entry: holder.map(|holder| self.entry_ref(holder)),
            window: signature.window().at(now),
            advice: advise(&findings, policy),
            findings,
            policy,
        }
    }

    /// Returns the entry to show for a signer's key: one with owner trust set, or else the oldest.
    fn signer_entry(
        &self,
        key: Fingerprint,
        format: Format,
        signed: &SignatureSummary,
    ) -> Option<&Summary> {
        let holders = self.catalog.lookup(IndexKey::key(key)).filter(|holder| {
            signed.named.is_none() || holder.ndn.as_ref().map(|ndn| ndn.locator) == signed.named
        });
        holders.min_by_key(|holder| {
            (holder.owner_trust == Default::default(), holder.format != format, !holder.has_secret)
        })
    }

    /// The subject that the keyring holds for these keys, when it is not this one.
    fn held_instead(&self, id: EntryId) -> Option<&Subject> {
        let summary =
            Some(self.summary(id)).filter(|summary| summary.location == Location::Outside)?;
        let related = self
            .catalog
            .sharing(summary)
            .filter(|other| other.format == summary.format || other.has_secret);
        related
            .min_by_key(|other| other.format != summary.format)
            .map(|other| &*self.entry(other.id).subject)
    }

    /// A sample of the accepted, good signatures on the entries behind `index_key`.
    fn sample_signatures(
        &self,
        index_key: IndexKey,
        wanted: impl Fn(&SignatureSummary) -> bool + Copy,
    ) -> impl Iterator<Item = &StoredSignature> {
        let signatures = self.catalog.lookup(index_key).take(SAMPLE_SIZE).flat_map(move |other| {
            let counts = move |signed: &&SignatureSummary| {
                signed.state == SignatureState::Accepted
                    && signed.verdict.check() == Check::Good
                    && wanted(signed)
            };
            other
                .signatures
                .iter()
                .filter(counts)
                .filter_map(|signed| self.entry(other.id).signatures.get(&signed.id))
        });
        signatures.take(SAMPLE_SIZE)
    }

    /// The key that the claimed id is known with, if that is not `signer`.
    fn owner_of_id(
        &self,
        claims: &Claims,
        signer: Fingerprint,
        signature: SignatureId,
    ) -> Option<Fingerprint> {
        let look = TextDigest::of_skeleton(Format::Noise, &claims.id)?;
        // The first to bear an id owns it, unless the user has verified a later one.
        let bearers = || {
            self.catalog
                .lookup(IndexKey::skeleton(look))
                .filter(|other| self.entry(other.id).subject.subject_id() == Some(&claims.id))
        };
        if let Some(first) = bearers().next() {
            let mut rightful = bearers().filter(|other| {
                other.id == first.id || other.has_secret || other.owner_trust > Default::default()
            });
            let owner = self
                .entry(first.id)
                .subject
                .signing_key()
                .map(|key| key.fingerprint())
                .or(first.keys.first().copied());
            return owner.filter(|_| !rightful.any(|other| other.keys.contains(&signer)));
        }
        let claim = TextDigest::of(claims.id.raw());
        let others = self.sample_signatures(IndexKey::claim(claim), |other| {
            other.claimed_id == Some(claim) && other.id != signature
        });
        let mut keys: Vec<_> = others.filter_map(|held| held.verdict.good_signer()).collect();
        keys.sort_unstable();
        let commonest =
            keys.chunk_by(|a, b| a == b).max_by_key(|same| (same.len(), same[0] == signer))?;
        Some(commonest[0]).filter(|&owner| owner != signer)
    }

    fn policy(&self, entry: &Entry) -> Policy {
        // A changed subject must not shed the policy of the one that it imitates.
        let entry = self.held_instead(entry.id()).map_or(entry, |held| self.entry(held.id()));
        let anonymous = entry.format() == Format::Noise && entry.subject.name().is_empty();
        self.policies.forced.or(entry.notes.policy()).unwrap_or(if anonymous {
            Policy::Anonymous
        } else {
            self.policies.default
        })
    }
}
