//! Whether a certificate authority came with limits on what its certificates may grant.

use keyring_format::{Audience, EntryId, SignatureId};

use crate::model::{Edited, Entry, Summary};
use crate::rules::Catalog;
use crate::rules::ssh_access::ssh_access;
use crate::store::{Arrival, SourceLine};

impl Catalog {
    /// Returns the entries whose limits apply to a certificate: those that have its signer's key,
    /// and those that vouch for them.
    pub fn cas_of(&self, summary: &Summary, certificate: SignatureId) -> Vec<EntryId> {
        let key = summary.signature(certificate).and_then(|it| self.check(it).signer);
        let signers = key.into_iter().flat_map(|key| self.holders(key));
        signers.flat_map(|signer| self.with_vouchers(signer)).map(|it| it.id).collect()
    }
}

/// Returns whether the entry is listed as a CA only for certain hosts or principals, or with options.
///
/// OpenSSH applies those limits to the CA's certificates. It would not apply them to a line that
/// has the certified key itself.
pub(super) fn is_limited_ca(entry: &Entry, audience: Audience) -> bool {
    let notes = &entry.notes;
    let (sources, annotations) = (notes.sources(), notes.annotations());
    let access = ssh_access(&sources, &annotations);
    if !access.is_ca && !access.is_claimed_ca {
        return false;
    }
    let has_edited_names = if audience == Audience::Host {
        !matches!(annotations.hosts, Edited::Unset)
    } else {
        !matches!(annotations.principals, Edited::Unset)
    };
    let has_names = |line: &SourceLine| {
        line.cert_authority && !(line.hosts.is_empty() && line.principals.is_empty())
    };
    let counted = sources.iter().filter(|it| it.is_confirmed || it.arrival == Arrival::First);
    has_edited_names
        || counted.flat_map(|it| &it.source.lines).any(has_names)
        || !access.login.is_ok_and(|options| options.is_empty())
}
