//! Checks the signatures that give only the name of their signer's key, as those of NDN do.

use std::collections::{HashMap, HashSet};

use keyring_format::{Check, EntryId, Fingerprint, PublicKey, Verdict};

use super::Catalog;
use crate::model::{Entry, IndexKey, SignatureSummary, Summary};

use crate::sys::parallel;

/// So few signatures are verified on the calling thread, because starting others takes longer.
const FEW: usize = 8;

/// The result of checking a signature with the keys that the keyring has now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckResult {
    pub check: Check,
    pub signer: Option<Fingerprint>,
}

impl Catalog {
    pub fn check(&self, signed: &SignatureSummary) -> CheckResult {
        let of =
            |verdict: Verdict| CheckResult { check: verdict.check(), signer: verdict.signer() };
        if !needs_issuer(signed) {
            return of(signed.verdict);
        }
        let is_known = |issuer: &Summary| self.authority(issuer).is_verified();
        let good = |issuer: &Summary| {
            let key = *issuer.keys.first()?;
            signed.tried.iter().copied().find(|verdict| verdict.good_signer() == Some(key))
        };
        let fitting = self.issuers(signed).filter_map(|issuer| Some((issuer, good(issuer)?)));
        if let Some((_, verdict)) = fitting.min_by_key(|&(issuer, _)| !is_known(issuer)) {
            return of(verdict);
        }
        // Anyone can send a key with the issuer's name, so only a key that the user has verified
        // can prove a signature bad.
        let certain = signed.verdict.check() == Check::Bad || self.issuers(signed).any(is_known);
        CheckResult { check: if certain { Check::Bad } else { Check::UnknownSigner }, signer: None }
    }

    /// If the signature was made by another key that uses the key name of a trusted issuer, returns
    /// the key of that issuer.
    pub fn imitated_issuer(&self, signed: &SignatureSummary) -> Option<Fingerprint> {
        let signer = self.check(signed).signer?;
        let issuers =
            self.issuers(signed).filter_map(|it| Some((self.authority(it), *it.keys.first()?)));
        let (authority, key) =
            issuers.min_by_key(|&(authority, key)| (authority.coarse_sort_key(), key != signer))?;
        (authority.is_trusted() && key != signer).then_some(key)
    }

    /// Verifies each signature that gives only a key name with every key of that name that has not
    /// been tried yet.
    ///
    /// It goes on after one key succeeds, because anyone can make an ECDSA key that fits a
    /// signature.
    pub fn try_issuers<E: AsRef<Entry> + Send + Sync>(
        &mut self,
        load: impl Fn(EntryId) -> Option<E> + Sync,
    ) {
        let is_open = |summary: &Summary| {
            summary.signatures.iter().any(|signed| self.untried(signed).next().is_some())
        };
        let open: Vec<_> =
            (0..self.summaries.len()).filter(|&at| is_open(&self.summaries[at])).collect();
        if open.is_empty() {
            return;
        }
        let signatures = open.iter().flat_map(|&at| &self.summaries[at].signatures);
        let issuers: HashSet<_> =
            signatures.flat_map(|signed| self.untried(signed)).map(|issuer| issuer.id).collect();
        let unread: Vec<_> = issuers.into_iter().collect();
        let key_of = |&id: &EntryId| Some((id, load(id)?.as_ref().subject.keys().first()?.clone()));
        let keys: Vec<_> = parallel::map(&unread, FEW, key_of);
        let keys: HashMap<EntryId, PublicKey> = keys.into_iter().flatten().collect();
        let verdicts = |summary: &Summary| -> Option<Vec<Vec<Verdict>>> {
            let entry = load(summary.id)?;
            let tried = |signed: &SignatureSummary| {
                let Some(held) = entry.as_ref().signatures.get(&signed.id) else {
                    return Vec::new();
                };
                self.untried(signed)
                    .filter_map(|issuer| keys.get(&issuer.id))
                    .map(|key| held.signature.verify_with(key))
                    .collect()
            };
            Some(parallel::map(&summary.signatures, FEW, tried))
        };
        let results: Vec<_> =
            parallel::map(&open, FEW, |&at| Some((at, verdicts(&self.summaries[at])?)));
        for (at, verdicts) in results.into_iter().flatten() {
            for (signed, tried) in self.summaries[at].signatures.iter_mut().zip(verdicts) {
                signed.tried.extend(tried);
            }
        }
    }

    /// Returns the entries that have the key name that the signature gives for its signer.
    pub fn issuers<'a>(
        &'a self,
        signed: &SignatureSummary,
    ) -> impl Iterator<Item = &'a Summary> + use<'a> {
        signed.named.into_iter().flat_map(|locator| self.lookup(IndexKey::locator(locator)))
    }

    fn untried<'a>(&'a self, signed: &'a SignatureSummary) -> impl Iterator<Item = &'a Summary> {
        let is_new = |key| {
            signed.tried.iter().chain([&signed.verdict]).all(|tried| tried.signer() != Some(key))
        };
        let issuers = needs_issuer(signed).then(|| self.issuers(signed)).into_iter().flatten();
        issuers.filter(move |issuer| issuer.keys.iter().copied().any(is_new))
    }
}

fn needs_issuer(signed: &SignatureSummary) -> bool {
    signed.named.is_some() && matches!(signed.verdict.check(), Check::Bad | Check::UnknownSigner)
}
