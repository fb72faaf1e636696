//! The keyring's passphrase, and the master keys that it protects.

use std::sync::Arc;

use keyring_format::{Error, Passphrase, Vault, VaultId};

use super::{ChangeReport, Keyring};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::store::{Batch, ContentHash, FileName, SecretFile};
use crate::sys::os;

/// The master keys that a passphrase opened. They are wiped when the last clone is dropped.
#[derive(Clone)]
pub struct Unlocked(Arc<[(FileName, Vault)]>);

/// Supplies the master keys when, and only when, an operation turns out to need them.
pub trait Unlock {
    fn unlocked(&self, keyring: &Keyring) -> Result<Unlocked>;
}

impl Unlock for Unlocked {
    fn unlocked(&self, _: &Keyring) -> Result<Unlocked> {
        Ok(self.clone())
    }
}

impl Unlock for Option<Unlocked> {
    fn unlocked(&self, _: &Keyring) -> Result<Unlocked> {
        self.clone().ok_or_else(|| {
            Problem::new(
                ProblemKind::NeedsPassphrase,
                "The keyring is locked. Unlock it with its passphrase.",
            )
        })
    }
}

impl Keyring {
    /// Whether a passphrase has been set. If not, [`Keyring::unlock`] sets it.
    pub fn has_passphrase(&self) -> Result<bool> {
        Ok(!self.store.read_consistently(|| self.store.vaults())?.is_empty())
    }

    /// Decrypts the master keys, or sets the passphrase if there is none yet. It is slow, to make
    /// guessing costly.
    pub fn unlock(&self, passphrase: &Passphrase) -> Result<Unlocked> {
        os::forbid_core_dumps();
        if !self.has_passphrase()? {
            let writer = self.store.lock()?;
            // Another process may have set the passphrase while this one waited for the lock.
            if !self.has_passphrase()? {
                self.require_no_orphans()?;
                let mut batch = Batch::default();
                let first = new_vault(&[], passphrase, &mut batch)?;
                writer.commit(&batch, &self.progress)?;
                return Ok(Unlocked([first].into()));
            }
        }
        self.store.read_consistently(|| self.open_vaults(passphrase))
    }

    /// Makes a new master key, moves each secret to it, and only then removes the old vault.
    pub fn change_passphrase(&self, old: &Passphrase, new: &Passphrase) -> Result<ChangeReport> {
        os::forbid_core_dumps();
        let writer = self.store.lock()?;
        let what =
            if self.has_passphrase()? { "Changed the passphrase" } else { "Set the passphrase" };
        let staged = writer.stage(&self.rekeying(old, new)?, &self.progress)?;
        super::commit(staged, Batch::default(), what.into())
    }

    /// Returns the batch that encrypts every secret under `new`. The caller must hold the writers'
    /// lock.
    pub(super) fn rekeying(&self, old: &Passphrase, new: &Passphrase) -> Result<Batch> {
        let mut batch = Batch::default();
        let former = match self.open_vaults(old) {
            _ if !self.has_passphrase()? => {
                self.require_no_orphans().map(|()| Unlocked([].into()))?
            }
            // An interrupted change of the passphrase may just have been completed, so the new one
            // is tried too.
            Err(problem) => self.open_vaults(new).map_err(|_| problem)?,
            Ok(former) => former,
        };
        let vaults: Vec<_> = former.0.iter().map(|(_, vault)| vault.clone()).collect();
        let (_, vault) = new_vault(&vaults, new, &mut batch)?;
        for name in self.store.secrets()? {
            // A damaged secret stays as it is: the new vault keeps the old keys for it.
            let bytes = self.store.read(&name).ok().flatten().unwrap_or_default();
            let Some(file) = SecretFile::parse(&bytes) else { continue };
            let Some(secret) =
                former.holding(file.header.vault).and_then(|vault| file.decrypt(vault).ok())
            else {
                continue;
            };
            let (moved, bytes) = file
                .header
                .encrypt(&secret, &vault, &mut os::random())
                .cannot("encrypt a secret")?;
            batch.add(moved, bytes);
            batch.delete(name);
        }
        former.0.iter().for_each(|&(name, _)| batch.delete(name));
        Ok(batch)
    }

    /// Fails if there are secrets but no vault. Making a new vault would hide that they cannot be
    /// decrypted.
    fn require_no_orphans(&self) -> Result<()> {
        if self.store.secrets()?.is_empty() {
            return Ok(());
        }
        let message =
            format!("{} has secrets, but vaults/ has no key for them.", self.folder().display());
        Err(Problem::new(ProblemKind::Damaged, message).with_hint(Hint::RestoreVaults))
    }

    /// Opens each vault that `passphrase` fits. Merged copies may have several, under different
    /// passphrases.
    fn open_vaults(&self, passphrase: &Passphrase) -> Result<Unlocked> {
        let (mut opened, mut failure) = (Vec::new(), None);
        for name in self.store.vaults()? {
            match self
                .store
                .read(&name)
                .map(|bytes| bytes.map(|bytes| Vault::unlock(&bytes, passphrase)))
            {
                Ok(Some(Ok(vault))) => opened.push((name, vault)),
                Ok(None | Some(Err(Error::WrongPassphrase))) => {}
                Ok(Some(Err(error))) => failure = Some(self.store.damaged(&name, error)),
                Err(problem) => failure = Some(problem),
            }
        }
        if opened.is_empty() {
            let wrong = || {
                Problem::new(
                    ProblemKind::WrongPassphrase,
                    "That is not the keyring's passphrase. Nothing was changed; try again.",
                )
            };
            return Err(failure.unwrap_or_else(wrong).given(passphrase));
        }
        Ok(Unlocked(opened.into()))
    }
}

impl Unlocked {
    pub(super) fn holding(&self, key: VaultId) -> Option<&Vault> {
        self.0.iter().map(|(_, vault)| vault).find(|vault| vault.holds(key))
    }

    /// Returns the vault for new secrets. The caller must hold the writers' lock.
    pub(super) fn current(&self, keyring: &Keyring) -> Result<&Vault> {
        let standing =
            self.0.iter().find(|(name, _)| keyring.store.has(name)).map(|(_, vault)| vault);
        standing.ok_or_else(|| {
            Problem::new(
                ProblemKind::NeedsPassphrase,
                "The passphrase was changed in the meantime. Unlock the keyring with the new one.",
            )
        })
    }
}

fn new_vault(
    former: &[Vault],
    passphrase: &Passphrase,
    batch: &mut Batch,
) -> Result<(FileName, Vault)> {
    let vault = Vault::new(former, &mut os::random());
    let bytes = vault.lock(passphrase, &mut os::random()).cannot("set the passphrase")?;
    let name = FileName::Vault { id: vault.id(), hash: ContentHash::of(&bytes) };
    batch.add(name, bytes);
    Ok((name, vault))
}
