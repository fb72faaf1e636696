//! The options that the user sets for an SSH key, which precede it in `authorized_keys`.

use std::fmt;
use std::str::FromStr;

use keyring_format::is_invisible;
use serde::{Deserialize, Serialize};

/// The longest list of options, in bytes. Older versions of sshd read lines of up to 8 KiB.
const MAX_LEN: usize = 4096;

/// The options of `authorized_keys` that have no value.
const FLAGS: [&str; 16] = [
    "agent-forwarding",
    "cert-authority",
    "no-agent-forwarding",
    "no-port-forwarding",
    "no-pty",
    "no-touch-required",
    "no-user-rc",
    "no-verify-required",
    "no-x11-forwarding",
    "port-forwarding",
    "pty",
    "restrict",
    "touch-required",
    "user-rc",
    "verify-required",
    "x11-forwarding",
];

/// The options of `authorized_keys` and of `allowed_signers` that have a value.
const WITH_VALUE: [&str; 11] = [
    "command",
    "environment",
    "expiry-time",
    "from",
    "namespaces",
    "permitlisten",
    "permitopen",
    "principals",
    "tunnel",
    "valid-after",
    "valid-before",
];

/// A list such as `restrict,from="10.0.0.0/8"`. It is always exactly one field of one line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct SshOptions(String);

impl SshOptions {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Reads what the user typed. An option that OpenSSH does not know is refused, because sshd would
/// ignore the whole line.
impl FromStr for SshOptions {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let options = Self::try_from(text.trim().to_owned())?;
        for (name, has_value) in names(&options.0).unwrap_or_default() {
            let name = name.to_ascii_lowercase();
            match (FLAGS.contains(&&*name), WITH_VALUE.contains(&&*name), has_value) {
                (true, _, false) | (_, true, true) => {}
                (true, ..) => return Err(format!("{name} takes no value")),
                (_, true, _) => return Err(format!("{name} needs a value, as {name}=\"…\"")),
                _ => return Err(format!("OpenSSH has no option {name}; see `man sshd`")),
            }
        }
        Ok(options)
    }
}

/// Checks only the syntax, so that a note from a later release with a new option can be read.
impl TryFrom<String> for SshOptions {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > MAX_LEN {
            return Err(format!("it is longer than {MAX_LEN} bytes"));
        }
        if text.contains(is_invisible) || names(&text).is_none() {
            let example = "restrict,from=\"10.0.0.0/8\"";
            return Err(format!("options have commas and quoted values, as in {example}"));
        }
        Ok(Self(text))
    }
}

impl fmt::Display for SshOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Returns the name of each option and whether it has a value, or `None` if the list is malformed.
fn names(mut rest: &str) -> Option<Vec<(&str, bool)>> {
    let mut names = Vec::new();
    loop {
        let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(rest.len());
        let (name, after) = rest.split_at(Some(end).filter(|&end| end > 0)?);
        let value = after.strip_prefix("=\"");
        names.push((name, value.is_some()));
        match value.map_or(Some(after), after_closing_quote)? {
            "" => return Some(names),
            more => rest = more.strip_prefix(',')?,
        }
    }
}

/// As in OpenSSH, a backslash escapes a double quote and nothing else.
fn after_closing_quote(value: &str) -> Option<&str> {
    let (end, _) = value.match_indices('"').find(|&(at, _)| !value[..at].ends_with('\\'))?;
    Some(&value[end + 1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_formed_options_are_kept_as_typed() {
        for text in ["restrict", "no-X11-forwarding,pty", r#"command="echo \"a, b\"",from="::1""#] {
            assert_eq!(text.parse::<SshOptions>().unwrap().as_str(), text);
        }
    }

    #[test]
    fn anything_else_is_refused_with_its_cause() {
        for (text, cause) in [
            ("restrict pty", "commas"),
            ("restrict,", "commas"),
            ("from=10.0.0.1", "quoted"),
            (r#"command="a\\""#, "quoted"),
            ("command=\"a\nb\"", "quoted"),
            ("restrct", "no option restrct"),
            ("from", "needs a value"),
            ("pty=\"yes\"", "takes no value"),
        ] {
            assert!(text.parse::<SshOptions>().unwrap_err().contains(cause), "{text}");
        }
    }
}
