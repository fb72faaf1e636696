//! Whether a certificate authority came with limits on what its certificates may grant.

use keyring_format::{Audience, EntryId, SignatureId};

use crate::model::{Entry, Summary};
use crate::rules::Catalog;
use crate::rules::access::Access;
use crate::store::{AccessLine, Purpose};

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
    let lines = Access { entry, origin: entry, is_own: false }.claimed_lines();
    let named = if audience == Audience::Host { Purpose::Host } else { Purpose::Signing };
    let has_names =
        |line: &AccessLine| line.is_ca && line.purpose == named && !line.names.is_empty();
    let is_unrestricted =
        |line: &AccessLine| line.purpose == Purpose::Login && !line.is_restricted();
    lines.iter().any(|line| line.is_ca)
        && (lines.iter().any(has_names) || !lines.iter().any(is_unrestricted))
}
