//! Reviews a signature in the context of the keyring, under the policy of its entry.

use std::sync::Arc;

use keyring_format::{
    Advice, Check, Claims, Context, EntryId, Fingerprint, Format, Policy, Signature, SignatureId,
    Subject, Verdict, advise, review,
};

use super::requested::{Fulfilment, fulfilment};
use super::{CheckResult, WorkingSet};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{
    IndexKey, SAMPLE_SIZE, SignatureRef, SignatureState, SignatureStatus, SignatureSummary,
    SignatureView, StoredSignature, Summary, TextDigest,
};

/// The review policies that come from the settings and the command line.
#[derive(Clone, Copy)]
pub struct Policies {
    /// For entries that neither have a policy of their own nor are anonymous.
    pub default: DefaultPolicy,
    /// Overrides every other policy.
    pub forced: Option<Policy>,
}

/// The policy that the settings give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefaultPolicy {
    Set(Policy),
    /// The settings could not be read, so the strictest policy applies.
    Unknown,
}

impl Policies {
    /// Fails while the policy is unknown, because the advice may not be what the user wants.
    pub fn require_known(self) -> Result<()> {
        if self.default == DefaultPolicy::Unknown && self.forced.is_none() {
            let message = "No signature can be accepted while the settings file has an error that may affect the review policy.";
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::FixSettings));
        }
        Ok(())
    }
}

impl WorkingSet {
    pub fn review(&self, id: EntryId, signature: SignatureId) -> Option<SignatureView> {
        let (entry, signed) = (self.entry(id), self.signed(id, signature)?);
        let held = entry.signatures.get(&signature)?;
        let CheckResult { check, signer, .. } = self.catalog.check(signed);
        let mut context = Context::new(check);
        context.held = self.held_instead(id);
        context.key_name_belongs_to = self.catalog.imitated_issuer(signed);
        if let Some(signer) = signer.filter(|_| signed.named.is_none()) {
            let peers = self.sample_signatures(IndexKey::signed_by(signer), |other| {
                other.verdict.good_signer() == Some(signer) && other.id != signature
            });
            context.peers = peers.map(|held| held.signature.claims()).collect();
            context.id_belongs_to = self.owner_of_id(held.signature.claims(), signer, signature);
        }
        let fulfilment = fulfilment(entry, &held.signature);
        if let Fulfilment::NotAsRequested(request) = fulfilment {
            context.unfulfilled_request = Some(request);
        }
        let findings = review(&entry.subject, &held.signature, &context);
        let policy = self.policy(id);
        Some(SignatureView {
            signature: Arc::clone(&held.signature),
            subject: Arc::clone(&entry.subject),
            entry_label: self.catalog.label(self.summary(id)),
            state: SignatureStatus::Stored(held.state),
            arrived: held.since,
            check,
            signer,
            signer_entry: signer
                .and_then(|key| self.signer_entry(key, entry.format(), signed))
                .map(|signer| self.entry_ref(signer)),
            window: signed.window.at(self.catalog.now()),
            void: self.catalog.void(signed),
            is_requested: fulfilment == Fulfilment::Requested,
            advice: advise(&findings, policy),
            findings,
            policy,
        })
    }

    /// Returns the accepted signatures that must go to the inbox when the entry's secret arrives.
    pub fn never_reviewed(&self, id: EntryId) -> impl Iterator<Item = SignatureRef> {
        let entry = self.entry(id);
        let unreviewed = self.reviews(id, |signature, stored| {
            stored.state == SignatureState::Accepted && !entry.is_reviewed(signature)
        });
        unreviewed
            .into_iter()
            .filter(|it| it.advice != Advice::Accept)
            .map(|it| SignatureRef::from(&it))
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
        let (findings, policy) = (review(&entry.subject, signature, &context), self.policy(id));
        let signer = verdict.signer().filter(|_| entry.subject.locator().is_none());
        let holder = signer.and_then(|key| self.catalog.lookup(IndexKey::key(key)).next());
        SignatureView {
            signature: Arc::clone(signature),
            subject: Arc::clone(&entry.subject),
            entry_label: self.catalog.label(self.summary(id)),
            state: SignatureStatus::Refused,
            arrived: now,
            check: Check::Bad,
            signer,
            signer_entry: holder.map(|holder| self.entry_ref(holder)),
            window: signature.window().at(now),
            void: None,
            is_requested: false,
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

    /// Returns the subject that the keyring already has for the entry's keys, if the entry changes
    /// it.
    fn held_instead(&self, id: EntryId) -> Option<&Subject> {
        self.catalog.original(self.summary(id)).map(|original| &*self.entry(original.id).subject)
    }

    /// Returns a sample of the accepted, good signatures on the entries that have `index_key`.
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

    /// Returns the key that the claimed id belongs to in this keyring, unless that is `signer`.
    fn owner_of_id(
        &self,
        claims: &Claims,
        signer: Fingerprint,
        signature: SignatureId,
    ) -> Option<Fingerprint> {
        let look = TextDigest::of_skeleton(Format::Noise, &claims.id)?;
        // An id belongs to the first entry that has it, and to any later one that the user has
        // verified.
        let bearers = || {
            self.catalog
                .lookup(IndexKey::skeleton(look))
                .filter(|other| self.entry(other.id).subject.subject_id() == Some(&claims.id))
        };
        if let Some(first) = bearers().next() {
            let mut rightful = bearers().filter(|other| {
                other.id == first.id || self.catalog.authority(other).is_verified()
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

    /// Returns the policy for the signatures of an entry. Another subject over the same keys
    /// cannot weaken it, so the policy of an entry that it imitates applies if that is stricter.
    pub fn policy(&self, id: EntryId) -> Policy {
        let (catalog, summary) = (&self.catalog, self.summary(id));
        let is_set_by_user = summary.is_adopted && self.entry(id).notes.policy().is_some();
        let holder = catalog.secret_holder(summary).filter(|_| !is_set_by_user);
        let related = [Some(summary), catalog.original(summary), holder].into_iter().flatten();
        let policies = related.map(|it| {
            self.policy_of_entry(it.id, it.id == id && catalog.original(summary).is_some())
        });
        self.policies.forced.unwrap_or(if policies.flatten().any(|it| it == Policy::Anonymous) {
            Policy::Anonymous
        } else {
            Policy::Standard
        })
    }

    /// A changed subject has no default policy, because the policy of the original entry applies to
    /// it.
    fn policy_of_entry(&self, id: EntryId, is_changed: bool) -> Option<Policy> {
        let entry = self.entry(id);
        let is_nameless = entry.format() == Format::Noise && entry.subject.name().is_empty();
        let default = match self.policies.default {
            DefaultPolicy::Set(policy) if !is_nameless => policy,
            _ => Policy::Anonymous,
        };
        entry.notes.policy().or((!is_changed).then_some(default))
    }
}
