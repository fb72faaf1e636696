//! What the four forms of SSH lines need to know about an entry.

use std::str::FromStr;

use keyring_format::{Audience, SshCertificateFields, SshKeyOption, Time};

use super::ca_limits::is_limited_ca;
use super::{Omission, PublishFacts};
use crate::model::{Annotations, Edited, StoredSource};
use crate::rules::LoadedEntry;
use crate::rules::export::Exportable;
use crate::rules::ssh_access::{CERT_AUTHORITY, OptionsFault, SshAccess, ssh_access};
use crate::store::{Arrival, SourceLine};

pub(super) struct SshKey {
    /// The key's type and base64.
    pub(super) text: String,
    pub(super) comment: String,
    pub(super) annotations: Annotations,
    /// The options that the user set.
    pub(super) edited_options: Vec<SshKeyOption>,
    sources: Vec<StoredSource>,
    pub(super) access: SshAccess,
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

impl SshKey {
    pub(super) fn new(
        facts: &PublishFacts<'_>,
        exportable: &Exportable,
        comment: String,
    ) -> Result<Self, Omission> {
        let LoadedEntry { entry, summary, catalog, .. } = facts.loaded;
        let stored = exportable.subject().to_stored(None).map_err(|_| Omission::NoPublicKey)?;
        let stored = String::from_utf8_lossy(&stored);
        let notes = &entry.notes;
        let annotations = notes.annotations();
        let edited_options = match edited(&annotations.ssh_options, "SSH options")? {
            Some(text) => parse_options(text.as_str())?,
            None => Vec::new(),
        };
        let sources = notes.sources();
        let origin = catalog.origin_of_trust(summary);
        let vouching = facts.certificates.iter().filter_map(|(id, cas)| {
            let signature = &facts.origin.signatures.get(id)?.signature;
            let end = signature.window().to.filter(|&end| end < Time::MAX);
            let fields = signature.ssh_fields()?;
            let has_limited_signer =
                cas.is_empty() || cas.iter().any(|ca| is_limited_ca(ca, fields.audience));
            Some(Vouching { fields, end, has_limited_signer })
        });
        let mut access = ssh_access(&sources, &annotations);
        if origin.id != summary.id {
            // It has the hosts and principals that the user verified there, but is no CA.
            let verified = facts.origin.notes.sources().into_iter().filter(|it| it.is_confirmed);
            let lines = verified.flat_map(|it| it.source.lines);
            access.confirmed.extend(lines.filter(|line| !line.cert_authority));
        }
        Ok(Self {
            text: stored.split_ascii_whitespace().take(2).collect::<Vec<_>>().join(" "),
            comment,
            access,
            annotations,
            edited_options,
            sources,
            is_only_vouched: catalog.is_only_vouched(origin),
            vouching: vouching.collect(),
        })
    }

    /// Returns whether the user has set the option `cert-authority`.
    pub(super) fn is_edited_ca(&self) -> bool {
        self.edited_options.iter().any(|it| it.name() == CERT_AUTHORITY)
    }

    /// Returns whether every line that the key first came with, or was verified with, passes `test`.
    pub(super) fn came_only_with(&self, test: impl Fn(&SourceLine) -> bool) -> bool {
        let sources =
            self.sources.iter().filter(|it| it.is_confirmed || it.arrival == Arrival::First);
        let mut lines = sources.flat_map(|it| &it.source.lines).peekable();
        lines.peek().is_some() && lines.all(test)
    }

    /// Returns the certificates that can grant something to the key itself.
    pub(super) fn vouching(&self, audience: Audience) -> impl Iterator<Item = &Vouching> {
        self.vouching
            .iter()
            .filter(move |it| it.fields.audience == audience && !it.has_limited_signer)
    }

    pub(super) fn is_certified_for(&self, audience: Audience) -> bool {
        self.vouching.iter().any(|it| it.fields.audience == audience)
    }

    /// Returns the options of each line that the key came with, and those that the user set.
    pub(super) fn option_texts(&self) -> impl Iterator<Item = &str> {
        let lines = self.sources.iter().flat_map(|it| &it.source.lines);
        let edited = self.annotations.ssh_options.value().map(|it| it.as_str());
        edited.into_iter().chain(lines.map(|line| line.options.as_str()))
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

/// Returns the value that the user set for `field`, if any.
pub(super) fn edited<'a, T>(
    value: &'a Edited<T>,
    field: &'static str,
) -> Result<Option<&'a T>, Omission> {
    match value {
        Edited::Conflict => Err(Omission::Conflict(field)),
        _ => Ok(value.value()),
    }
}

pub(super) fn parse_options(text: &str) -> Result<Vec<SshKeyOption>, Omission> {
    SshKeyOption::parse_list(text).map_err(|_| Omission::Options(OptionsFault::Unreadable))
}

pub(super) fn comma_list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|it| it.to_string()).collect::<Vec<_>>().join(",")
}

/// Joins the fields that are not empty.
pub(super) fn line_of(fields: &[&str]) -> String {
    fields.iter().copied().filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Formats a time as the value of an option. The `Z` needs OpenSSH 9.1.
pub(super) fn option_time(time: Time) -> String {
    format!("{}Z", time.compact().replace('T', ""))
}
