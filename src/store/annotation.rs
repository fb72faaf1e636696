//! The facts that the user records about an entry with `edit`.
//!
//! Hosts, principals and options end up in files that other programs enforce. Each is therefore
//! checked when it is typed and again when it is read from a note, so none can add a line or a
//! field to such a file.

use std::fmt;
use std::str::FromStr;

use keyring_format::{SafeText, is_invisible};
use serde::{Deserialize, Serialize};

use super::SshOptions;

/// The longest tag, host or principal, in bytes. A DNS name has at most 253.
const MAX_WORD_LEN: usize = 300;

/// One change to the facts that the user records about an entry. `None` or an empty list removes
/// the value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Annotation {
    Tag(Tag),
    Untag(Tag),
    Person(Option<SafeText>),
    Note(Option<SafeText>),
    Hosts(Vec<Host>),
    Principals(Vec<Principal>),
    SshOptions(Option<SshOptions>),
}

impl Annotation {
    /// Whether it sets hosts, principals or options, which only an SSH entry has.
    pub fn is_about_access(&self) -> bool {
        matches!(self, Self::Hosts(_) | Self::Principals(_) | Self::SshOptions(_))
    }

    /// Whether both give a value to the same tag or field, so that one replaces the other.
    pub fn has_same_field(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Tag(a) | Self::Untag(a), Self::Tag(b) | Self::Untag(b)) => a == b,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// Defines a string type whose every value has passed `$check`.
macro_rules! checked_word {
    ($(#[$doc:meta])* $name:ident, $check:expr) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(try_from = "String")]
        pub struct $name(String);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                match text.trim() {
                    "" => Err("it is empty".into()),
                    text if text.len() > MAX_WORD_LEN => {
                        Err(format!("it is longer than {MAX_WORD_LEN} bytes"))
                    }
                    text => $check(text).map(Self).map_err(String::from),
                }
            }
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

checked_word! {
    /// A word in lower case that groups entries.
    Tag, check_tag
}

checked_word! {
    /// A host name, an address or a pattern, in the syntax of `known_hosts`.
    Host, check_host
}

checked_word! {
    /// A user name, a mail address or a pattern, in the syntax of `allowed_signers`.
    Principal, check_principal
}

fn check_tag(text: &str) -> Result<String, &'static str> {
    match is_one_field(text) && !text.contains(':') {
        true => Ok(text.to_lowercase()),
        false => Err("a tag is one word without commas, colons, quotes or backslashes"),
    }
}

fn check_host(text: &str) -> Result<String, &'static str> {
    match text.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:%[]*?!".contains(c)) {
        true => Ok(text.to_ascii_lowercase()),
        false => Err("a host looks like example.org, [example.org]:2222 or *.example.org"),
    }
}

fn check_principal(text: &str) -> Result<String, &'static str> {
    match is_one_field(text) && !text.starts_with('#') {
        true => Ok(text.to_owned()),
        false => Err("a principal is one word, such as ada or ada@example.org"),
    }
}

fn is_one_field(text: &str) -> bool {
    !text.contains(|c: char| c.is_whitespace() || is_invisible(c) || ",\"\\".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_can_add_a_field_or_a_line() {
        for text in ["", "a b", "a,b", "a\nb", "a\"", "a\\", "a\u{202e}b", "a\0", &"a".repeat(301)]
        {
            assert!(text.parse::<Tag>().is_err(), "{text:?}");
            assert!(text.parse::<Host>().is_err(), "{text:?}");
            assert!(text.parse::<Principal>().is_err(), "{text:?}");
        }
        for text in ["@revoked", "#a", "|1|abc"] {
            assert!(text.parse::<Host>().is_err(), "{text}");
        }
        assert!("#a".parse::<Principal>().is_err());
    }

    #[test]
    fn a_note_is_checked_when_it_is_read() {
        let read = serde_json::from_str::<Annotation>;
        let hosts = vec!["[example.org]:22".parse().unwrap()];
        assert_eq!(read(r#"{"hosts":["[Example.org]:22"]}"#).unwrap(), Annotation::Hosts(hosts));
        assert!(read(r#"{"hosts":["a\nb"]}"#).is_err());
        assert!(read(r#"{"ssh-options":"restrict\nssh-rsa"}"#).is_err());
    }
}
