//! The options of a new SSH certificate, as the user types them.

use keyring_format::{Audience, Terms, Window};

use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::sys::ssh_agent::Lifetime;

/// A field that is `None` or empty keeps its default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SshRequest {
    /// A length such as `8h`, counted from the time of signing.
    pub length: Option<String>,
    pub key_id: Option<String>,
    pub serial: Option<String>,
    pub force_command: Option<String>,
    pub source_address: Option<String>,
    /// Permissions to leave out, such as `pty`.
    pub denied: Vec<String>,
}

impl SshRequest {
    /// Checks every value, and puts it in `terms`.
    pub fn apply(&self, terms: &mut Terms) -> Result<()> {
        let invalid = |message: &str| Problem::new(ProblemKind::Usage, message);
        if let Some(text) = &self.length {
            let seconds = text.parse().ok().and_then(Lifetime::seconds);
            let seconds = seconds
                .ok_or_else(|| invalid("The length must be a time such as 10m, 8h or 52w."))?;
            (terms.from, terms.until) =
                (terms.now, terms.now.plus_seconds(i64::from(seconds.get()) - 1));
            terms.ssh.window = Some(Window { from: Some(terms.from), to: Some(terms.until) });
        }
        if let Some(text) = &self.serial {
            let message = "The serial must be a number from 1 up, because OpenSSH cannot revoke the serial 0.";
            terms.ssh.serial = Some(text.trim().parse().map_err(|_| invalid(message))?);
        }
        let is_restricted = self.force_command.is_some()
            || self.source_address.is_some()
            || !self.denied.is_empty();
        if is_restricted && terms.audience == Audience::Host {
            return Err(invalid(
                "A host certificate has no forced command, source address or permissions.",
            ));
        }
        terms.ssh.key_id = self.key_id.clone().map(String::into_bytes);
        let ssh = &mut terms.ssh;
        (self.force_command.iter().try_for_each(|command| ssh.force_command(command)))
            .and_then(|()| self.source_address.iter().try_for_each(|list| ssh.source_address(list)))
            .and_then(|()| self.denied.iter().try_for_each(|name| ssh.deny(name)))
            .cannot("certify")
            .map_err(|problem| problem.with_kind(ProblemKind::Usage))
    }
}
