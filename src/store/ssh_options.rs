//! The options that the user sets for an SSH key, which precede it in `authorized_keys`.

use std::fmt;
use std::str::FromStr;

use keyring_format::{SshKeyOption, is_invisible};
use serde::{Deserialize, Serialize};

use super::CERT_AUTHORITY;
use super::option_values::{self, option_time};

/// The longest list of options, in bytes. Older versions of sshd read lines of up to 8 KiB.
const MAX_LEN: usize = 4096;

/// The options that OpenSSH refuses to see twice in a list.
const SINGLE: [&str; 6] =
    ["command", "from", "principals", "namespaces", "valid-after", "valid-before"];

/// The options that only `allowed_signers` has.
pub const FOR_SIGNING: [&str; 3] = ["namespaces", "valid-after", "valid-before"];

/// A list such as `restrict,from="10.0.0.0/8"`. It is always exactly one field of one line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct SshOptions(String);

impl SshOptions {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn list(&self) -> Vec<SshKeyOption> {
        SshKeyOption::parse_list(&self.0).unwrap_or_default()
    }

    pub fn sets_ca(&self) -> bool {
        self.list().iter().any(|option| option.name() == CERT_AUTHORITY)
    }
}

/// Reads what the user typed. What OpenSSH refuses is refused, because it would ignore the whole
/// line. The list may mix options for logging in with options for signing.
impl FromStr for SshOptions {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let options = Self::try_from(without_empty_options(text))?;
        let list = options.list();
        list.iter().try_for_each(check)?;
        let values =
            |name| list.iter().filter(move |it| it.name() == name).filter_map(|it| it.value());
        if let Some(name) = SINGLE.into_iter().find(|&name| values(name).count() > 1) {
            return Err(format!("{name} may be given only once"));
        }
        let time = |name| values(name).find_map(option_time);
        if time("valid-after").zip(time("valid-before")).is_some_and(|(start, end)| end <= start) {
            return Err("valid-before must be later than valid-after".into());
        }
        if text.ends_with(',') && FOR_SIGNING.into_iter().any(|name| values(name).count() > 0) {
            return Err("options for signing may not end in a comma".into());
        }
        Ok(options)
    }
}

fn check(option: &SshKeyOption) -> Result<(), String> {
    let name = option.name();
    match (SshKeyOption::takes_value(name), option.value()) {
        (Some(false), None) => Ok(()),
        (Some(true), Some(value)) => {
            option_values::check(name, value).map_err(|cause| format!("{name} {cause}"))
        }
        (Some(false), Some(_)) => Err(format!("{name} takes no value")),
        (Some(true), None) => Err(format!("{name} needs a value, as {name}=\"…\"")),
        (None, _) => Err(format!("OpenSSH has no option {name}; see `man sshd`")),
    }
}

/// OpenSSH skips an empty option, as in `restrict,,pty`. A stored list has none.
fn without_empty_options(text: &str) -> String {
    let (mut kept, mut is_quoted) = (String::new(), false);
    for c in text.trim_matches(',').chars() {
        is_quoted ^= c == '"' && !kept.ends_with('\\');
        if is_quoted || c != ',' || !kept.ends_with(',') {
            kept.push(c);
        }
    }
    kept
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
        for text in [
            "restrict",
            "no-X11-forwarding,pty,pty",
            r#"command="echo \"a,, b\"",from="::1""#,
            r#"from="*.example.org,!192.0.2.0/24,10.0/8,2001:db8::/32,a/b""#,
            r#"expiry-time="20300101",expiry-time="203001011200Z""#,
            r#"environment="A_1=",environment="A_1=b=c",tunnel="0",tunnel="ANY""#,
            r#"permitopen="db:5432",permitopen="[::1]:*",permitopen="db/https""#,
            r#"permitlisten="8080",permitlisten="*",permitlisten="localhost:65535""#,
            r#"principals="ada",namespaces="",valid-after="20300101",valid-before="20300101000001""#,
        ] {
            assert_eq!(text.parse::<SshOptions>().unwrap().as_str(), text);
        }
    }

    #[test]
    fn anything_else_is_refused_with_its_cause() {
        for (text, cause) in [
            ("restrict pty", "commas"),
            (",", "commas"),
            ("from=10.0.0.1", "quoted"),
            (r#"command="a\\""#, "quoted"),
            ("command=\"a\nb\"", "quoted"),
            ("restrct", "no option restrct"),
            ("from", "needs a value"),
            ("pty=\"yes\"", "takes no value"),
            ("no-restrict", "no option no-restrict"),
            (r#"command="a",COMMAND="a""#, "command may be given only once"),
            (r#"from="a",from="b""#, "from may be given only once"),
            (r#"principals="a",principals="b""#, "principals may be given only once"),
            (r#"namespaces="a",namespaces="b""#, "namespaces may be given only once"),
            (r#"valid-after="20300101",valid-after="20300101""#, "only once"),
            (r#"valid-before="20300101",valid-before="20300101""#, "only once"),
            (r#"valid-before="20300101",valid-after="20300101""#, "must be later"),
            (r#"namespaces="git","#, "end in a comma"),
            (r#"expiry-time="2030-01-01""#, "expiry-time needs a time"),
            (r#"valid-after="19700101Z""#, "valid-after needs a time"),
            (r#"valid-before="never""#, "valid-before needs a time"),
            (r#"environment="A""#, "NAME=value"),
            (r#"environment="=a""#, "NAME=value"),
            (r#"environment="A-B=c""#, "NAME=value"),
            (r#"permitopen="db""#, "host:port"),
            (r#"permitopen="[::1:22""#, "host:port"),
            (r#"permitopen="::1:22""#, "needs a port"),
            (r#"permitopen="db:0""#, "needs a port"),
            (r#"permitopen="db:65536""#, "needs a port"),
            (r#"permitlisten="localhost""#, "needs a port"),
            (r#"tunnel="-1""#, "device number"),
            (r#"tunnel="2147483646""#, "device number"),
            (r#"from="""#, "empty item"),
            (r#"from="a,,b""#, "empty item"),
            (r#"from="a,!""#, "empty item"),
            (r#"from="!192.0.2.1/24""#, "bits set after the prefix"),
            (r#"from="10/8""#, "bits set after the prefix"),
            (r#"from="192.0.2.0/33""#, "longer than the address"),
        ] {
            assert!(text.parse::<SshOptions>().unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn empty_options_are_left_out() {
        let options: SshOptions = r#",restrict,,command="\",,",,"#.parse().unwrap();
        assert_eq!(options.as_str(), r#"restrict,command="\",,""#);
    }

    #[test]
    fn a_stored_list_needs_only_the_right_syntax() {
        let text = r#"later-option,from="",from="10/8""#;
        assert_eq!(SshOptions::try_from(text.to_owned()).unwrap().as_str(), text);
    }
}
