//! The lines of `known_hosts`.

use std::collections::BTreeSet;

use keyring_format::Audience;

use super::Omission;
use super::ssh_key::{SshKey, comma_list, edited, line_of};
use crate::store::Host;

/// The hosts are those that the user set, or else those that the user verified, or else those that
/// an introducer has certified.
pub(super) fn lines(key: &SshKey) -> Result<Vec<String>, Omission> {
    let line = |is_ca: bool, hosts: String| {
        line_of(&[if is_ca { "@cert-authority" } else { "" }, &hosts, &key.text])
    };
    if let Some(hosts) = edited(&key.annotations.hosts, "hosts")? {
        return Ok(vec![line(key.access.is_ca, comma_list(hosts))]);
    }
    let mut lines: BTreeSet<_> = (key.access.confirmed.iter())
        .filter(|it| is_valid(&it.hosts))
        .map(|it| line(it.cert_authority || key.is_edited_ca(), comma_list(&it.hosts)))
        .collect();
    if lines.is_empty() {
        let certified = key.vouching(Audience::Host).map(|it| it.names::<Host>());
        lines.extend(certified.filter(|it| !it.is_empty()).map(|it| line(false, comma_list(it))));
    }
    if lines.is_empty() { Err(Omission::NoHost) } else { Ok(lines.into_iter().collect()) }
}

/// A list is used whole or not at all, because a name in it may exclude hosts.
fn is_valid(hosts: &[String]) -> bool {
    let is_base64 = |c: char| c.is_ascii_alphanumeric() || "+/=|".contains(c);
    match hosts {
        [] => false,
        [hashed] if hashed.starts_with("|1|") => hashed.chars().all(is_base64),
        _ => hosts.iter().all(|host| host.trim() == host && host.parse::<Host>().is_ok()),
    }
}
