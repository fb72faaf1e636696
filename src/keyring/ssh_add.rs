//! Loads SSH keys and their certificates into an ssh-agent, and removes them from it.

use keyring_format::{
    Audience, Capability, Certificate, Encoding, EntryId, Format, Protection, SafeText, Signature,
    WindowState,
};

use super::unlock::Unlock;
use super::{ExportRequest, Force, Keyring};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::{Entry, Loader};
use crate::sys::ssh_agent::{Agent, Constraints, Identity, PublicBlob};

/// An entry whose key was added to the agent or removed from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AgentKey {
    pub entry: EntryId,
    pub label: SafeText,
    /// The number of its certificates that were added or removed with it.
    pub certificates: usize,
}

impl Keyring {
    /// Loads each key with its current user certificates. If one cannot be loaded, none is.
    pub fn ssh_add(
        &self,
        agent: &mut Agent,
        ids: &[EntryId],
        constraints: Constraints,
        force: Force,
        unlock: &dyn Unlock,
    ) -> Result<Vec<AgentKey>> {
        let entries = self.ssh_entries(ids)?;
        self.require_usable_secrets(ids, force)?;
        let (mut loaded, mut identities) = (Vec::new(), Vec::new());
        for entry in &entries {
            let certificates = self.current_certificates(entry.id())?;
            loaded.push(AgentKey::new(entry, certificates.len()));
            let file =
                self.export_secret(entry.id(), Encoding::Armor, Protection::Unencrypted, unlock)?;
            let of_entry = Identity::of(file.expose(), certificates);
            identities.extend(of_entry.ok_or_else(|| unsupported_key(entry))?);
        }
        agent.add_all(&identities, constraints)?;
        Ok(loaded)
    }

    /// Removes each key, and every certificate for it that the agent holds. Returns those that the
    /// agent had. This needs no secret, and works for a distrusted key too.
    pub fn ssh_remove(&self, agent: &mut Agent, ids: &[EntryId]) -> Result<Vec<AgentKey>> {
        let entries = self.ssh_entries(ids)?;
        let (loaded, mut removed) = (agent.list()?, Vec::new());
        for entry in &entries {
            let line = entry.subject.to_stored(None).cannot("encode the key")?;
            let key = PublicBlob::from_line(&line).ok_or_else(|| unsupported_key(entry))?;
            let blobs: Vec<_> = loaded.iter().filter(|blob| blob.is_for(&key)).collect();
            blobs.iter().try_for_each(|blob| agent.remove(blob))?;
            let certificates = blobs.iter().filter(|blob| blob.is_certificate()).count();
            removed.extend((!blobs.is_empty()).then(|| AgentKey::new(entry, certificates)));
        }
        Ok(removed)
    }

    fn ssh_entries(&self, ids: &[EntryId]) -> Result<Vec<Entry>> {
        let entries = Loader::new(&self.store).all_existing(ids)?;
        let Some(other) = entries.iter().find(|entry| !entry.format().has(Capability::OpenSsh))
        else {
            return Ok(entries);
        };
        let message = format!("{} is {}, and not an SSH key.", other.label(), other.format());
        Err(Problem::new(ProblemKind::Unsupported, message)
            .with_hint("Choose an SSH entry, or convert this one to SSH first."))
    }

    /// The agent shows these to servers, so they are taken from what an export would give.
    fn current_certificates(&self, id: EntryId) -> Result<Vec<PublicBlob>> {
        let is_wanted = |signature: &Signature| {
            signature.window().at(self.now()) == WindowState::Current
                && signature.ssh_fields().is_some_and(|fields| fields.audience == Audience::User)
        };
        let exported = self.export(&[id], &ExportRequest::default())?;
        let lines = exported.bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| {
            Certificate::from_stored(Format::Ssh, line)
                .is_ok_and(|certificate| certificate.signatures.iter().any(is_wanted))
        });
        Ok(lines.filter_map(PublicBlob::from_line).collect())
    }
}

impl AgentKey {
    fn new(entry: &Entry, certificates: usize) -> Self {
        Self { entry: entry.id(), label: entry.label(), certificates }
    }
}

fn unsupported_key(entry: &Entry) -> Problem {
    let message = format!("An ssh-agent cannot take the type of key that {} has.", entry.label());
    Problem::new(ProblemKind::Unsupported, message)
}
