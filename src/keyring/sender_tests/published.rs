//! What a keyring's outputs permit, worked out from their text without the rules that wrote it.

use std::collections::BTreeSet;

use keyring_format::{Secret, SshKeyOption};

use crate::keyring::Keyring;
use crate::settings::{OutputForm, RetiredSigners};

const FORMS: [OutputForm; 4] = [
    OutputForm::AuthorizedKeys,
    OutputForm::SshCa,
    OutputForm::KnownHosts,
    OutputForm::AllowedSigners,
];

/// A form, the position of a key, and what stands in front of it or one thing that it may do.
pub(super) type Item = (&'static str, usize, String);

#[derive(Debug, PartialEq)]
pub(super) struct Published {
    /// The text of each output.
    pub(super) files: Vec<String>,
    /// The lines that grant something.
    pub(super) lines: BTreeSet<Item>,
    /// The positions of the keys in the KRL, unless damage stops it from being written.
    pub(super) krl: Option<BTreeSet<usize>>,
}

impl Published {
    pub(super) fn of(keyring: &Keyring, keys: &[Secret]) -> Self {
        let text = |form| {
            let publication = keyring.publication(form, "tag:ops", RetiredSigners::Drop).unwrap();
            String::from_utf8(publication.to_bytes()).unwrap()
        };
        let (files, mut lines) = (Vec::from(FORMS.map(text)), BTreeSet::new());
        for (form, file) in FORMS.iter().zip(&files) {
            for line in file.lines().filter(|line| !line.starts_with("@revoked")) {
                let split = |(at, key)| Some((at, line.split_once(&key_text(key))?.0.trim()));
                let (at, prefix) = keys.iter().enumerate().find_map(split).unwrap();
                lines.insert((form.name(), at, prefix.to_owned()));
            }
        }
        let krl = keyring.publication(OutputForm::Krl, "", RetiredSigners::Drop).ok().map(|it| {
            let krl = keyring_format::Krl::decode(&it.to_bytes()).unwrap();
            (0..keys.len()).filter(|&at| krl.lists_key(&keys[at].certificate().subject)).collect()
        });
        Self { files, lines, krl }
    }

    /// Returns everything that the lines allow, among the values that the games use.
    pub(super) fn permissions(&self) -> BTreeSet<Item> {
        let of_line = |(form, key, prefix): &Item| -> Vec<_> {
            let allowed = match *form {
                "authorized-keys" => logins(prefix),
                "allowed-signers" => signatures(prefix),
                _ => vec![prefix.clone()],
            };
            allowed.into_iter().map(|it| (*form, *key, it)).collect()
        };
        self.lines.iter().flat_map(of_line).collect()
    }
}

pub(super) fn key_text(key: &Secret) -> String {
    let line = String::from_utf8(key.certificate().subject.to_stored(None).unwrap()).unwrap();
    line.split_whitespace().take(2).collect::<Vec<_>>().join(" ")
}

fn logins(prefix: &str) -> Vec<String> {
    let options = SshKeyOption::parse_list(prefix).unwrap();
    let last = |names: &[&str]| options.iter().rfind(|it| names.contains(&it.name()));
    let has_pty = last(&["restrict", "no-pty", "pty"]).is_none_or(|it| it.name() == "pty");
    let is_ca = last(&["cert-authority"]).is_some();
    let mut all = Vec::new();
    for from in allowed(&options, "from", &["a", "b", "c"]) {
        for command in allowed(&options, "command", &["x", "y", "sh"]) {
            for principal in allowed(&options, "principals", &["c@x", "d@x", "root"]) {
                let ptys = [false, has_pty].into_iter();
                all.extend(ptys.map(|pty| format!("{is_ca} {from} {command} {principal} {pty}")));
            }
        }
    }
    all
}

fn signatures(prefix: &str) -> Vec<String> {
    let (principal, options) = prefix.split_once(' ').unwrap_or((prefix, ""));
    let options = SshKeyOption::parse_list(options).unwrap();
    let is_ca = options.iter().any(|it| it.name() == "cert-authority");
    let namespaces = allowed(&options, "namespaces", &["git", "file"]).into_iter();
    namespaces.map(|namespace| format!("{is_ca} {principal} {namespace}")).collect()
}

fn allowed<'a>(options: &[SshKeyOption], name: &str, all: &[&'a str]) -> Vec<&'a str> {
    let list = options.iter().find(|it| it.name() == name).and_then(SshKeyOption::value);
    let is_listed =
        |value: &&str| list.is_none_or(|it| it.split(',').any(|it| it == *value || it == "*"));
    all.iter().copied().filter(is_listed).collect()
}
