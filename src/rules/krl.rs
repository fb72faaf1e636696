//! Decides which keys a key revocation list for OpenSSH must have.

use std::collections::HashSet;

use keyring_format::{
    Audience, Capability, Fingerprint, SignatureId, Statement, Time, WindowState,
};

use super::Catalog;
use crate::model::{LookupKey, SignatureState, SignatureSummary, Summary};

impl Catalog {
    /// Returns the revoked, superseded and distrusted keys.
    pub fn keys_for_krl(&self) -> HashSet<Fingerprint> {
        let named = self.notices.all().map(|it| it.notice.statement().key().fingerprint());
        let named = named.chain(self.notices.facts.all().map(|(key, _)| key));
        let all = self.iter().flat_map(|it| &it.keys).copied().chain(named);
        HashSet::<_>::from_iter(all).into_iter().filter(|&key| self.is_in_krl(key)).collect()
    }

    /// Counts the running certificates that the KRL revokes by listing a key of `ca`.
    pub fn certificates_revoked_with(&self, ca: &Summary) -> usize {
        let listed = ca.keys.iter().filter(|&&key| self.is_in_krl(key));
        listed.flat_map(|&key| self.running_certificates(key)).count()
    }

    fn is_in_krl(&self, key: Fingerprint) -> bool {
        self.is_key_distrusted(key)
            || (self.is_key_ended(key) && !self.still_serves_as_authority(key))
    }

    /// Whether `key` is revoked, or is replaced and no SSH entry still uses it.
    pub fn is_key_ended(&self, key: Fingerprint) -> bool {
        let rotations = (self.notices.about(key))
            .filter(|it| matches!(it.notice.statement(), Statement::Rotation { .. }));
        let replaced = rotations.filter_map(|it| it.accepted).min();
        self.notices.key_revocation(key).is_some()
            || replaced.is_some_and(|since| !self.has_live_ssh_entry(key, since))
    }

    /// Whether an authority with `key` has certificates from before its end that still run. Listing
    /// the key would revoke those too.
    fn still_serves_as_authority(&self, key: Fingerprint) -> bool {
        let mut authorities = self.lookup(LookupKey::key(key)).filter(|it| self.is_authority(it));
        authorities.any(|ca| !self.certificates_at_end(ca, key).is_empty())
    }

    /// Whether servers are meant to accept the certificates that the entry signs. A replaced key
    /// stays in `ssh-ca` while they run, so any verified one may be such an authority.
    fn is_authority(&self, summary: &Summary) -> bool {
        let is_only_replaced = self.revocations_of(summary).next().is_none();
        let authority = self.authority(summary);
        (summary.is_declared_ca && authority.is_trusted())
            || (is_only_replaced && authority.is_verified())
    }

    /// Returns when the last SSH certificate for `audience` ends, among those by `ca` that the
    /// keyring had when `ca` was retired or replaced. One without an end gives [`Time::MAX`].
    ///
    /// Returns `None` if none of them still runs, or if `ca` is neither retired nor replaced.
    pub fn last_certificate_end(&self, ca: &Summary, audience: Audience) -> Option<Time> {
        let certificates = ca.keys.iter().flat_map(|&key| self.certificates_at_end(ca, key));
        let wanted =
            certificates.filter(|it| it.ssh.as_ref().is_some_and(|it| it.audience() == audience));
        wanted.map(|it| it.window.to.unwrap_or(Time::MAX)).max()
    }

    /// Returns the SSH certificates by `key` that run on entries in the keyring, each with its
    /// arrival time.
    pub fn running_certificates(
        &self,
        key: Fingerprint,
    ) -> impl Iterator<Item = (SignatureId, Time)> {
        let holders = self.lookup(LookupKey::signed_by(key));
        holders.flat_map(move |it| self.running_on(it, key)).map(|it| (it.id, it.since))
    }

    /// Returns the running certificates by `key` that the keyring had when `ca` ended. Whoever has
    /// the key could otherwise keep it off the list by signing with it, or by sending a purged
    /// certificate again.
    fn certificates_at_end(&self, ca: &Summary, key: Fingerprint) -> Vec<&SignatureSummary> {
        let Some(revocation) = self.revocation(ca) else { return Vec::new() };
        let lists: Vec<_> = self.notices.facts.issued(key).collect();
        let mut found = Vec::new();
        if lists.is_empty() {
            let holders = self.lookup(LookupKey::signed_by(key));
            let running = holders.flat_map(|it| self.running_on(it, key));
            found.extend(running.filter(|it| it.since <= revocation.since));
        }
        for (&id, &since) in lists.into_iter().flatten() {
            let running = self.with_signature(id).flat_map(|it| self.running_on(it, key));
            found.extend(running.filter(|it| it.id == id && it.since <= since));
        }
        found
    }

    /// Returns the good, accepted SSH certificates by `key` on another key, that are neither void
    /// nor expired.
    fn running_on<'a>(
        &'a self,
        holder: &'a Summary,
        key: Fingerprint,
    ) -> impl Iterator<Item = &'a SignatureSummary> {
        holder.signatures.iter().filter(move |signed| {
            signed.ssh.is_some()
                && signed.verdict.good_signer() == Some(key)
                && !holder.keys.contains(&key)
                && signed.state == SignatureState::Accepted
                && signed.window.at(self.now) != WindowState::Expired
                && self.void(signed).is_none()
        })
    }

    /// Returns whether an SSH entry that is not revoked has `key`, which was replaced at `replaced`.
    /// A rotation supersedes only one entry, and not the same key in another format. Anyone can send
    /// such an entry, so one that came later counts only once it is verified.
    fn has_live_ssh_entry(&self, key: Fingerprint, replaced: Time) -> bool {
        self.lookup(LookupKey::key(key)).any(|it| {
            it.format.has(Capability::OpenSsh)
                && self.revocation(it).is_none()
                && ((it.since <= replaced && !it.is_returned) || self.authority(it).is_verified())
        })
    }
}
