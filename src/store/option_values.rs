//! The values of SSH options, read as OpenSSH reads them.

use std::net::{IpAddr, Ipv4Addr};

use keyring_format::Time;

/// The names that may stand for a port. sshd looks a name up in the server's `/etc/services`, which
/// keyloft cannot see, so only those that every system has are accepted.
const SERVICES: [&str; 15] = [
    "domain",
    "ftp",
    "http",
    "https",
    "imap",
    "imaps",
    "ldap",
    "ldaps",
    "mysql",
    "pop3",
    "pop3s",
    "postgresql",
    "smtp",
    "ssh",
    "telnet",
];

/// `NI_MAXHOST`, without the zero that ends a C string.
const MAX_HOST_LEN: usize = 1024;

/// sshd reserves the two numbers above this.
const MAX_TUNNEL: u32 = 0x7fff_fffd;

/// Checks the value of the option `name`. The error completes a sentence that starts with the name.
pub(super) fn check(name: &str, value: &str) -> Result<(), String> {
    let require = |holds: bool, cause: &str| if holds { Ok(()) } else { Err(cause.to_owned()) };
    match name {
        "expiry-time" | "valid-after" | "valid-before" => require(
            option_time(value).is_some_and(|time| time.unix() > 0),
            "needs a time after the start of 1970, as YYYYMMDD[HHMM[SS]][Z]",
        ),
        "environment" => require(
            value.split_once('=').is_some_and(|(variable, _)| is_variable(variable)),
            "needs NAME=value, with only letters, digits and _ in the name",
        ),
        "tunnel" => require(
            value.eq_ignore_ascii_case("any") || number(value).is_some_and(|it| it <= MAX_TUNNEL),
            "needs a device number or any",
        ),
        "permitlisten" if !value.contains(':') => check_port(value),
        "permitopen" | "permitlisten" => check_port(
            port_after_host(value).ok_or("needs host:port, with an IPv6 address in brackets")?,
        ),
        "from" => value.split(',').try_for_each(check_client),
        _ => Ok(()),
    }
}

/// Reads `YYYYMMDD[HHMM[SS]][Z]` as UTC. OpenSSH uses the local time zone if there is no `Z`, but
/// a keyring must give the same answer on every machine.
pub fn option_time(text: &str) -> Option<Time> {
    let text = text.to_ascii_uppercase();
    let digits = text.strip_suffix('Z').or(text.strip_suffix("UTC")).unwrap_or(&text);
    if !matches!(digits.len(), 8 | 12 | 14) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let digits = format!("{digits:0<14}");
    let [day, second] = [6, 12].map(|at| digits[at..at + 2].parse::<i64>().ok());
    let (day, second) = (day.filter(|it| (1..=31).contains(it))?, second.filter(|&it| it <= 61)?);
    // OpenSSH carries a day that the month lacks, or a leap second, into the next month or minute.
    let start = Time::from_compact(&format!("{}01T{}00", &digits[..6], &digits[8..12])).ok()?;
    Some(start.plus_days(day - 1).plus_seconds(second))
}

/// Returns whether both are an IP address or a valid CIDR network, and `inner` lies inside `outer`.
pub fn is_network_within(inner: &str, outer: &str) -> bool {
    let [Some(inner), Some(outer)] =
        [inner, outer].map(|text| Network::read(text).filter(Network::is_valid))
    else {
        return false;
    };
    inner.width == outer.width
        && inner.prefix_len >= outer.prefix_len
        && (inner.bits ^ outer.bits).leading_zeros() >= outer.prefix_len
}

struct Network {
    /// The address, starting at the highest bit.
    bits: u128,
    width: u32,
    prefix_len: u32,
}

impl Network {
    /// Returns `None` for what sshd takes for a host name or a pattern.
    fn read(text: &str) -> Option<Self> {
        let (address, prefix_len) = match text.split_once('/') {
            Some((address, len)) => (address, Some(number(len)?)),
            None => (text, None),
        };
        let (bits, width) = match ipv4(address).map(IpAddr::V4).or_else(|| address.parse().ok())? {
            IpAddr::V4(address) => (u128::from(address.to_bits()) << 96, 32),
            IpAddr::V6(address) => (address.to_bits(), 128),
        };
        Some(Self { bits, width, prefix_len: prefix_len.unwrap_or(width) })
    }

    fn is_valid(&self) -> bool {
        self.prefix_len <= self.width && self.bits.unbounded_shl(self.prefix_len) == 0
    }
}

/// Reads an address as `inet_aton` does: a part may be octal or hexadecimal, and the last part
/// fills all the bytes that remain.
fn ipv4(text: &str) -> Option<Ipv4Addr> {
    let part = |text: &str| {
        let (digits, radix) = match text.as_bytes() {
            [b'0', b'x' | b'X', ..] => (&text[2..], 16),
            [b'0', ..] => (text, 8),
            _ => (text, 10),
        };
        u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
    };
    let parts: Vec<_> = text.split('.').map(part).collect::<Option<_>>()?;
    let (last, leading) = parts.split_last()?;
    let mut bytes = last.to_be_bytes();
    for (byte, &part) in bytes.get_mut(..leading.len())?.iter_mut().zip(leading) {
        *byte = u8::try_from(part).ok().filter(|_| *byte == 0 && leading.len() < 4)?;
    }
    Some(bytes.into())
}

/// Checks one item of a `from` list.
fn check_client(item: &str) -> Result<(), String> {
    let pattern = item.strip_prefix('!').unwrap_or(item);
    match Network::read(pattern) {
        None if pattern.is_empty() => Err("has an empty item".into()),
        Some(network) if network.prefix_len > network.width => {
            Err(format!("has {pattern}, whose prefix is longer than the address"))
        }
        Some(network) if !network.is_valid() => {
            Err(format!("has {pattern}, whose address has bits set after the prefix"))
        }
        _ => Ok(()),
    }
}

fn port_after_host(text: &str) -> Option<&str> {
    let host_len = if text.starts_with('[') { text.find(']')? + 1 } else { text.find([':', '/'])? };
    text[host_len..].strip_prefix([':', '/']).filter(|_| host_len <= MAX_HOST_LEN)
}

fn check_port(port: &str) -> Result<(), String> {
    let is_number = number(port).is_some_and(|port| (1..=65535).contains(&port));
    if is_number || port == "*" || SERVICES.contains(&port) {
        return Ok(());
    }
    Err("needs a port from 1 to 65535, * or a well-known service such as https".into())
}

/// Like `strtonum`, this allows spaces and a plus sign before the digits.
fn number(text: &str) -> Option<u32> {
    text.trim_start_matches(' ').parse().ok()
}

fn is_variable(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_utc() {
        for (text, expected) in [
            ("20270115", "2027-01-15T00:00:00Z"),
            ("202701151230z", "2027-01-15T12:30:00Z"),
            ("20270115123059UTC", "2027-01-15T12:30:59Z"),
            ("20270231", "2027-03-03T00:00:00Z"),
            ("20271231235960Z", "2028-01-01T00:00:00Z"),
            ("99991231", "9999-12-31T00:00:00Z"),
        ] {
            assert_eq!(option_time(text), Some(expected.parse().unwrap()), "{text}");
        }
        for text in [
            "",
            "2027-01-15",
            "2027011512",
            "20271301",
            "20270100",
            "20270132",
            "202701152400",
            "202701é",
        ] {
            assert_eq!(option_time(text), None, "{text}");
        }
    }

    #[test]
    fn a_network_is_within_another_only_if_all_its_addresses_are() {
        for (inner, outer, expected) in [
            ("192.0.2.7", "192.0.2.7/32", true),
            ("192.0.2.7", "192.0.2.0/24", true),
            ("192.0.2.128/25", "192.0.2.0/24", true),
            ("192.0.2.0/24", "0.0.0.0/0", true),
            ("2001:db8::1", "2001:DB8::/32", true),
            ("::1", "::1", true),
            ("10.1", "0xa.0.0.0/24", true),
            ("010.0.0.1", "8.0.0.0/8", true),
            ("010.0.0.1", "10.0.0.0/8", false),
            ("192.0.2.0/23", "192.0.2.0/24", false),
            ("192.0.3.0", "192.0.2.0/24", false),
            ("192.0.2.7", "192.0.2.1/24", false),
            ("192.0.2.7/33", "192.0.2.0/24", false),
            ("192.0.2.7", "::/0", false),
            ("1.2.3.4.0", "0.0.0.0/0", false),
            ("1.2.3.256", "0.0.0.0/0", false),
            ("192.0.2.*", "192.0.2.0/24", false),
            ("!192.0.2.7", "192.0.2.0/24", false),
            ("host", "host", false),
        ] {
            assert_eq!(is_network_within(inner, outer), expected, "{inner} in {outer}");
        }
    }
}
