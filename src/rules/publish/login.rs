//! The lines of `authorized_keys` and of sshd's `TrustedUserCAKeys`.

use keyring_format::{Audience, Time};

use super::Omission;
use super::ssh_key::{SshKey, line_of, options_of, time_option, usable};
use crate::store::{AccessLine, Purpose};

/// Each extension of a certificate, and the option that has the effect of leaving it out.
const PERMISSIONS: [(&str, &str); 5] = [
    ("permit-agent-forwarding", "no-agent-forwarding"),
    ("permit-port-forwarding", "no-port-forwarding"),
    ("permit-pty", "no-pty"),
    ("permit-user-rc", "no-user-rc"),
    ("permit-X11-forwarding", "no-x11-forwarding"),
];

pub(super) fn authorized_keys(key: &SshKey<'_>) -> Result<Vec<String>, Omission> {
    if key.access.has_unapproved_command() {
        return Err(Omission::MailedCommand);
    }
    let line = |line| Ok(line_of(&[&options(key, line)?, &key.text, &key.comment]));
    usable(key.lines_for(Purpose::Login).map(line), || other_use(key))
}

/// `TrustedUserCAKeys` has no options, so it can hold only a key without restrictions.
pub(super) fn user_ca(key: &SshKey<'_>) -> Result<Vec<String>, Omission> {
    let line = |line: &AccessLine| {
        if !line.is_ca && key.is_only_vouched {
            return Err(Omission::OtherUse("the key of a certified user or host"));
        }
        if !line.is_ca && key.access.came_with_names() {
            return Err(Omission::OtherUse("the key of a host or of a signer of files"));
        }
        match options(key, line)?.to_ascii_lowercase().as_str() {
            "" | crate::store::CERT_AUTHORITY => Ok(line_of(&[&key.text, &key.comment])),
            _ => Err(Omission::Restricted),
        }
    };
    usable(key.lines_for(Purpose::Login).map(line), || other_use(key))
}

fn other_use(key: &SshKey<'_>) -> Omission {
    Omission::OtherUse(match key.access.claimed_lines().iter().any(|line| line.is_ca) {
        true => "a certificate authority that is not verified for logins",
        false => "a host's key",
    })
}

fn options(key: &SshKey<'_>, line: &AccessLine) -> Result<String, Omission> {
    let mut line = line.clone();
    let more = if key.is_only_vouched { certificate_restrictions(key)? } else { Vec::new() };
    if !more.is_empty() {
        let own = line.option_list().into_iter().map(|it| it.to_string());
        line.options = own.chain(more).collect::<Vec<_>>().join(",");
    }
    options_of(&line)
}

/// A key that is trusted only for its certificate gets no more than that certificate permits, and
/// for no longer.
fn certificate_restrictions(key: &SshKey<'_>) -> Result<Vec<String>, Omission> {
    if !key.is_certified_for(Audience::User) {
        return Err(Omission::OtherUse("a host's key"));
    }
    key.vouching(Audience::User).next().ok_or(Omission::RestrictedSigner)?;
    let certificate = (key.vouching(Audience::User))
        .filter(|it| it.fields.critical_options.is_empty())
        .max_by_key(|it| it.end.unwrap_or(Time::MAX))
        .ok_or(Omission::RestrictedCertificate)?;
    let permits =
        |name: &str| certificate.fields.extensions.iter().any(|it| it.name == name.as_bytes());
    let flags = PERMISSIONS.iter().filter(|(name, _)| !permits(name)).map(|&(_, it)| it.to_owned());
    Ok(flags.chain(certificate.end.map(|end| time_option("expiry-time", end))).collect())
}
