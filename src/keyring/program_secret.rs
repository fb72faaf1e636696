//! Secrets in the unencrypted forms that other programs read.

use keyring_format::{Capability, Encoding, EntryId, Passphrase, Protection, SecretBytes};

use super::unlock::Unlock;
use super::{Force, Keyring, Override};
use crate::error::{Cannot, Result};
use crate::keyring::Reader;

impl Keyring {
    /// Returns the secret of each entry. Without an `encoding`, each has the form that the
    /// programs of its format usually read.
    pub fn secrets_for_program(
        &self,
        ids: &[EntryId],
        encoding: Option<Encoding>,
        force: Force,
        unlock: &dyn Unlock,
    ) -> Result<Vec<SecretBytes>> {
        self.require_usable_secrets(ids, force)?;
        let secret = |&id| self.secret_for_program(&self.read(&[id])?, id, encoding, unlock);
        ids.iter().map(secret).collect()
    }

    /// Fails unless every entry has a secret that may be used. It asks for no passphrase.
    pub(super) fn require_usable_secrets(&self, ids: &[EntryId], force: Force) -> Result<()> {
        for &id in ids {
            self.require_secret(id)?;
            let reader = self.read(&[id])?;
            let summary = reader.summary(id)?;
            match reader.catalog.require_not_revoked(summary) {
                Err(_) if force == Force::Yes && reader.catalog.revocation(summary).is_some() => {
                    self.overrides.record([Override::Revoked(reader.entry(id)?.label())]);
                }
                outcome => outcome?,
            }
            self.clone().despite_distrust(force).require_not_distrusted(&reader, id)?;
        }
        Ok(())
    }

    fn secret_for_program(
        &self,
        reader: &Reader,
        id: EntryId,
        encoding: Option<Encoding>,
        unlock: &dyn Unlock,
    ) -> Result<SecretBytes> {
        let (entry, armor) = (reader.entry(id)?, encoding.unwrap_or(Encoding::Armor));
        let unencrypted = entry.format().unencrypted_secret_encodings();
        match entry.subject.keys() {
            // A SafeBag is always encrypted, so this is the bare key, with no text or signature.
            [key] if entry.format().has(Capability::Pkcs8Secrets) => self
                .secret_key(reader, id, key.fingerprint(), None, unlock)?
                .to_pkcs8(armor)
                .cannot(format_args!("export the secret of {}", entry.label())),
            // The format has no unencrypted form, and uses the empty passphrase for unattended use.
            _ if unencrypted.is_empty() => {
                let empty = Passphrase::from(String::new());
                self.export_secret(id, armor, Protection::Passphrase(&empty), unlock)
            }
            // czmq and pyzmq read only ZPL, which has no place for a password.
            [_] if unencrypted.contains(&Encoding::Zpl) => {
                let encoding = encoding.unwrap_or(Encoding::Zpl);
                self.export_secret(id, encoding, Protection::Unencrypted, unlock)
            }
            _ => self.export_secret(id, armor, Protection::Unencrypted, unlock),
        }
    }
}
