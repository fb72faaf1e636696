//! Splits a line of `authorized_keys`, `known_hosts` or `allowed_signers` as OpenSSH does.
//!
//! OpenSSH knows which of the three files it reads. Here only the line can tell, so an unknown
//! option that could be a host name is taken for one.

use super::boundaries::{has_key, is_type, starts_blob};
use super::key::KeyType;
use super::key_option::{SshKeyOption, is_name_char};
use super::{layout, prefix};
use crate::armor;
use crate::model::SshPrefix;
use crate::wire::Reader;

const SEPARATORS: [char; 2] = [' ', '\t'];

/// A line that has a key's type and the start of its base64, after nothing but a prefix.
pub(crate) struct KeyLine<'a> {
    pub(crate) is_revoked: bool,
    pub(crate) prefix: Option<SshPrefix>,
    pub(crate) kind: &'a str,
    /// The base64 and the comment.
    pub(crate) rest: &'a str,
    /// Whether there are more fields before the key than OpenSSH allows.
    has_extra_fields: bool,
}

impl<'a> KeyLine<'a> {
    pub(crate) fn read(line: &'a str) -> Option<Self> {
        let line = line.trim_start_matches(SEPARATORS);
        if line.starts_with('#') {
            return None;
        }
        let (mut fields, mut from_field) = (Vec::new(), line);
        let (kind, rest) = loop {
            let (field, rest) = split_field(from_field)?;
            if starts_key(field, rest) {
                break (field, rest);
            }
            if fields.len() == 2 && !has_known_option(fields[0]) {
                return None;
            }
            fields.push(field);
            from_field = rest;
        };
        let front = line[..line.len() - from_field.len()].trim_end_matches(SEPARATORS);
        let are_names = |list| prefix::names(list).is_some();
        let mut has_extra_fields = false;
        let (names, options) = match fields[..] {
            [] => ("", ""),
            ["@cert-authority" | "@revoked", hosts] if are_names(hosts) => (front, ""),
            [options] if are_options(options) => ("", options),
            [names] if are_names(names) => (names, ""),
            // sshd refuses `restrict, no-pty`. Its second field alone would permit a login.
            [first, _, ..] if has_known_option(first) => {
                has_extra_fields = true;
                ("", front)
            }
            [names, options] if are_names(names) && follow_principals(names, options) => {
                (names, options)
            }
            _ => return None,
        };
        if prefix::are_encoded_options(options) {
            return None;
        }
        // ssh-keygen refuses a comma at the end of the options, and sshd does not.
        let is_refused = has_extra_fields || (!names.is_empty() && options.ends_with(','));
        let options = if is_refused { options.to_owned() } else { without_empty_options(options) };
        let prefix =
            Some(prefix::with_names(names, options)).filter(|it| *it != Default::default());
        let is_revoked = fields.first() == Some(&"@revoked");
        Some(Self { is_revoked, prefix, kind, rest, has_extra_fields })
    }

    /// Returns whether the line is complete, and was not joined to the next one.
    pub(crate) fn is_well_formed(&self) -> bool {
        !self.has_extra_fields && starts_with_whole_key(self.kind, self.rest) && !has_key(self.rest)
    }
}

/// Splits off a field that another one follows.
fn split_field(text: &str) -> Option<(&str, &str)> {
    let end = unquoted_chars(text).find(|(_, c)| SEPARATORS.contains(c))?.0;
    Some((&text[..end], text[end..].trim_start_matches(SEPARATORS)))
}

/// Returns the characters outside double quotes. A backslash escapes only a quote.
fn unquoted_chars(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut is_quoted = false;
    text.char_indices().filter(move |&(at, c)| {
        is_quoted ^= c == '"' && !text[..at].ends_with('\\');
        !is_quoted
    })
}

/// OpenSSH skips an empty option, as in `restrict,,pty`.
fn without_empty_options(list: &str) -> String {
    let commas = unquoted_chars(list).filter(|&(_, c)| c == ',').map(|(at, _)| at);
    let mut start = 0;
    let options = commas.chain([list.len()]).map(|end| {
        let option = &list[start..end];
        start = end + 1;
        option
    });
    options.filter(|option| !option.is_empty()).collect::<Vec<_>>().join(",")
}

fn starts_key(kind: &str, rest: &str) -> bool {
    (is_type(kind) && starts_blob(rest)) || starts_with_whole_key(kind, rest)
}

fn starts_with_whole_key(kind: &str, rest: &str) -> bool {
    let base64 = rest.split(SEPARATORS).next().unwrap_or_default();
    base64.starts_with("AAAA")
        && armor::from_base64(base64).is_ok_and(|blob| {
            let name = Reader::new(&blob).text().unwrap_or_default();
            let is_known = KeyType::named(name).or(KeyType::certified_by(name)).is_some();
            name == KeyType::name_in_blob(kind) && (!is_known || layout::is_complete(&blob))
        })
}

/// Returns whether `field` is meant as options, even if OpenSSH would refuse them.
fn are_options(field: &str) -> bool {
    let is_assignment = || field.contains('=') && prefix::names(field).is_none();
    has_known_option(field) || (could_be_options(field) && is_assignment())
}

/// Prose also has two words before a key, so an unknown flag counts only after an address.
fn follow_principals(names: &str, field: &str) -> bool {
    are_options(field) || (names.contains('@') && SshKeyOption::parse_list(field).is_ok())
}

fn has_known_option(field: &str) -> bool {
    let is_known = |option: &str| {
        let (name, after) =
            option.split_at(option.find(|c| !is_name_char(c)).unwrap_or(option.len()));
        // A host may be called `tunnel` or `pty.example.org`.
        SshKeyOption::takes_value(name).is_some_and(|takes_value| match takes_value {
            true => after.starts_with('='),
            false => after.is_empty() || prefix::names(option).is_none(),
        })
    };
    field == "@cert-authority" || (could_be_options(field) && field.split(',').any(is_known))
}

/// Returns false for the start of a quotation that the key is in, as in `KEY='restrict`.
fn could_be_options(field: &str) -> bool {
    let quotes = unquoted_chars(field).filter(|(_, c)| matches!(c, '\'' | '`')).count();
    field.starts_with(|c: char| c.is_ascii_alphanumeric() || c == ',') && quotes % 2 == 0
}
