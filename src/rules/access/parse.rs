//! Turns the text in front of a key into lines of access.

use std::collections::BTreeSet;

use keyring_format::{SafeText, SshKeyOption};

use super::options::{is_for_signing, mentions_signing, to_text};
use crate::store::{
    AccessLine, CERT_AUTHORITY, Host, OptionFault, Principal, Purpose, SourceLine, SshOptions,
};

/// Returns the lines that one line of a source gives. That is usually one.
pub(super) fn lines_of(source: &SourceLine) -> Vec<AccessLine> {
    let line = |purpose, names: &[String]| AccessLine {
        names: names.to_vec(),
        // An authority for no valid name would be invisible until the user set one.
        is_ca: source.cert_authority && (purpose == Purpose::Login || !names.is_empty()),
        ..AccessLine::plain(purpose)
    };
    // This drops empty options, as sshd does.
    let checked = source.options.parse::<SshOptions>();
    let written = checked.as_ref().map_or(source.options.as_str(), SshOptions::as_str);
    let Ok(options) = SshKeyOption::parse_list(written) else {
        let faults = vec![OptionFault::Unreadable(SafeText::revealing(&source.options))];
        let is_signer = mentions_signing(&source.options);
        let purposes = [Purpose::Login].into_iter().chain(is_signer.then_some(Purpose::Signing));
        return purposes.map(|it| AccessLine { faults: faults.clone(), ..line(it, &[]) }).collect();
    };
    let has_ca_option = options.iter().any(|it| it.name() == CERT_AUTHORITY);
    if !source.hosts.is_empty() || (source.cert_authority && !has_ca_option) {
        return vec![line(
            Purpose::Host,
            if are_hosts(&source.hosts) { &source.hosts } else { &[] },
        )];
    }
    let (signing, mut login): (Vec<_>, Vec<_>) = options.into_iter().partition(is_for_signing);
    login.retain(|it| it.name() != CERT_AUTHORITY);
    let mut lines = Vec::new();
    // No file has principals in front of options for logging in, so such words are other text.
    let principals = if login.is_empty() { &source.principals[..] } else { &[] };
    if !principals.is_empty() || !signing.is_empty() {
        let names = if are_principals(principals) { principals } else { &[] };
        lines.push(with_options(line(Purpose::Signing, names), signing, ""));
    }
    if source.cert_authority && !principals.is_empty() && !are_principals(principals) {
        lines.push(line(Purpose::Host, &[]));
    }
    if !login.is_empty() || (source.cert_authority && principals.is_empty()) {
        lines.push(with_options(line(Purpose::Login, &[]), login, written));
    }
    lines
}

/// Gives the line those of `options` that OpenSSH accepts, and a fault for each of the others.
/// They keep the spelling of `written` if that has the same options.
pub(super) fn with_options(
    mut line: AccessLine,
    mut options: Vec<SshKeyOption>,
    written: &str,
) -> AccessLine {
    for name in BTreeSet::from_iter(options.iter().map(|it| it.name().to_owned())) {
        let text = to_text(options.iter().filter(|it| it.name() == name));
        line.faults.push(match text.parse::<SshOptions>() {
            Ok(_) => continue,
            Err(_) if SshKeyOption::takes_value(&name).is_none() => {
                OptionFault::Unreadable(SafeText::revealing(&text))
            }
            Err(cause) => OptionFault::Refused(name.clone(), SafeText::revealing(&cause)),
        });
        options.retain(|it| it.name() != name);
    }
    line.options = written.to_owned();
    if line.option_list() != options || SshKeyOption::parse_list(written).is_err() {
        line.options = to_text(&options);
    }
    line
}

/// A list is used whole or not at all, because a name in it may exclude others.
fn are_hosts(hosts: &[String]) -> bool {
    let is_base64 = |c: char| c.is_ascii_alphanumeric() || "+/=|".contains(c);
    match hosts {
        [hashed] if hashed.starts_with("|1|") => hashed.chars().all(is_base64),
        _ => hosts.iter().all(|host| host.trim() == host && host.parse::<Host>().is_ok()),
    }
}

fn are_principals(names: &[String]) -> bool {
    names.iter().all(|name| name.trim() == name && name.parse::<Principal>().is_ok())
}
