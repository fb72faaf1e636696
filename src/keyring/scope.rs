//! The entries that an answer depends on, each read again from its files.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use keyring_format::{
    Check, Claims, Context, EntryId, Fingerprint, Format, Policy, SignatureId, Subject, Time,
    advise, review,
};

use super::Keyring;
use super::catalog::{Catalog, Checked, Link, SAMPLE, Signed, Summary, TextDigest};
use super::entry::{Entry, Held, Place, State};
use super::index::Index;
use super::loader::Loader;
use super::view::{EntryView, Mention, SignatureView};
use crate::parallel;
use crate::problem::Result;

/// More related entries than this would not be read by anyone.
const MOST_MENTIONED: usize = 16;

pub(super) struct Scope {
    entries: HashMap<EntryId, Entry>,
    pub(super) catalog: Catalog,
    now: Time,
    default_policy: Policy,
    forced_policy: Option<Policy>,
}

impl Keyring {
    /// The scope of entries that are in the files.
    pub(super) fn scope_of(&self, ids: &[EntryId]) -> Result<Scope> {
        let loader = Loader::new(&self.store);
        self.scope(&self.index()?, &loader, loader.all_existing(ids)?)
    }

    /// The same without the entries that only a review compares with.
    pub(super) fn unreviewed_scope_of(&self, ids: &[EntryId]) -> Result<Scope> {
        let loader = Loader::new(&self.store);
        self.gather(&self.index()?, &loader, loader.all_existing(ids)?, |_, _| HashSet::new())
    }

    /// Gathers what is needed to view the `focus` entries, which stand in for their files.
    pub(super) fn scope(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        focus: Vec<Entry>,
    ) -> Result<Scope> {
        self.gather(index, loader, focus, compared)
    }

    fn gather(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        focus: Vec<Entry>,
        beside: fn(&[Entry], &[Summary]) -> HashSet<Link>,
    ) -> Result<Scope> {
        let summaries: Vec<_> = parallel::map(&focus, 32, Summary::of);
        let beside = beside(&focus, &summaries);
        let mut entries: HashMap<_, _> =
            focus.into_iter().map(|entry| (entry.id(), entry)).collect();
        let summaries = index.around(summaries, beside, |ids| {
            let read = loader.entries(ids)?;
            let summaries = read.iter().map(Summary::of).collect();
            entries.extend(read.into_iter().map(|entry| (entry.id(), entry)));
            Ok(summaries)
        })?;
        let now = self.now();
        let catalog = Catalog::new(summaries, now, |id| entries.get(&id));
        Ok(Scope {
            entries,
            catalog,
            now,
            default_policy: self.default_policy,
            forced_policy: self.forced_policy,
        })
    }
}

/// What leads to the entries that a review of the focus compares with.
fn compared(focus: &[Entry], summaries: &[Summary]) -> HashSet<Link> {
    let signatures = focus.iter().flat_map(|entry| entry.signatures.values());
    let claimed: HashSet<_> = signatures.map(|held| &held.signature.claims().id).collect();
    let bearers = claimed.into_iter().filter_map(|id| TextDigest::of_look(Format::Noise, id));
    let signatures = summaries.iter().flat_map(|summary| &summary.signatures);
    let peers = signatures.filter(|signed| signed.named.is_none()).flat_map(|signed| {
        let by_key = signed.verdict.signer().map(Link::signed_by);
        by_key.into_iter().chain(signed.claimed_id.map(Link::claim))
    });
    peers.chain(bearers.map(Link::look)).collect()
}

impl Scope {
    /// An entry of the focus, or one that the catalog has named.
    pub(super) fn entry(&self, id: EntryId) -> &Entry {
        &self.entries[&id]
    }

    pub(super) fn summary(&self, id: EntryId) -> &Summary {
        self.catalog.get(id).expect("every entry of a scope is in its catalog")
    }

    pub(super) fn check(&self, entry: EntryId, signature: SignatureId) -> Option<Checked> {
        self.signed(entry, signature).map(|signed| self.catalog.check(signed))
    }

    /// The entry with its accepted signatures.
    pub(super) fn view(&self, id: EntryId) -> EntryView {
        self.view_with(id, |_, held| held.state == State::Accepted)
    }

    pub(super) fn view_with(
        &self,
        id: EntryId,
        shown: impl Fn(SignatureId, &Held) -> bool,
    ) -> EntryView {
        let (entry, summary, catalog) = (self.entry(id), self.summary(id), &self.catalog);
        EntryView {
            subject: Arc::clone(&entry.subject),
            label: summary.label.clone(),
            secret: catalog.is_own(summary),
            trust: catalog.trust(summary),
            mark: summary.mark,
            path: catalog.path(id).into_iter().map(|signer| self.mention(signer)).collect(),
            validity: catalog.validity(summary),
            warnings: catalog.warnings(summary),
            clashes: self.mentions(catalog.clashing(summary)),
            also_in: self.mentions(catalog.sharing(summary)),
            first_seen: entry.since,
            in_trash: entry.place() == Place::Trash,
            policy: entry.notes.policy(),
            proved: entry.notes.proofs().map(|(_, at)| at).max(),
            signatures: self.reviews(id, shown),
            waiting: entry.signatures.values().filter(|held| held.state == State::Waiting).count(),
            damage: entry.damage.clone(),
        }
    }

    pub(super) fn reviews(
        &self,
        id: EntryId,
        shown: impl Fn(SignatureId, &Held) -> bool,
    ) -> Vec<SignatureView> {
        let signatures =
            self.entry(id).signatures.iter().filter(|&(&signature, held)| shown(signature, held));
        let mut views: Vec<_> =
            signatures.filter_map(|(&signature, _)| self.review(id, signature)).collect();
        views.sort_by_key(|view| (view.signature.window().from, view.id()));
        views
    }

    pub(super) fn review(&self, id: EntryId, signature: SignatureId) -> Option<SignatureView> {
        let (entry, signed) = (self.entry(id), self.signed(id, signature)?);
        let held = entry.signatures.get(&signature)?;
        let Checked { check, signer, .. } = self.catalog.check(signed);
        let mut context = Context::new(check);
        context.held = self.held_instead(id);
        if let Some(signer) = signer.filter(|_| signed.named.is_none()) {
            let peers = self.endorsements(Link::signed_by(signer), |other| {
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

    pub(super) fn mention(&self, summary: &Summary) -> Mention {
        Mention {
            id: summary.id,
            label: summary.label.clone(),
            format: summary.format,
            keys: summary.keys.to_vec(),
            trust: self.catalog.trust(summary),
        }
    }

    fn mentions<'a>(&self, summaries: impl Iterator<Item = &'a Summary>) -> Vec<Mention> {
        let mut seen = HashSet::new();
        summaries
            .filter(|summary| seen.insert(summary.id))
            .take(MOST_MENTIONED)
            .map(|summary| self.mention(summary))
            .collect()
    }

    fn signed(&self, entry: EntryId, signature: SignatureId) -> Option<&Signed> {
        let signatures = &self.summary(entry).signatures;
        signatures
            .binary_search_by_key(&signature, |signed| signed.id)
            .ok()
            .map(|at| &signatures[at])
    }

    /// The entry that stands for a signer's key: the one that the user has judged, else the oldest.
    fn signer_entry(&self, key: Fingerprint, format: Format, signed: &Signed) -> Option<&Summary> {
        let holders = self.catalog.behind(Link::key(key)).filter(|holder| {
            signed.named.is_none() || holder.ndn.as_ref().map(|ndn| ndn.locator) == signed.named
        });
        holders.min_by_key(|holder| {
            (holder.mark == Default::default(), holder.format != format, !holder.has_secret)
        })
    }

    /// The subject that the keyring holds for these keys, when it is not this one.
    fn held_instead(&self, id: EntryId) -> Option<&Subject> {
        let summary = Some(self.summary(id)).filter(|summary| summary.place == Place::Outside)?;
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
        link: Link,
        wanted: impl Fn(&Signed) -> bool + Copy,
    ) -> impl Iterator<Item = &Held> {
        let signatures = self.catalog.behind(link).take(SAMPLE).flat_map(move |other| {
            let counts = move |signed: &&Signed| {
                signed.state == State::Accepted
                    && signed.verdict.check() == Check::Good
                    && wanted(signed)
            };
            other
                .signatures
                .iter()
                .filter(counts)
                .filter_map(|signed| self.entry(other.id).signatures.get(&signed.id))
        });
        signatures.take(SAMPLE)
    }

    /// The key that the claimed id is known with, if that is not `signer`.
    fn owner_of_id(
        &self,
        claims: &Claims,
        signer: Fingerprint,
        signature: SignatureId,
    ) -> Option<Fingerprint> {
        let look = TextDigest::of_look(Format::Noise, &claims.id)?;
        // The first to bear an id owns it, unless the user has verified a later one.
        let bearers = || {
            self.catalog
                .behind(Link::look(look))
                .filter(|other| self.entry(other.id).subject.subject_id() == Some(&claims.id))
        };
        if let Some(first) = bearers().next() {
            let mut rightful = bearers().filter(|other| {
                other.id == first.id || other.has_secret || other.mark > Default::default()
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
        let others = self.endorsements(Link::claim(claim), |other| {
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
        self.forced_policy.or(entry.notes.policy()).unwrap_or(if anonymous {
            Policy::Anonymous
        } else {
            self.default_policy
        })
    }
}
