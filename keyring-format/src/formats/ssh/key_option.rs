//! The options in front of a key in `authorized_keys` and `allowed_signers` files.

use std::fmt;

use crate::error::{OrDamaged, Result, require};

/// The options without a value that also exist with `no-` in front.
const NEGATABLE_FLAGS: [&str; 7] = [
    "agent-forwarding",
    "port-forwarding",
    "pty",
    "touch-required",
    "user-rc",
    "verify-required",
    "x11-forwarding",
];

const OTHER_FLAGS: [&str; 2] = ["cert-authority", "restrict"];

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

/// One option in front of an SSH key, such as `restrict` or `from="192.0.2.0/24"`.
///
/// It prints as OpenSSH reads it, and that text is always exactly one option on one line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SshKeyOption {
    name: String,
    value: Option<String>,
}

impl SshKeyOption {
    /// Parses a list of options that are separated by commas. An empty text has none.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        require(!text.contains(char::is_control), "the options contain a control character")?;
        let (mut options, mut rest) = (Vec::new(), text);
        while !rest.is_empty() {
            if !options.is_empty() {
                rest = rest.strip_prefix(',').or_damaged("the options lack a comma")?;
            }
            options.push(Self::parse(&mut rest)?);
        }
        Ok(options)
    }

    /// Returns whether the option `name` has a value, or `None` if OpenSSH has no such option.
    pub fn takes_value(name: &str) -> Option<bool> {
        let name = &*name.to_ascii_lowercase();
        let is_flag = OTHER_FLAGS.contains(&name)
            || NEGATABLE_FLAGS.contains(&name.strip_prefix("no-").unwrap_or(name));
        (is_flag || WITH_VALUE.contains(&name)).then_some(!is_flag)
    }

    /// Returns the name in lower case, because OpenSSH ignores its case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the value without its quotes and escapes, or `None` for a flag.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    fn parse(rest: &mut &str) -> Result<Self> {
        let name;
        (name, *rest) = rest.split_at(rest.len() - rest.trim_start_matches(is_name_char).len());
        require(!name.is_empty(), "an option has no name")?;
        let name = name.to_ascii_lowercase();
        let Some(quoted) = rest.strip_prefix('=') else { return Ok(Self { name, value: None }) };
        let inside = quoted.strip_prefix('"').or_damaged("an option's value is not in quotes")?;
        // The only escape that OpenSSH knows is a backslash before a quote.
        let mut quotes = inside.match_indices('"').map(|(at, _)| at);
        let end = quotes.find(|&at| !inside[..at].ends_with('\\'));
        let end = end.or_damaged("an option's value has no closing quote")?;
        *rest = &inside[end + 1..];
        Ok(Self { name, value: Some(inside[..end].replace("\\\"", "\"")) })
    }
}

impl fmt::Display for SshKeyOption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{}=\"{}\"", self.name, value.replace('"', "\\\"")),
            None => f.write_str(&self.name),
        }
    }
}

pub(super) fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-'
}
