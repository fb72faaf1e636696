//! Decides which keys a key revocation list for OpenSSH must have.

use std::collections::HashSet;

use keyring_format::{Capability, Fingerprint, Statement, WindowState};

use super::Catalog;
use crate::model::{LookupKey, SignatureState, SignatureSummary};
use crate::store::OwnerTrust;

impl Catalog {
    /// Returns the revoked, superseded and distrusted keys.
    pub fn keys_for_krl(&self) -> HashSet<Fingerprint> {
        let signatures = self.iter().flat_map(|it| &it.signatures);
        let active_cas: HashSet<_> = signatures.filter_map(|it| self.retired_ca_of(it)).collect();
        let accepted =
            self.notices.all().filter(|it| it.accepted.is_some()).map(|it| it.notice.statement());
        let revoked =
            accepted.filter_map(|statement| {
                let key = statement.key().fingerprint();
                match statement {
                    Statement::Revocation { .. } => Some(key)
                        .filter(|it| !active_cas.contains(it) || self.is_key_compromised(*it)),
                    Statement::Rotation { .. } => Some(key)
                        .filter(|it| !active_cas.contains(it) && !self.has_live_ssh_entry(*it)),
                    Statement::Withdrawal { .. } => None,
                }
            });
        let all_keys = self.iter().flat_map(|it| it.keys.iter().copied());
        revoked.chain(all_keys.filter(|&key| self.is_key_distrusted(key))).collect()
    }

    /// Returns the signer's key if `signed` is a certificate that is still in use, and its CA is a
    /// revoked introducer.
    ///
    /// Listing a CA also revokes its certificates, so such a CA is left off the list unless it is
    /// compromised. Only an introducer's certificates from before the revocation count, because
    /// anyone could otherwise keep a key off the list by signing with it.
    fn retired_ca_of(&self, signed: &SignatureSummary) -> Option<Fingerprint> {
        let key = signed.ssh.as_ref().and(signed.verdict.good_signer())?;
        let mut introducers = self
            .lookup(LookupKey::key(key))
            .filter(|it| matches!(it.owner_trust, OwnerTrust::Introducer(_)));
        let is_in_use = signed.state == SignatureState::Accepted
            && signed.window.at(self.now) != WindowState::Expired
            && self.void(signed).is_none();
        (is_in_use
            && introducers.any(|ca| self.revocation(ca).is_some_and(|it| signed.since <= it.since)))
        .then_some(key)
    }

    /// Returns whether an SSH entry that is not revoked has `key`. A rotation supersedes only one
    /// entry, and not the same key in another format.
    fn has_live_ssh_entry(&self, key: Fingerprint) -> bool {
        self.lookup(LookupKey::key(key))
            .any(|it| it.format.has(Capability::OpenSsh) && self.revocation(it).is_none())
    }
}
