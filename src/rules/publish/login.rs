//! The lines of `authorized_keys` and of sshd's `TrustedUserCAKeys`.

use keyring_format::{Audience, SshKeyOption, Time};

use super::Omission;
use super::ssh_key::{SshKey, comma_list, line_of, option_time, parse_options};
use crate::rules::ssh_access::CERT_AUTHORITY;
use crate::store::{SourceLine, SshOptions};

/// Each extension of a certificate, and the option that has the effect of leaving it out.
const PERMISSIONS: [(&str, &str); 5] = [
    ("permit-agent-forwarding", "no-agent-forwarding"),
    ("permit-port-forwarding", "no-port-forwarding"),
    ("permit-pty", "no-pty"),
    ("permit-user-rc", "no-user-rc"),
    ("permit-X11-forwarding", "no-x11-forwarding"),
];

pub(super) fn authorized_key(key: &SshKey) -> Result<String, Omission> {
    let is_ca = is_user_ca(key)?;
    let mut options = parse_options(if is_ca { CERT_AUTHORITY } else { "" })?;
    options.extend(restrictions(key)?);
    if !is_ca && options.iter().any(|it| it.name() == "principals") {
        return Err(Omission::InvalidOptions("principals needs cert-authority".into()));
    }
    // The options keep their spelling, because people search these files for the text that they
    // wrote.
    let as_written =
        key.option_texts().find(|text| parse_options(text).is_ok_and(|it| it == options));
    let text = as_written.map_or_else(|| comma_list(&options), str::to_owned);
    if !text.is_empty() {
        text.parse::<SshOptions>().map_err(|cause| Omission::InvalidOptions(cause.into()))?;
    }
    Ok(line_of(&[&text, &key.text, &key.comment]))
}

/// `TrustedUserCAKeys` has no options, so it can hold only a key without restrictions.
pub(super) fn user_ca(key: &SshKey) -> Result<String, Omission> {
    if !is_user_ca(key)? {
        if key.is_only_vouched {
            return Err(Omission::OtherUse("the key of a certified user or host"));
        }
        if key.came_only_with(|line| !line.principals.is_empty() || !line.hosts.is_empty()) {
            return Err(Omission::OtherUse("the key of a host or of a signer of files"));
        }
    }
    if !restrictions(key)?.is_empty() {
        return Err(Omission::Restricted);
    }
    Ok(line_of(&[&key.text, &key.comment]))
}

/// Returns whether the key is a certificate authority for logins. Fails for a key that came for
/// another purpose, unless the user has said otherwise.
fn is_user_ca(key: &SshKey) -> Result<bool, Omission> {
    let lines = &key.access.confirmed;
    let is_for_logins = |line: &SourceLine| line.hosts.is_empty() && line.principals.is_empty();
    if key.is_edited_ca() || lines.iter().any(|it| it.cert_authority && is_for_logins(it)) {
        return Ok(true);
    }
    if key.access.is_claimed_ca && !lines.iter().any(is_for_logins) {
        return Err(Omission::OtherUse("a certificate authority that is not verified for logins"));
    }
    let is_edited = !key.edited_options.is_empty() || key.annotations.principals.value().is_some();
    if !is_edited && key.came_only_with(|line| !line.hosts.is_empty()) {
        return Err(Omission::OtherUse("a host's key"));
    }
    Ok(false)
}

fn restrictions(key: &SshKey) -> Result<Vec<SshKeyOption>, Omission> {
    let mut options = key.access.login.clone().map_err(Omission::Options)?;
    if key.is_only_vouched {
        options.extend(certificate_restrictions(key)?);
    }
    Ok(options)
}

/// A key that is trusted only for its certificate gets no more than that certificate permits, and
/// for no longer.
fn certificate_restrictions(key: &SshKey) -> Result<Vec<SshKeyOption>, Omission> {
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
    let expiry = certificate.end.map(|end| format!("expiry-time=\"{}\"", option_time(end)));
    parse_options(&comma_list(flags.chain(expiry)))
}
