//! Decrypts an entry's secret keys, and checks that they may be used.

use keyring_format::{EntryId, Fingerprint, Format, PublicKey, Secret, SecretKey, Usage};

use super::unlock::{Unlock, Unlocked};
use super::{Force, Keyring, Override};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::Reader;
use crate::model::{Entry, LookupKey};
use crate::rules::key_use::{KeyFacts, Purpose, may_use_key};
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
    pub(super) fn require_not_distrusted(&self, reader: &Reader, id: EntryId) -> Result<()> {
        let entry = reader.entry(id)?;
        self.require_usable(reader, entry, entry.subject.keys(), Purpose::Authenticate)
    }

    /// Returns the key of an entry that `format` can encrypt with. Fails if the entry is revoked.
    pub(super) fn encryption_key<'r>(
        &self,
        reader: &'r Reader,
        id: EntryId,
        format: Format,
    ) -> Result<&'r PublicKey> {
        let entry = reader.entry(id)?;
        reader.catalog.require_not_revoked(reader.summary(id)?)?;
        let key = format.fitting(entry.subject.keys()).first().copied().ok_or_else(|| {
            let label = entry.label();
            let message =
                format!("{label} has no key that {format} can use. Choose a {format} entry.");
            Problem::new(ProblemKind::Unsupported, message)
        })?;
        self.require_usable(reader, entry, std::slice::from_ref(key), Purpose::Encrypt)?;
        Ok(key)
    }

    fn require_usable(
        &self,
        reader: &Reader,
        entry: &Entry,
        keys: &[PublicKey],
        purpose: Purpose,
    ) -> Result<()> {
        let facts = KeyFacts {
            purpose,
            is_weak: keys.iter().any(PublicKey::is_weak),
            is_distrusted: reader.catalog.is_distrusted(reader.summary(entry.id())?),
            force: self.despite_distrust,
        };
        may_use_key(facts).map_err(|refusal| refusal.problem(&entry.label()))?;
        let needed_force = may_use_key(KeyFacts { force: Force::No, ..facts }).is_err();
        self.overrides.record(needed_force.then(|| Override::Distrusted(entry.label())));
        Ok(())
    }

    /// Returns the secret of one key of an entry, which may be stored with another entry.
    ///
    /// It is refused unless both entries permit `usage`. A missing secret is reported before anyone
    /// is asked for a passphrase.
    pub(super) fn secret_key(
        &self,
        reader: &Reader,
        id: EntryId,
        key: Fingerprint,
        usage: Option<Usage>,
        unlock: &dyn Unlock,
    ) -> Result<SecretKey> {
        let entry = reader.entry(id)?;
        reader.catalog.require_no_imitation(reader.summary(id)?)?;
        if usage.is_some() {
            reader.catalog.require_not_revoked(reader.summary(id)?)?;
        }
        let mut holders =
            [reader.summary(id)?].into_iter().chain(reader.catalog.lookup(LookupKey::key(key)));
        let missing = || entry.damage.first().cloned().unwrap_or_else(|| no_secret(entry));
        let holder =
            reader.entry(holders.find(|it| it.custody.is_readable()).ok_or_else(missing)?.id)?;
        if usage == Some(Usage::Sign) {
            self.require_not_distrusted(reader, id)?;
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
