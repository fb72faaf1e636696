//! The entries that an answer depends on, each read again from its files.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use keyring_format::{
    Check, Claims, Context, EntryId, Fingerprint, Format, Policy, SignatureId, Subject, Time,
    advise, review,
};

use super::{Catalog, CheckResult};
use crate::model::{
    Entry, EntryRef, EntryView, IndexKey, Location, SAMPLE_SIZE, SignatureState, SignatureSummary,
    SignatureView, StoredSignature, Summary, TextDigest,
};

/// More related entries than this would not be read by anyone.
const MOST_MENTIONED: usize = 16;

pub struct WorkingSet {
    entries: HashMap<EntryId, Entry>,
    pub catalog: Catalog,
    now: Time,
    policies: Policies,
}

/// The review policies that come from the settings and the command line.
#[derive(Clone, Copy)]
pub struct Policies {
    /// For entries that neither have a policy of their own nor are anonymous.
    pub default: Policy,
    /// Overrides every other policy.
    pub forced: Option<Policy>,
}

impl WorkingSet {
    /// `summaries` are those of `entries`.
    pub fn new(
        entries: HashMap<EntryId, Entry>,
        summaries: Vec<Summary>,
        now: Time,
        policies: Policies,
    ) -> Self {
        let catalog = Catalog::new(summaries, now, |id| entries.get(&id));
        Self { entries, catalog, now, policies }
    }

    /// An entry of the focus, or one that the catalog has named.
    pub fn entry(&self, id: EntryId) -> &Entry {
        &self.entries[&id]
    }

    pub fn summary(&self, id: EntryId) -> &Summary {
        self.catalog.get(id).expect("every entry of a scope is in its catalog")
    }

    pub fn check(&self, entry: EntryId, signature: SignatureId) -> Option<CheckResult> {
        self.signed(entry, signature).map(|signed| self.catalog.check(signed))
    }

    /// The entry with its accepted signatures.
    pub fn view(&self, id: EntryId) -> EntryView {
        self.view_with(id, |_, held| held.state == SignatureState::Accepted)
    }

    pub fn view_with(
        &self,
        id: EntryId,
        shown: impl Fn(SignatureId, &StoredSignature) -> bool,
    ) -> EntryView {
        let (entry, summary, catalog) = (self.entry(id), self.summary(id), &self.catalog);
        EntryView {
            subject: Arc::clone(&entry.subject),
            label: summary.label.clone(),
            secret: catalog.is_own(summary),
            trust: catalog.trust(summary),
            owner_trust: summary.owner_trust,
            path: catalog.path(id).into_iter().map(|signer| self.mention(signer)).collect(),
            validity: catalog.validity(summary),
            warnings: catalog.warnings(summary),
            clashes: self.mentions(catalog.clashing(summary)),
            also_in: self.mentions(catalog.sharing(summary)),
            first_seen: entry.since,
            in_trash: entry.location() == Location::Trash,
            policy: entry.notes.policy(),
            proved: entry.notes.proofs().map(|(_, at)| at).max(),
            signatures: self.reviews(id, shown),
            waiting: entry
                .signatures
                .values()
                .filter(|held| held.state == SignatureState::Waiting)
                .count(),
            damage: entry.damage.clone(),
        }
    }

    pub fn reviews(
        &self,
        id: EntryId,
        shown: impl Fn(SignatureId, &StoredSignature) -> bool,
    ) -> Vec<SignatureView> {
        let signatures =
            self.entry(id).signatures.iter().filter(|&(&signature, held)| shown(signature, held));
        let mut views: Vec<_> =
            signatures.filter_map(|(&signature, _)| self.review(id, signature)).collect();
        views.sort_by_key(|view| (view.signature.window().from, view.id()));
        views
    }

    pub fn review(&self, id: EntryId, signature: SignatureId) -> Option<SignatureView> {
        let (entry, signed) = (self.entry(id), self.signed(id, signature)?);
        let held = entry.signatures.get(&signature)?;
        let CheckResult { check, signer, .. } = self.catalog.check(signed);
        let mut context = Context::new(check);
        context.held = self.held_instead(id);
        if let Some(signer) = signer.filter(|_| signed.named.is_none()) {
            let peers = self.endorsements(IndexKey::signed_by(signer), |other| {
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
            state: held.state,
            arrived: held.since,
            check,
            signer,
            signer_entry: signer
                .and_then(|key| self.signer_entry(key, entry.format(), signed))
                .map(|signer| self.mention(signer)),
            window: signed.window.at(self.now),
            advice: advise(&findings, policy),
            findings,
            policy,
        })
    }

    pub fn mention(&self, summary: &Summary) -> EntryRef {
        EntryRef {
            id: summary.id,
            label: summary.label.clone(),
            format: summary.format,
            keys: summary.keys.to_vec(),
            trust: self.catalog.trust(summary),
        }
    }

    fn mentions<'a>(&self, summaries: impl Iterator<Item = &'a Summary>) -> Vec<EntryRef> {
        let mut seen = HashSet::new();
        summaries
            .filter(|summary| seen.insert(summary.id))
            .take(MOST_MENTIONED)
            .map(|summary| self.mention(summary))
            .collect()
    }

    fn signed(&self, entry: EntryId, signature: SignatureId) -> Option<&SignatureSummary> {
        let signatures = &self.summary(entry).signatures;
        signatures
            .binary_search_by_key(&signature, |signed| signed.id)
            .ok()
            .map(|at| &signatures[at])
    }

    /// The entry that stands for a signer's key: the one that the user has judged, else the oldest.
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

    /// A sample of the accepted, good signatures on the entries behind `link`.
    fn endorsements(
        &self,
        link: IndexKey,
        wanted: impl Fn(&SignatureSummary) -> bool + Copy,
    ) -> impl Iterator<Item = &StoredSignature> {
        let signatures = self.catalog.lookup(link).take(SAMPLE_SIZE).flat_map(move |other| {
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
        let others = self.endorsements(IndexKey::claim(claim), |other| {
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
