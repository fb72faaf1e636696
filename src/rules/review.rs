//! Reviews a signature in the context of the keyring, under the policy of its entry.

use std::collections::HashMap;
use std::sync::Arc;

use keyring_format::{
    Advice, Check, Context, EntryId, Fingerprint, ForeignText, Format, Policy, Signature,
    SignatureId, Verdict, advise, review,
};

use super::issuer::CheckResult;
use super::requested::{Fulfilment, abandoned_requests, fulfilment};
use super::{Catalog, LoadedEntry};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{
    LookupKey, SignatureRef, SignatureState, SignatureStatus, SignatureSummary, SignatureView,
    Summary, TextDigest,
};

/// How many of a signer's entries a signature is compared with. The entries with the lowest ids are
/// used. Ids are hashes, so that sample is unbiased.
pub const SAMPLE_SIZE: usize = 12;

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

impl LoadedEntry<'_> {
    pub fn review(&self, id: SignatureId) -> Option<SignatureView> {
        let Self { entry, summary, catalog, .. } = *self;
        let (stored, signed) = (entry.signatures.get(&id)?, summary.signature(id)?);
        let CheckResult { check, signer } = catalog.check(signed);
        let mut context = Context::new(check);
        context.key_name_belongs_to = catalog.imitated_issuer(signed);
        let own = stored.signature.claims();
        context.peers.extend(catalog.peers_of(signed).filter_map(|(_, peer)| {
            if peer.claims == signed.claims {
                Some(own)
            } else {
                self.claims.get(&peer.claims).copied()
            }
        }));
        if let Some(signer) = signer.filter(|_| signed.named.is_none()) {
            context.id_belongs_to = catalog.owner_of_id(&own.id, summary.format, signer, id);
        }
        let fulfilment = fulfilment(catalog, entry, &stored.signature);
        if let Fulfilment::NotAsRequested(request) = fulfilment {
            context.unfulfilled_request = Some(request);
        }
        let holder = signer.and_then(|key| catalog.signer_entry(key, summary.format, signed));
        Some(SignatureView {
            state: SignatureStatus::Stored(stored.state),
            arrived: stored.since,
            void: catalog.void(signed),
            is_requested: fulfilment == Fulfilment::Requested,
            abandoned_requests: abandoned_requests(entry, &stored.signature),
            ..self.review_in(context, &stored.signature, signer, holder)
        })
    }

    /// Reviews the signatures that `is_wanted` selects, in order of their windows.
    pub fn reviews(&self, is_wanted: impl Fn(&SignatureSummary) -> bool) -> Vec<SignatureView> {
        let wanted = self.summary.signatures.iter().filter(|signed| is_wanted(signed));
        let mut views: Vec<_> = wanted.filter_map(|signed| self.review(signed.id)).collect();
        views.sort_by_key(|view| (view.signature.window().from, view.id()));
        views
    }

    /// Returns the accepted signatures that must go to the inbox when the entry's secret arrives.
    pub fn never_reviewed(&self) -> Vec<SignatureRef> {
        let unreviewed = self.reviews(|signed| {
            signed.state == SignatureState::Accepted && !self.entry.is_reviewed(signed.id)
        });
        unreviewed.iter().filter(|it| it.advice != Advice::Accept).map(Into::into).collect()
    }

    /// Reviews a signature that failed its check on arrival, and is therefore not in the entry.
    pub fn review_refused(&self, signature: &Arc<Signature>, verdict: Verdict) -> SignatureView {
        let signer = verdict.signer().filter(|_| self.entry.subject.locator().is_none());
        let holder = signer.and_then(|key| self.catalog.lookup(LookupKey::key(key)).next());
        self.review_in(Context::new(Check::Bad), signature, signer, holder)
    }

    /// Returns the policy for the entry's signatures. Another subject over the same keys cannot
    /// weaken it, so the policy of an entry that it imitates applies if that is stricter.
    pub fn policy(&self) -> Policy {
        let Self { summary, catalog, policies, .. } = *self;
        let with_default = |it: &Summary| match policies.default {
            DefaultPolicy::Set(default) if !it.is_anonymous => it.policy.unwrap_or(default),
            _ => it.policy.unwrap_or(Policy::Anonymous),
        };
        let original = catalog.original(summary);
        // A changed subject has no default, because the policy of the original applies to it.
        let own = if original.is_some() { summary.policy } else { Some(with_default(summary)) };
        let is_set_by_user = summary.has_accepted_subject && summary.policy.is_some();
        let holder = catalog.secret_holder(summary).filter(|_| !is_set_by_user);
        let mut all = original.into_iter().chain(holder).map(with_default).chain(own);
        let is_anonymous = all.any(|it| it == Policy::Anonymous) || catalog.lacks_records(summary);
        let strictest = if is_anonymous { Policy::Anonymous } else { Policy::Standard };
        policies.forced.unwrap_or(strictest)
    }

    /// Returns the view that the signature has if it is not stored.
    fn review_in(
        &self,
        context: Context<'_>,
        signature: &Arc<Signature>,
        signer: Option<Fingerprint>,
        holder: Option<&Summary>,
    ) -> SignatureView {
        let (Self { entry, summary, catalog, .. }, mut context) = (self, context);
        context.held = self.original;
        let (findings, policy) = (review(&entry.subject, signature, &context), self.policy());
        SignatureView {
            signature: Arc::clone(signature),
            subject: Arc::clone(&entry.subject),
            entry_label: catalog.label(summary),
            state: SignatureStatus::Refused,
            arrived: catalog.now(),
            check: context.check,
            signer,
            signer_entry: holder.map(|holder| catalog.entry_ref(holder)),
            window: signature.window().at(catalog.now()),
            void: None,
            is_requested: false,
            abandoned_requests: 0,
            advice: advise(&findings, policy),
            findings,
            policy,
        }
    }
}

impl Catalog {
    /// Returns the signatures that a review of the entry compares its own with, if they claim
    /// something else. Each digest of claims is returned once.
    pub fn differing_peers(&self, summary: &Summary) -> HashMap<TextDigest, SignatureRef> {
        let mut differing = HashMap::new();
        for signed in &summary.signatures {
            for (entry, peer) in self.peers_of(signed).filter(|it| it.1.claims != signed.claims) {
                differing.insert(peer.claims, SignatureRef { entry, signature: peer.id });
            }
        }
        differing
    }

    /// Returns a sample of the other signatures by the signer of `signed`, each with its entry.
    fn peers_of<'a>(
        &'a self,
        signed: &'a SignatureSummary,
    ) -> impl Iterator<Item = (EntryId, &'a SignatureSummary)> {
        let signer = signed.verdict.signer().filter(|_| signed.named.is_none());
        signer.into_iter().flat_map(move |signer| {
            self.sample(LookupKey::signed_by(signer), move |other| {
                other.verdict.good_signer() == Some(signer) && other.id != signed.id
            })
        })
    }

    /// Returns the entry to show for a signer's key: one with owner trust set, or else the oldest.
    fn signer_entry(
        &self,
        key: Fingerprint,
        format: Format,
        signed: &SignatureSummary,
    ) -> Option<&Summary> {
        let holders = self.lookup(LookupKey::key(key)).filter(|holder| {
            signed.named.is_none() || holder.ndn.as_ref().map(|ndn| ndn.locator) == signed.named
        });
        holders.min_by_key(|holder| {
            (
                holder.owner_trust == Default::default(),
                holder.format != format,
                !holder.custody.is_users(),
            )
        })
    }

    /// Returns a sample of the accepted, good signatures on the entries that have `key`.
    fn sample(
        &self,
        key: LookupKey,
        is_wanted: impl Fn(&SignatureSummary) -> bool,
    ) -> impl Iterator<Item = (EntryId, &SignatureSummary)> {
        let entries = self.lookup(key).take(SAMPLE_SIZE);
        let signatures = entries.flat_map(|it| it.signatures.iter().map(|signed| (it.id, signed)));
        let counted = signatures.filter(move |(_, signed)| {
            signed.state == SignatureState::Accepted
                && signed.verdict.check() == Check::Good
                && is_wanted(signed)
        });
        counted.take(SAMPLE_SIZE)
    }

    /// Returns the key that the claimed id belongs to in this keyring, unless that is `signer`.
    fn owner_of_id(
        &self,
        claimed: &ForeignText,
        format: Format,
        signer: Fingerprint,
        signature: SignatureId,
    ) -> Option<Fingerprint> {
        let skeleton = TextDigest::of_skeleton(format, claimed)?;
        let claim = TextDigest::of(claimed.raw());
        let with_id = || {
            let alike = self.lookup(LookupKey::skeleton(skeleton));
            alike.filter(|other| other.subject_id.as_ref().is_some_and(|id| id.digest == claim))
        };
        // An id belongs to the first entry that has it, and to any later one that the user has
        // verified.
        if let Some(first) = with_id().next() {
            let mut owners =
                with_id().filter(|it| it.id == first.id || self.authority(it).is_verified());
            let key = first.subject_id.as_ref()?.key;
            return key.filter(|_| !owners.any(|owner| owner.keys.contains(&signer)));
        }
        let others = self.sample(LookupKey::claim(claim), |other| {
            other.claimed_id == Some(claim) && other.id != signature
        });
        let mut keys: Vec<_> =
            others.filter_map(|(_, other)| other.verdict.good_signer()).collect();
        keys.sort_unstable();
        let commonest =
            keys.chunk_by(|a, b| a == b).max_by_key(|same| (same.len(), same[0] == signer))?;
        Some(commonest[0]).filter(|&owner| owner != signer)
    }
}
