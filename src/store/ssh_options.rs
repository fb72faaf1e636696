//! The options that the user sets for an SSH key, which precede it in `authorized_keys`.

use std::fmt;
use std::str::FromStr;

use keyring_format::{SshKeyOption, is_invisible};
use serde::{Deserialize, Serialize};

/// The longest list of options, in bytes. Older versions of sshd read lines of up to 8 KiB.
const MAX_LEN: usize = 4096;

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
        for option in SshKeyOption::parse_list(&options.0).unwrap_or_default() {
            let name = option.name();
            match (SshKeyOption::takes_value(name), option.value()) {
                (Some(false), None) | (Some(true), Some(_)) => {}
                (Some(false), Some(_)) => return Err(format!("{name} takes no value")),
                (Some(true), None) => return Err(format!("{name} needs a value, as {name}=\"…\"")),
                (None, _) => return Err(format!("OpenSSH has no option {name}; see `man sshd`")),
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
        if text.is_empty()
            || text.contains(is_invisible)
            || SshKeyOption::parse_list(&text).is_err()
        {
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
