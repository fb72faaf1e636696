//! Sets the critical options and extensions of a new certificate.

use std::net::IpAddr;

use super::certificate::PERMITS;
use crate::error::{Error, Result, quoted};
use crate::model::{Audience, SshOption, SshTerms};
use crate::wire;

impl SshTerms {
    /// Makes the server run `command` in place of whatever the user asks for.
    pub fn force_command(&mut self, command: &str) -> Result<()> {
        if command.trim().is_empty() || command.contains('\0') {
            return Err(Error::not_permitted("a forced command cannot be empty or hold a NUL"));
        }
        self.set_critical_option("force-command", command);
        Ok(())
    }

    /// Limits the certificate to clients in a comma-separated list of addresses and CIDR networks.
    pub fn source_address(&mut self, list: &str) -> Result<()> {
        let networks: Vec<_> = list.split(',').map(str::trim).collect();
        if let Some(invalid) = networks.iter().find(|network| !is_network(network)) {
            let cause = "is no address, and no network like 192.0.2.0/24";
            return Err(Error::not_permitted(format!("{} {cause}", quoted(invalid))));
        }
        self.set_critical_option("source-address", &networks.join(","));
        Ok(())
    }

    /// Removes one of a user's default permissions, such as `pty` or `permit-pty`.
    pub fn deny(&mut self, name: &str) -> Result<()> {
        let short = |permit: &'static str| permit.trim_start_matches("permit-");
        let is_named = |&permit: &&'static str| {
            permit.eq_ignore_ascii_case(name) || short(permit).eq_ignore_ascii_case(name)
        };
        let permit = PERMITS.into_iter().find(is_named).ok_or_else(|| {
            let names = PERMITS.map(short).join(", ");
            Error::not_permitted(format!("{} is none of the permissions {names}", quoted(name)))
        })?;
        let extensions = self.extensions.get_or_insert_with(|| default_extensions(Audience::User));
        extensions.retain(|extension| extension.name != permit.as_bytes());
        Ok(())
    }

    /// The format requires the options to be sorted by name, each at most once.
    fn set_critical_option(&mut self, name: &str, value: &str) {
        self.critical_options.retain(|option| option.name != name.as_bytes());
        let data = wire::strings(&[value.as_bytes()]);
        self.critical_options.push(SshOption { name: name.into(), data });
        self.critical_options.sort_by(|a, b| a.name.cmp(&b.name));
    }
}

pub(super) fn default_extensions(audience: Audience) -> Vec<SshOption> {
    let names = if audience == Audience::User { PERMITS.as_slice() } else { &[] };
    names.iter().map(|&name| SshOption { name: name.into(), data: Vec::new() }).collect()
}

pub(super) fn encode(options: &[SshOption]) -> Vec<u8> {
    options.iter().flat_map(|option| wire::strings(&[&option.name, &option.data])).collect()
}

/// sshd refuses a certificate whose network has a bit set after the prefix.
fn is_network(text: &str) -> bool {
    let (address, prefix) = text.split_once('/').map_or((text, None), |(a, b)| (a, Some(b)));
    let (trailing_zeros, bits) = match address.parse() {
        Ok(IpAddr::V4(address)) => (address.to_bits().trailing_zeros(), 32),
        Ok(IpAddr::V6(address)) => (address.to_bits().trailing_zeros(), 128),
        Err(_) => return false,
    };
    prefix.is_none_or(|prefix| {
        !prefix.starts_with('+')
            && prefix.parse::<u32>().is_ok_and(|len| len <= bits && bits - len <= trailing_zeros)
    })
}
