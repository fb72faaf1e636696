//! The lines of `known_hosts`.

use std::collections::BTreeSet;

use keyring_format::Audience;

use super::Omission;
use super::ssh_key::{SshKey, line_of};
use crate::model::Edited;
use crate::store::{Host, Purpose};

/// The hosts are those of the key's lines, or else those that an introducer has certified.
pub(super) fn lines(key: &SshKey<'_>) -> Result<Vec<String>, Omission> {
    if key.access.entry.notes.annotations().hosts == Edited::Conflict {
        return Err(Omission::Conflict("hosts"));
    }
    let line = |is_ca: bool, hosts: &[String]| {
        let marker = if is_ca { "@cert-authority" } else { "" };
        (!hosts.is_empty()).then(|| line_of(&[marker, &hosts.join(","), &key.text]))
    };
    let mut lines: BTreeSet<_> =
        key.lines_for(Purpose::Host).filter_map(|it| line(it.is_ca, &it.names)).collect();
    if lines.is_empty() {
        lines
            .extend(key.vouching(Audience::Host).filter_map(|it| line(false, &it.names::<Host>())));
    }
    if lines.is_empty() { Err(Omission::NoHost) } else { Ok(lines.into_iter().collect()) }
}

/// Without this line, ssh would accept a compromised host key through a published authority.
pub fn revoked_line(key: &str) -> String {
    super::marker::marked_line(
        crate::settings::OutputForm::KnownHosts,
        &format!("@revoked * {key}"),
    )
}
