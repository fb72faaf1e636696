//! Decides what may be exported. Every certificate passes this check before it leaves the keyring.
//!
//! Nothing goes out with the user's key that the user did not write or accept.

use std::collections::{BTreeSet, HashSet};

use keyring_format::{
    Advice, Certificate, Check, EntryId, Fingerprint, Policy, Signature, SignatureId, Subject,
    advise,
};

use super::WorkingSet;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Authority, IndexKey, SignatureState, SignatureView, Summary, Void};

/// A certificate that may leave the keyring. Only [`WorkingSet::exportable`] makes one.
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

impl WorkingSet {
    /// Returns what may be exported of an entry.
    ///
    /// The set must have what is needed to review each entry that [`WorkingSet::chain_of`] returns.
    /// That is not required if no chain is exported and the keyring has no secret for the entry's
    /// keys.
    pub fn exportable(
        &self,
        id: EntryId,
        filter: &SignatureFilter,
        chain: Chain,
    ) -> Result<Exportable> {
        self.require_no_imitation(id)?;
        let policy = self.policy(id);
        if chain == Chain::Include && policy == Policy::Anonymous {
            let label = self.entry(id).label();
            let message = format!(
                "{label} has the anonymous policy, and a signer's certificate could identify it."
            );
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::ForceChain));
        }
        let mut withheld = Vec::new();
        let mut certificates = vec![self.filtered(id, filter, None, &mut withheld)];
        let chain_filter = match filter {
            SignatureFilter::Only(_) => &SignatureFilter::KeepAll,
            other => other,
        };
        let (mut visited, mut next) = (HashSet::from([id]), 0);
        while let Some(signed) = certificates.get(next).filter(|_| chain != Chain::Omit) {
            let signers =
                self.signers_of(signed.subject.id(), signed.signatures.iter().map(Signature::id));
            for signer in signers.into_iter().filter(|&signer| visited.insert(signer)) {
                certificates.push(self.filtered(signer, chain_filter, Some(policy), &mut withheld));
            }
            next += 1;
        }
        Ok(Exportable {
            signers: certificates.split_off(1),
            certificate: certificates.remove(0),
            withheld,
        })
    }

    /// Fails if the entry has a key of the user's under text that the user has not accepted.
    pub fn require_no_imitation(&self, id: EntryId) -> Result<()> {
        let summary = self.summary(id);
        if self.catalog.imitates_own(summary) {
            let label = summary.label.cut(60);
            let message =
                format!("{label} has a key of yours, with text that you did not write or accept.");
            let hint =
                "Remove it, or mark it as verified if you have read all of it and it is yours.";
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(hint));
        }
        Ok(())
    }

    /// Returns the entry and every entry that can be in its chain.
    pub fn chain_of(&self, id: EntryId) -> Vec<EntryId> {
        let (mut chain, mut visited, mut next) = (vec![id], HashSet::from([id]), 0);
        while let Some(&signed) = chain.get(next) {
            let signers = self.signers_of(signed, self.entry(signed).signatures.keys().copied());
            chain.extend(signers.into_iter().filter(|&signer| visited.insert(signer)));
            next += 1;
        }
        chain
    }

    /// `chain_policy` is the policy of the entry in whose chain this entry is, if it is in one.
    fn filtered(
        &self,
        id: EntryId,
        filter: &SignatureFilter,
        chain_policy: Option<Policy>,
        withheld: &mut Vec<Withheld>,
    ) -> Certificate {
        let (entry, mut signatures) = (self.entry(id), Vec::new());
        for signed in
            self.summary(id).signatures.iter().filter(|it| it.state == SignatureState::Accepted)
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
                .then(|| self.review(id, signed.id))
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
        let (catalog, summary) = (&self.catalog, self.summary(view.entry()));
        let signer = view.signer_entry.as_ref().and_then(|signer| catalog.get(signer.id));
        let is_by_user = view.check == Check::Good
            && signer.is_some_and(|it| catalog.authority(it) == Authority::Own);
        let is_accepted_by_user = is_by_user || self.entry(summary.id).is_reviewed(view.id());
        let is_clean = view.advice == Advice::Accept
            && chain_policy.is_none_or(|policy| advise(&view.findings, policy) == Advice::Accept);
        // The self-signature of a compromised NDN key stays, because no other form carries the key.
        let is_by_itself = view.signer.is_some_and(|key| summary.keys.contains(&key));
        if let Some(void) = view.void.filter(|it| !is_by_itself || matches!(it, Void::Withdrawn(_)))
        {
            Some(Reason::Void(void))
        } else if self.displaces_issuer(summary, view.id()) {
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

    fn displaces_issuer(&self, summary: &Summary, id: SignatureId) -> bool {
        let issuer = self.signed(summary.id, id).and_then(|it| self.catalog.imitated_issuer(it));
        let mut accepted =
            summary.signatures.iter().filter(|it| it.state == SignatureState::Accepted);
        issuer.is_some() && accepted.any(|it| self.catalog.check(it).signer == issuer)
    }

    /// Returns the entries of the keys that made `signatures`, in order of key.
    fn signers_of(
        &self,
        id: EntryId,
        signatures: impl Iterator<Item = SignatureId>,
    ) -> Vec<EntryId> {
        let (catalog, format) = (&self.catalog, self.summary(id).format);
        let signatures = signatures.filter_map(|signature| self.signed(id, signature));
        let keys: BTreeSet<_> =
            signatures.filter_map(|it| Some((catalog.check(it).signer?, it.named))).collect();
        let holder = |(key, name)| {
            let holders = catalog.lookup(IndexKey::key(key)).filter(|holder| {
                holder.format == format
                    && holder.ndn.as_ref().map(|ndn| ndn.locator) == name
                    && !catalog.imitates_own(holder)
            });
            holders
                .min_by_key(|it| (catalog.original(it).is_some(), catalog.authority(it).sort_key()))
                .map(|it| it.id)
        };
        keys.into_iter().filter_map(holder).collect()
    }
}
