//! Writes and reads a backup, which is one encrypted file that holds a whole keyring.
//!
//! The file has a first line, the length of the backup's own vault, that vault, and then the
//! keyring's files, encrypted together with the vault's key. Each file is stored as its path and
//! its content, each preceded by its length.

use std::collections::BTreeSet;
use std::collections::hash_map;

use keyring_format::{EntryId, Limit, Passphrase, Secret, SecretBytes, Vault};

use super::Keyring;
use super::signing::is_left_out_of_backups;
use super::unlock::{Unlock, Unlocked};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::{Authority, Loader, Location, Record, Summary};
use crate::rules::Catalog;
use crate::rules::restore::BackupFacts;
use crate::store::{Area, ContentHash, FileName, SecretFile, SecretHeader, Shard, Store};
use crate::sys::os;
use crate::sys::progress::Stage;

const FIRST_LINE: &[u8] = b"keyloft backup 3\n";
/// The backups of the earlier keyring formats have the same layout.
const FIRST_LINES: [&[u8]; 3] = [FIRST_LINE, b"keyloft backup 2\n", b"keyloft backup 1\n"];
const ANY_VERSION: &[u8] = b"keyloft backup ";

/// A backup, decrypted and checked.
#[derive(Clone)]
pub(super) struct Backup {
    /// The hash of the encrypted file.
    hash: ContentHash,
    pub(super) files: Vec<(FileName, Vec<u8>)>,
    pub(super) secrets: Vec<(SecretHeader, Secret)>,
}

impl Keyring {
    /// Returns a backup of everything but the index and the undo history. A file that cannot be
    /// read is recorded in it as lost, and is returned as a problem.
    pub fn backup(
        &self,
        passphrase: &Passphrase,
        unlock: &dyn Unlock,
    ) -> Result<(Vec<u8>, Vec<Problem>)> {
        let has_secrets = !self.store.secrets()?.is_empty();
        let unlocked = has_secrets.then(|| unlock.unlocked(self)).transpose()?;
        let vault = Vault::new(&[], &mut os::random());
        let (archive, failures) =
            self.read_consistently(|| self.archive(unlocked.as_ref(), &vault))?;
        let action = "write the backup";
        let mut file = FIRST_LINE.to_vec();
        push(&mut file, &vault.lock(passphrase, &mut os::random()).cannot(action)?);
        file.extend(vault.encrypt(&archive, &file, &mut os::random()).cannot(action)?);
        Limit::Input.check(file.len()).map_err(|_| {
            Problem::new(ProblemKind::TooLarge, format!("The backup would be past the limit of {}, and could not be restored. Copy the keyring's folder instead.", Limit::Input))
        })?;
        // Without this record, as on a read-only disk, restoring may need the user's confirmation.
        let _ = self.store.record_backup(ContentHash::of(&file));
        Ok((file, failures))
    }

    /// Joins the keyring's files into one archive, with the secrets encrypted under `vault`.
    fn archive(
        &self,
        unlocked: Option<&Unlocked>,
        vault: &Vault,
    ) -> Result<(Vec<u8>, Vec<Problem>)> {
        let mut names = Vec::new();
        for shard in Shard::all() {
            names.extend(self.store.names(shard)?);
        }
        let (mut archive, mut failures, mut saved_secrets) =
            (Vec::new(), Vec::new(), BTreeSet::new());
        self.progress.start(Stage::Reading, names.len());
        for name in names {
            self.progress.step()?;
            let secret_of = name.entry().filter(|_| name.area() == Area::Secrets);
            match self.for_backup(name, unlocked, vault) {
                Ok(None) => {}
                // Merged copies can hold one secret twice, under two passphrases.
                Ok(Some(_)) if secret_of.is_some_and(|id| !saved_secrets.insert(id)) => {}
                Ok(Some(file)) => push_file(&mut archive, &file),
                Err(problem) => {
                    let lost = self.records_of_loss([name].into_iter());
                    lost.files().for_each(|file| push_file(&mut archive, file));
                    failures.push((secret_of, problem));
                }
            }
        }
        failures.retain(|(secret_of, _)| secret_of.is_none_or(|id| !saved_secrets.contains(&id)));
        Ok((archive, failures.into_iter().map(|(_, problem)| problem).collect()))
    }

    /// Collects what [`BackupFacts::may_import`] needs. `items` counts the items of the import.
    pub(super) fn backup_facts(
        &self,
        catalog: &Catalog,
        backup: &Backup,
        items: usize,
    ) -> Result<BackupFacts> {
        let loader = Loader::new(&self.store);
        let mut keys = backup.secrets.iter().flat_map(|(_, secret)| {
            let listed = secret.certificate().subject.keys().iter().map(|key| key.fingerprint());
            listed.filter(|&key| secret.key(key).is_some())
        });
        let is_verified_secret = |it: &Summary| {
            it.custody.is_users()
                && it.owner_trust.is_verified()
                && catalog.authority(it) == Authority::Own
                && !it.is_trust_older_than_secret
        };
        // The user may have removed or replaced an entry because its key was stolen.
        let is_in_use =
            |it: &Summary| it.location == Location::Keyring && catalog.revocation(it).is_none();
        Ok(BackupFacts {
            was_made_here: self.store.made_backup(backup.hash),
            has_verified_secret: keys.any(|key| {
                catalog.holders(key).any(is_verified_secret)
                    && catalog.holders(key).filter(|it| it.custody.is_users()).all(is_in_use)
            }),
            adds_nothing: backup.missing(&self.store, &loader, None)?.is_empty(),
            starts_the_keyring: items == 1 && catalog.iter().next().is_none(),
        })
    }

    fn for_backup(
        &self,
        name: FileName,
        unlocked: Option<&Unlocked>,
        vault: &Vault,
    ) -> Result<Option<(FileName, Vec<u8>)>> {
        let Some(bytes) = self.store.read(&name)? else { return Ok(None) };
        if name.area() != Area::Secrets {
            return Ok((!is_left_out_of_backups(&name, &bytes)).then_some((name, bytes)));
        }
        let file = SecretFile::parse(&bytes)
            .ok_or_else(|| self.store.damaged(&name, "it has no header"))?;
        let from = unlocked.and_then(|unlocked| unlocked.holding(file.header.vault)).ok_or_else(|| {
            Problem::new(ProblemKind::WrongPassphrase, format!("The secret of {} is under another passphrase, and is not in the backup. Make one with that passphrase too.", file.header.entry))
        })?;
        let secret = file.decrypt(from).map_err(|error| self.store.damaged(&name, error))?;
        file.header.encrypt(&secret, vault, &mut os::random()).cannot("encrypt a secret").map(Some)
    }
}

impl Backup {
    pub(super) fn is_one(bytes: &[u8]) -> bool {
        bytes.starts_with(ANY_VERSION) && bytes.contains(&0)
    }

    /// Decrypts and checks a backup. `what` names the file in a problem.
    pub(super) fn open(bytes: &SecretBytes, passphrase: &Passphrase, what: &str) -> Result<Self> {
        let bytes = bytes.expose();
        let damaged = || {
            Problem::new(
                ProblemKind::Damaged,
                format!("{what}: the backup is cut short or changed. Use another copy of it."),
            )
        };
        let newer = || {
            Problem::new(
                ProblemKind::Unsupported,
                format!("{what}: the backup is from a newer keyloft. Upgrade keyloft."),
            )
        };
        let mut rest =
            FIRST_LINES.iter().find_map(|&line| bytes.strip_prefix(line)).ok_or_else(newer)?;
        let vault = Vault::unlock(pop(&mut rest).ok_or_else(damaged)?, passphrase)
            .map_err(|error| Problem::of_input(what, &error))?;
        let archive = vault
            .decrypt(vault.id(), rest, &bytes[..bytes.len() - rest.len()])
            .map_err(|_| damaged())?;
        let (mut backup, mut rest) = (
            Self { hash: ContentHash::of(bytes), files: Vec::new(), secrets: Vec::new() },
            archive.expose(),
        );
        while !rest.is_empty() {
            backup.take(&mut rest, &vault).ok_or_else(damaged)?;
        }
        Ok(backup)
    }

    pub(super) fn entries(&self) -> Vec<EntryId> {
        let ids = self
            .files
            .iter()
            .filter_map(|(name, _)| name.entry())
            .chain(self.secrets.iter().map(|(header, _)| header.entry));
        ids.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Returns the backup's files that the keyring lacks or cannot read. Secrets are encrypted
    /// again under the keyring's master key.
    pub(super) fn missing(
        &self,
        store: &Store,
        loader: &Loader,
        vault: Option<&Vault>,
    ) -> Result<Vec<(FileName, Vec<u8>)>> {
        let (mut added, mut existing) = (Vec::new(), hash_map::HashMap::new());
        for (name, bytes) in &self.files {
            let Some(id) = name.entry() else {
                if !store.read(name).is_ok_and(|existing| existing.is_some()) {
                    added.push((*name, bytes.clone()));
                }
                continue;
            };
            let files = match existing.entry(id) {
                hash_map::Entry::Occupied(known) => known.into_mut(),
                hash_map::Entry::Vacant(room) => room.insert(loader.files(id)?),
            };
            let is_missing = match name {
                // Restoring an old backup must not move an entry that is in use today to the trash.
                FileName::Trash { .. } => !files.iter().any(|existing| {
                    matches!(existing.area(), Area::Certs | Area::Secrets | Area::Trash)
                }),
                _ => !files.contains(name) || store.read(name).is_err(),
            };
            if is_missing {
                added.push((*name, bytes.clone()));
            }
        }
        let vaults = store.vaults()?;
        let has_its_vault = |name: &FileName| {
            let bytes = store.read(name).ok().flatten().unwrap_or_default();
            SecretFile::parse(&bytes).is_some_and(|file| {
                vaults.iter().any(
                    |vault| matches!(vault, FileName::Vault { id, .. } if *id == file.header.vault),
                )
            })
        };
        for (header, secret) in &self.secrets {
            let files = loader.files(header.entry)?;
            let mut existing = files.iter().filter(|name| name.area() == Area::Secrets);
            if !existing.any(has_its_vault) {
                // A preview has no unlocked vault. Its files are never written, so any key will do.
                let throwaway = Vault::new(&[], &mut os::random());
                added.push(
                    header
                        .encrypt(secret, vault.unwrap_or(&throwaway), &mut os::random())
                        .cannot("encrypt a secret")?,
                );
            }
        }
        Ok(added)
    }

    fn take(&mut self, rest: &mut &[u8], vault: &Vault) -> Option<()> {
        let (area, name) = str::from_utf8(pop(rest)?).ok()?.split_once('/')?;
        let (name, bytes) = (FileName::parse(Area::named(area)?, name)?, pop(rest)?);
        (name.matches_content(bytes) && name.shard().is_some()).then_some(())?;
        if name.area() == Area::Secrets {
            Record::decode(&name, bytes, None).ok()?;
            let file = SecretFile::parse(bytes)?;
            self.secrets.push((file.header.clone(), file.decrypt(vault).ok()?));
        } else {
            self.files.push((name, bytes.to_vec()));
        }
        Some(())
    }
}

fn push_file(archive: &mut Vec<u8>, (name, bytes): &(FileName, Vec<u8>)) {
    push(archive, format!("{}/{name}", name.area().folder()).as_bytes());
    push(archive, bytes);
}

fn push(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_be_bytes());
    out.extend(bytes);
}

fn pop<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (len, tail) = rest.split_first_chunk()?;
    let head;
    (head, *rest) = tail.split_at_checked(u32::from_be_bytes(*len) as usize)?;
    Some(head)
}
