//! Checks the signatures that give only the name of their signer's key, as those of NDN do.

use keyring_format::{Check, EntryId, Fingerprint, Verdict};

use super::{Catalog, Summaries};
use crate::model::{LookupKey, SignatureRef, SignatureSummary, Summary};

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
        let fitting =
            self.summaries.issuers(signed).filter_map(|issuer| Some((issuer, good(issuer)?)));
        if let Some((_, verdict)) = fitting.min_by_key(|&(issuer, _)| !is_known(issuer)) {
            return of(verdict);
        }
        // Anyone can send a key with the issuer's name, so only a key that the user has verified
        // can prove a signature bad.
        let certain =
            signed.verdict.check() == Check::Bad || self.summaries.issuers(signed).any(is_known);
        CheckResult { check: if certain { Check::Bad } else { Check::UnknownSigner }, signer: None }
    }

    /// If the signature was made by another key that uses the key name of a trusted issuer, returns
    /// the key of that issuer.
    pub fn imitated_issuer(&self, signed: &SignatureSummary) -> Option<Fingerprint> {
        let signer = self.check(signed).signer?;
        let issuers = self
            .summaries
            .issuers(signed)
            .filter_map(|it| Some((self.authority(it), *it.keys.first()?)));
        let (authority, key) =
            issuers.min_by_key(|&(authority, key)| (authority.coarse_sort_key(), key != signer))?;
        (authority.is_trusted() && key != signer).then_some(key)
    }
}

impl Summaries {
    /// Returns each signature that gives only a key name, with each entry of that name whose key it
    /// has not been verified with yet. The pairs of one signed entry are adjacent.
    ///
    /// A key that fits does not end the search, because anyone can make an ECDSA key that fits a
    /// signature.
    pub fn untried_issuers(&self) -> Vec<(SignatureRef, EntryId)> {
        let mut untried = Vec::new();
        for summary in self.all() {
            for signed in summary.signatures.iter().filter(|signed| needs_issuer(signed)) {
                let verdicts = || signed.tried.iter().chain([&signed.verdict]);
                let is_new = |&key| verdicts().all(|tried| tried.signer() != Some(key));
                let issuers = self.issuers(signed).filter(|it| it.keys.iter().any(is_new));
                let signature = SignatureRef { entry: summary.id, signature: signed.id };
                untried.extend(issuers.map(|issuer| (signature, issuer.id)));
            }
        }
        untried
    }

    /// Returns the entries that have the key name that the signature gives for its signer.
    fn issuers<'a>(
        &'a self,
        signed: &SignatureSummary,
    ) -> impl Iterator<Item = &'a Summary> + use<'a> {
        signed.named.into_iter().flat_map(|locator| self.lookup(LookupKey::locator(locator)))
    }
}

fn needs_issuer(signed: &SignatureSummary) -> bool {
    signed.named.is_some() && matches!(signed.verdict.check(), Check::Bad | Check::UnknownSigner)
}
