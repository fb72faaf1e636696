//! What revocations and withdrawals do to entries and signatures.
//!
//! A revocation belongs to one key, and applies to every entry that has that key. It never passes
//! from such an entry to its other keys, because anyone can list another's public key in a subject.

use keyring_format::{Fingerprint, SafeText};

use super::Catalog;
use crate::error::{Problem, ProblemKind, Result};
use crate::model::{Entry, Revocation, Revoked, SignatureSummary, Summary, Void};
use crate::store::OwnerTrust;

impl Catalog {
    pub fn revocation(&self, summary: &Summary) -> Option<Revocation> {
        let of_keys = summary.keys.iter().filter_map(|&key| self.notices.key_revocation(key));
        // A later rejection takes the successor away, but does not bring the old entry back.
        let accepted = self.rotations_of(summary).filter_map(|rotation| rotation.accepted);
        let superseded = accepted.map(|since| Revocation { reason: Revoked::Superseded, since });
        Revocation::most_serious(
            of_keys.chain(superseded).chain(self.notices.entry_revocation(summary.id)),
        )
    }

    pub fn is_compromised(&self, summary: &Summary) -> bool {
        summary.keys.iter().any(|&key| self.is_key_compromised(key))
            || self.notices.entry_revocation(summary.id).is_some_and(Revocation::is_compromised)
    }

    pub fn is_key_compromised(&self, key: Fingerprint) -> bool {
        self.notices.key_revocation(key).is_some_and(Revocation::is_compromised)
    }

    /// Returns why a signature is void, which it can be even if it is good and current.
    pub fn void(&self, signed: &SignatureSummary) -> Option<Void> {
        self.void_by(self.check(signed).signer?, signed)
    }

    pub(super) fn void_by(&self, signer: Fingerprint, signed: &SignatureSummary) -> Option<Void> {
        let compromised = || self.notices.key_revocation(signer).filter(|it| it.is_compromised());
        let withdrawn =
            self.notices.withdrawal(signer, signed.id, signed.serial()).map(Void::Withdrawn);
        withdrawn.or_else(|| compromised().map(|it| Void::SignerCompromised(it.since)))
    }

    /// Fails if the entry is revoked, or a missing record might revoke it. Every new use of a key
    /// calls this: signing with it, certifying it, sealing to it, and handing it to another program.
    pub fn require_not_revoked(&self, summary: &Summary) -> Result<()> {
        self.require_complete(summary)?;
        let Some(revocation) = self.revocation(summary) else { return Ok(()) };
        let hint = match self.successor(summary) {
            Some(id) => format!("Use its successor, {id}."),
            None => "Use another key.".into(),
        };
        Err(revoked_problem(&self.label(summary), revocation).with_hint(hint.as_str()))
    }

    /// Fails if setting `owner_trust` would seem to lift a revocation. Lowering it is allowed.
    pub fn require_trust_allowed(&self, summary: &Summary, owner_trust: OwnerTrust) -> Result<()> {
        let Some(revocation) = self.revocation(summary) else { return Ok(()) };
        let is_lower = !owner_trust.is_verified() || owner_trust.is_lower_than(summary.owner_trust);
        if owner_trust == OwnerTrust::Distrusted || (is_lower && !revocation.is_compromised()) {
            return Ok(());
        }
        let hint = "Trust cannot lift a revocation. If it was a mistake, undo takes it back.";
        Err(revoked_problem(&self.label(summary), revocation).with_hint(hint))
    }

    /// Returns the keys that are revoked when the user revokes an entry. Revoking a sender's
    /// imitation of the user's own entry must not revoke the user's keys, nor those that
    /// [`Catalog::spared_keys`] returns.
    pub fn keys_to_revoke(&self, entry: &Entry, summary: &Summary) -> Vec<Fingerprint> {
        let is_imitation = self.imitates_own(summary);
        let is_imitated =
            |&key: &Fingerprint| is_imitation && self.holders(key).any(|it| it.custody.is_users());
        let spared = self.spared_keys(entry, summary);
        let is_spared = |key: &Fingerprint| spared.iter().any(|(other, _)| other == key);
        summary.keys.iter().copied().filter(|key| !is_imitated(key) && !is_spared(key)).collect()
    }
}

/// Returns whether a signature is newer than the revocation of its signer, as far as can be told.
pub(super) fn is_made_after(signed: &SignatureSummary, revocation: Revocation) -> bool {
    signed.since > revocation.since && signed.window.from.is_none_or(|from| from > revocation.since)
}

pub(super) fn revoked_problem(
    label: &SafeText,
    Revocation { reason, since }: Revocation,
) -> Problem {
    let message =
        format!("{} was revoked as {} on {}.", label.cut(60), reason.name(), since.date());
    Problem::new(ProblemKind::NotPermitted, message)
}
