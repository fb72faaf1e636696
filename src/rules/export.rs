//! Decides what may be exported. Every certificate passes this check before it leaves the keyring.
//!
//! Nothing goes out with the user's key that the user did not write or accept.

use std::collections::{BTreeSet, HashMap, HashSet};

use keyring_format::{
    Advice, Certificate, Check, EntryId, Fingerprint, Policy, Signature, SignatureId, Subject,
    advise,
};

use super::{Catalog, LoadedEntry};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Authority, LookupKey, SignatureState, SignatureView, Summary, Void};

/// A certificate that may leave the keyring. Only [`LoadedEntry::exportable`] makes one.
pub struct Exportable {
    certificate: Certificate,
    signers: Vec<Certificate>,
    withheld: Vec<Withheld>,
}

/// An accepted signature that was left out of an export.
pub struct Withheld {
    pub signature: SignatureView,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It was withdrawn, or its signer is compromised.
    Void(Void),
    /// It is on a key of the user's, it was never reviewed, and its advice is not to accept it.
    Unreviewed,
    /// It is on a signer's certificate, and its advice is not to accept it.
    InChain,
    /// Its signer uses the key name of a trusted issuer, and that issuer has signed the entry too.
    BorrowedKeyName,
}

/// Which of the accepted signatures to export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SignatureFilter {
    KeepAll,
    KeepNone,
    /// This also applies to the signers' certificates.
    OnlySigners(Vec<Fingerprint>),
    Only(Vec<SignatureId>),
}

/// Whether an export also has the certificates of the signers, and those of their signers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chain {
    Omit,
    /// This is refused under the anonymous policy, because a signer's certificate can differ for
    /// each subject.
    Include,
    IncludeEvenIfAnonymous,
}

impl Exportable {
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub fn subject(&self) -> &Subject {
        &self.certificate.subject
    }

    pub fn signers(&self) -> &[Certificate] {
        &self.signers
    }

    pub fn withheld(&self) -> &[Withheld] {
        &self.withheld
    }
}

impl LoadedEntry<'_> {
    /// Returns what may be exported of the entry. If a chain is asked for, `signers` has the
    /// entries that [`Catalog::chain_of`] returns.
    pub fn exportable(
        &self,
        filter: &SignatureFilter,
        chain: Chain,
        signers: &[LoadedEntry<'_>],
    ) -> Result<Exportable> {
        self.catalog.require_no_imitation(self.summary)?;
        let policy = self.policy();
        if chain == Chain::Include && policy == Policy::Anonymous {
            let label = self.entry.label();
            let message = format!(
                "{label} has the anonymous policy, and a signer's certificate could identify it."
            );
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::ForceChain));
        }
        let mut withheld = Vec::new();
        let mut found = vec![(self.summary, self.filtered(filter, None, &mut withheld))];
        let chain_filter = match filter {
            SignatureFilter::Only(_) => &SignatureFilter::KeepAll,
            other => other,
        };
        let mut unused: HashMap<_, _> = signers.iter().map(|it| (it.summary.id, it)).collect();
        let mut next = 0;
        while let Some((signed, certificate)) = found.get(next).filter(|_| chain != Chain::Omit) {
            let ids = certificate.signatures.iter().map(Signature::id);
            for signer in self.catalog.signers_of(signed, ids) {
                let Some(signer) = unused.remove(&signer.id) else { continue };
                let certificate = signer.filtered(chain_filter, Some(policy), &mut withheld);
                found.push((signer.summary, certificate));
            }
            next += 1;
        }
        let mut signers: Vec<_> = found.into_iter().map(|(_, certificate)| certificate).collect();
        Ok(Exportable { certificate: signers.remove(0), signers, withheld })
    }

    /// Returns what may be exported of the entry without a chain.
    pub fn exportable_alone(&self, filter: &SignatureFilter) -> Result<Exportable> {
        self.exportable(filter, Chain::Omit, &[])
    }

    /// `chain_policy` is the policy of the entry in whose chain this entry is, if it is in one.
    fn filtered(
        &self,
        filter: &SignatureFilter,
        chain_policy: Option<Policy>,
        withheld: &mut Vec<Withheld>,
    ) -> Certificate {
        let (entry, mut signatures) = (self.entry, Vec::new());
        for signed in
            self.summary.signatures.iter().filter(|it| it.state == SignatureState::Accepted)
        {
            let checked = self.catalog.check(signed);
            let is_wanted = match filter {
                SignatureFilter::KeepAll => true,
                SignatureFilter::KeepNone => false,
                SignatureFilter::OnlySigners(keys) => {
                    checked.signer.is_some_and(|key| keys.contains(&key))
                }
                SignatureFilter::Only(ids) => ids.contains(&signed.id),
            };
            let Some(view) = (is_wanted && checked.check != Check::Bad)
                .then(|| self.review(signed.id))
                .flatten()
            else {
                continue;
            };
            match self.reason_to_withhold(&view, chain_policy) {
                Some(reason) => withheld.push(Withheld { signature: view, reason }),
                None => signatures.push(Signature::clone(&view.signature)),
            }
        }
        Certificate::new(Subject::clone(&entry.subject), signatures)
    }

    fn reason_to_withhold(
        &self,
        view: &SignatureView,
        chain_policy: Option<Policy>,
    ) -> Option<Reason> {
        let (catalog, summary) = (self.catalog, self.summary);
        let signer = view.signer_entry.as_ref().and_then(|signer| catalog.get(signer.id));
        let is_by_user = view.check == Check::Good
            && signer.is_some_and(|it| catalog.authority(it) == Authority::Own);
        let is_accepted_by_user = is_by_user || self.entry.is_reviewed(view.id());
        let is_clean = view.advice == Advice::Accept
            && chain_policy.is_none_or(|policy| advise(&view.findings, policy) == Advice::Accept);
        // The self-signature of a compromised NDN key stays, because no other form carries the key.
        let is_by_itself = view.signer.is_some_and(|key| summary.keys.contains(&key));
        if let Some(void) = view.void.filter(|it| !is_by_itself || matches!(it, Void::Withdrawn(_)))
        {
            Some(Reason::Void(void))
        } else if catalog.displaces_issuer(summary, view.id()) {
            Some(Reason::BorrowedKeyName)
        } else if is_clean {
            None
        } else if chain_policy.is_some() {
            Some(Reason::InChain)
        } else {
            (catalog.secret_holder(summary).is_some() && !is_accepted_by_user)
                .then_some(Reason::Unreviewed)
        }
    }
}

impl Catalog {
    /// Fails if the entry has a key of the user's under text that the user has not accepted.
    pub fn require_no_imitation(&self, summary: &Summary) -> Result<()> {
        if self.imitates_own(summary) {
            let label = summary.label.cut(60);
            let message =
                format!("{label} has a key of yours, with text that you did not write or accept.");
            let hint =
                "Remove it, or mark it as verified if you have read all of it and it is yours.";
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(hint));
        }
        Ok(())
    }

    /// Returns every other entry that can be in the entry's chain.
    pub fn chain_of(&self, summary: &Summary) -> Vec<EntryId> {
        let (mut chain, mut visited, mut next) = (vec![summary], HashSet::from([summary.id]), 0);
        while let Some(&signed) = chain.get(next) {
            let signers = self.signers_of(signed, signed.signatures.iter().map(|it| it.id));
            chain.extend(signers.into_iter().filter(|signer| visited.insert(signer.id)));
            next += 1;
        }
        chain[1..].iter().map(|signer| signer.id).collect()
    }

    fn displaces_issuer(&self, summary: &Summary, id: SignatureId) -> bool {
        let issuer = summary.signature(id).and_then(|it| self.imitated_issuer(it));
        let mut accepted =
            summary.signatures.iter().filter(|it| it.state == SignatureState::Accepted);
        issuer.is_some() && accepted.any(|it| self.check(it).signer == issuer)
    }

    /// Returns the entries of the keys that made the signatures `ids`, in order of key.
    fn signers_of(
        &self,
        summary: &Summary,
        ids: impl Iterator<Item = SignatureId>,
    ) -> Vec<&Summary> {
        let signatures = ids.filter_map(|id| summary.signature(id));
        let keys: BTreeSet<_> =
            signatures.filter_map(|it| Some((self.check(it).signer?, it.named))).collect();
        let holder = |(key, name)| {
            let holders = self.lookup(LookupKey::key(key)).filter(|holder| {
                holder.format == summary.format
                    && holder.ndn.as_ref().map(|ndn| ndn.locator) == name
                    && !self.imitates_own(holder)
            });
            holders.min_by_key(|it| (self.original(it).is_some(), self.authority(it).sort_key()))
        };
        keys.into_iter().filter_map(holder).collect()
    }
}
