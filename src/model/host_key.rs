//! Whether an entry has ever identified an SSH host.

use keyring_format::Audience;

use super::{Entry, Notes, StoredSignature};
use crate::store::{Annotation, Change, Purpose};

impl Entry {
    /// Whether it has or once had a host line or a host certificate. ssh accepts a certificate whether
    /// or not the user has, so one in the inbox counts too.
    pub fn was_host_key(&self) -> bool {
        let is_for_host = |it: &StoredSignature| {
            it.signature.ssh_fields().is_some_and(|it| it.audience == Audience::Host)
        };
        self.notes.had_host_line() || self.signatures.values().any(is_for_host)
    }
}

impl Notes {
    /// Whether any note gives the entry hosts, even one that was replaced.
    fn had_host_line(&self) -> bool {
        self.all().iter().any(|(_, note)| match &note.change {
            Change::Access(record) => record.lines.iter().any(|it| it.purpose == Purpose::Host),
            Change::Source(_, source) if source.medium.is_none() => {
                source.lines.iter().any(|line| !line.hosts.is_empty())
            }
            Change::Edit(Annotation::Hosts(hosts)) => !hosts.is_empty(),
            _ => false,
        })
    }
}
