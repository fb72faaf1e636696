//! Decrypts an entry's secret keys, and checks that they may be used.

use keyring_format::{EntryId, Fingerprint, Secret, SecretKey, Usage};

use super::unlock::{Unlock, Unlocked};
use super::{Force, Keyring};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::model::{Entry, IndexKey};
use crate::rules::WorkingSet;
use crate::store::SecretFile;

impl Keyring {
    /// Returns the secret that is stored with this entry, and not with another that has the same
    /// key.
    pub(super) fn secret_of(&self, entry: &Entry, unlocked: &Unlocked) -> Result<Secret> {
        let mut failure = entry.damage.first().cloned().unwrap_or_else(|| no_secret(entry));
        for name in entry.secret_files() {
            let Some(bytes) = self.store.read(name)? else { continue };
            let Some(file) = SecretFile::parse(&bytes) else { continue };
            match unlocked.holding(file.header.vault).map(|vault| file.decrypt(vault)) {
                Some(Ok(secret)) if secret.certificate().subject.keys() == entry.subject.keys() => {
                    return Ok(secret);
                }
                Some(_) => {
                    failure = self.store.damaged(name, "it does not decrypt to this entry's secret")
                }
                None => {
                    let message = format!(
                        "The secret of {} is under a vault ({}) that this passphrase does not open. If two copies were merged, use the other copy's passphrase.",
                        entry.label(),
                        file.header.vault
                    );
                    failure = Problem::new(ProblemKind::WrongPassphrase, message);
                }
            }
        }
        Err(failure)
    }

    /// Fails if the entry has a distrusted key, unless the user has asked to go on despite that.
    pub(super) fn require_not_distrusted(&self, set: &WorkingSet, id: EntryId) -> Result<()> {
        if self.despite_distrust == Force::No && set.catalog.is_distrusted(set.summary(id)) {
            let message = format!("{} has a key that you distrust.", set.entry(id).label());
            return Err(
                Problem::new(ProblemKind::NotPermitted, message).with_hint(Hint::UseDistrusted)
            );
        }
        Ok(())
    }

    /// Returns the secret of one key of an entry, which may be stored with another entry.
    ///
    /// It is refused unless both entries permit `usage`. A missing secret is reported before anyone
    /// is asked for a passphrase.
    pub(super) fn secret_key(
        &self,
        set: &WorkingSet,
        id: EntryId,
        key: Fingerprint,
        usage: Option<Usage>,
        unlock: &dyn Unlock,
    ) -> Result<SecretKey> {
        let entry = set.entry(id);
        let other = || {
            set.catalog
                .lookup(IndexKey::key(key))
                .find(|holder| holder.has_secret)
                .map(|holder| set.entry(holder.id))
        };
        set.require_no_imitation(id)?;
        if usage.is_some() {
            set.catalog.require_not_revoked(set.summary(id))?;
        }
        let holder = Some(entry).filter(|entry| entry.has_secret).or_else(other);
        let holder = holder
            .ok_or_else(|| entry.damage.first().cloned().unwrap_or_else(|| no_secret(entry)))?;
        if usage == Some(Usage::Sign) {
            self.require_not_distrusted(set, id)?;
        }
        let permit = |subject: &keyring_format::Subject| {
            usage
                .map_or(Ok(()), |usage| subject.permissions().require(usage))
                .cannot(format_args!("use {}", entry.label()))
        };
        permit(&entry.subject)?;
        permit(&holder.subject)?;
        let secret = self.secret_of(holder, &unlock.unlocked(self)?)?;
        permit(&secret.certificate().subject)?;
        secret.key(key).cloned().ok_or_else(|| no_secret(entry))
    }
}

pub(super) fn no_secret(entry: &Entry) -> Problem {
    Problem::new(
        ProblemKind::NoKey,
        format!(
            "The keyring holds no secret for {}. Import its secret key, or choose an entry of your own.",
            entry.label()
        ),
    )
}
