//! What the four forms of SSH lines need to know about an entry.

use std::str::FromStr;

use keyring_format::{Audience, SshCertificateFields, Time};

use super::ca_limits::is_limited_ca;
use super::{Omission, PublishFacts};
use crate::rules::LoadedEntry;
use crate::rules::access::{Access, of_purpose};
use crate::store::{AccessLine, Purpose};

pub(super) struct SshKey<'a> {
    /// The key's type and base64.
    pub(super) text: String,
    pub(super) comment: String,
    pub(super) access: Access<'a>,
    pub(super) lines: Vec<AccessLine>,
    /// Whether a certificate is the only reason to trust the key.
    pub(super) is_only_vouched: bool,
    vouching: Vec<Vouching>,
}

/// A current certificate through which an introducer vouches for the key.
pub(super) struct Vouching {
    pub(super) fields: SshCertificateFields,
    pub(super) end: Option<Time>,
    /// Whether its signer has limits that a line for the key itself would escape.
    has_limited_signer: bool,
}

impl<'a> SshKey<'a> {
    pub(super) fn new(facts: &PublishFacts<'a>, comment: String) -> Result<Self, Omission> {
        let LoadedEntry { entry, summary, origin, catalog, .. } = facts.loaded;
        let access = facts.loaded.access().ok_or(Omission::OtherFormat(summary.format))?;
        let vouching = facts.certificates.iter().filter_map(|(id, cas)| {
            let signature = &origin.signatures.get(id)?.signature;
            let end = signature.window().to.filter(|&end| end < Time::MAX);
            let fields = signature.ssh_fields()?;
            let has_limited_signer =
                cas.is_empty() || cas.iter().any(|ca| is_limited_ca(ca, fields.audience));
            Some(Vouching { fields, end, has_limited_signer })
        });
        Ok(Self {
            text: key_text(&entry.subject).map_err(|_| Omission::NoPublicKey)?,
            comment,
            access,
            lines: access.lines(),
            is_only_vouched: catalog.is_only_vouched(catalog.origin_of_trust(summary)),
            vouching: vouching.collect(),
        })
    }

    pub(super) fn lines_for(&self, purpose: Purpose) -> impl Iterator<Item = &AccessLine> + Clone {
        of_purpose(&self.lines, purpose)
    }

    /// Returns the certificates that can grant something to the key itself.
    pub(super) fn vouching(&self, audience: Audience) -> impl Iterator<Item = &Vouching> {
        self.vouching
            .iter()
            .filter(move |it| it.fields.audience == audience && !it.has_limited_signer)
    }

    pub(super) fn forget_certificates(&mut self) {
        self.vouching.clear();
    }

    pub(super) fn is_certified_for(&self, audience: Audience) -> bool {
        self.vouching.iter().any(|it| it.fields.audience == audience)
    }
}

impl Vouching {
    /// Returns the principals that are valid as a `T`, and that OpenSSH cannot read as a pattern.
    pub(super) fn names<T: FromStr + ToString>(&self) -> Vec<String> {
        let names = self.fields.principals.iter().filter_map(|name| str::from_utf8(name).ok());
        let is_literal = |name: &&str| name.trim() == *name && !name.contains(['*', '?', '!']);
        names
            .filter(is_literal)
            .filter_map(|name| Some(name.parse::<T>().ok()?.to_string()))
            .collect()
    }
}

/// Returns the type and the base64 of an SSH key.
pub fn key_text(subject: &keyring_format::Subject) -> keyring_format::Result<String> {
    let stored = subject.to_stored(None)?;
    let stored = String::from_utf8_lossy(&stored);
    Ok(stored.split_ascii_whitespace().take(2).collect::<Vec<_>>().join(" "))
}

/// Returns the line's options as they are published.
pub(super) fn options_of(line: &AccessLine) -> Result<String, Omission> {
    match line.faults.first() {
        Some(fault) => Err(Omission::Options(fault.clone())),
        None => line.written_options().map_err(|cause| Omission::InvalidOptions(cause.into())),
    }
}

/// The lines are alternatives, so one that cannot be written only takes access away. Returns the
/// others, or else the first reason, or else `if_none`.
pub(super) fn usable(
    lines: impl IntoIterator<Item = Result<String, Omission>>,
    if_none: impl FnOnce() -> Omission,
) -> Result<Vec<String>, Omission> {
    let (mut usable, mut reason) = (Vec::new(), None);
    for line in lines {
        match line {
            Ok(line) => usable.push(line),
            Err(omission) => _ = reason.get_or_insert(omission),
        }
    }
    usable.dedup();
    if usable.is_empty() { Err(reason.unwrap_or_else(if_none)) } else { Ok(usable) }
}

/// Joins the fields that are not empty.
pub(super) fn line_of(fields: &[&str]) -> String {
    fields.iter().copied().filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Formats an option whose value is a time. The `Z` needs OpenSSH 9.1.
pub(super) fn time_option(name: &str, time: Time) -> String {
    format!("{name}=\"{}Z\"", time.compact().replace('T', ""))
}
