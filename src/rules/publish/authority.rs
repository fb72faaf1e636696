//! Whether a certificate authority came with limits on what its certificates may grant.

use keyring_format::{Audience, EntryId, SignatureId};

use crate::model::Edited;
use crate::rules::WorkingSet;
use crate::rules::ssh_access::ssh_access;
use crate::store::{Arrival, SourceLine};

impl WorkingSet {
    /// Returns whether the signer of a certificate, or an entry that vouches for the signer, is
    /// listed as an authority only for certain hosts or principals, or with options.
    ///
    /// OpenSSH applies those limits to the authority's certificates. It would not apply them to a
    /// line that has the certified key itself.
    pub(super) fn has_limited_signer(
        &self,
        id: EntryId,
        signature: SignatureId,
        audience: Audience,
    ) -> bool {
        let Some(key) = self.check(id, signature).and_then(|it| it.signer) else { return true };
        let above = |signer| self.catalog.path(signer).into_iter().map(|it| it.id);
        self.catalog.holders(key).any(|signer| {
            let mut authorities =
                above(signer.id).filter(|_| self.is_only_vouched(signer.id)).chain([signer.id]);
            authorities.any(|it| self.is_limited_authority(it, audience))
        })
    }

    fn is_limited_authority(&self, id: EntryId, audience: Audience) -> bool {
        let notes = &self.entry(id).notes;
        let (sources, annotations) = (notes.sources(), notes.annotations());
        let access = ssh_access(&sources, &annotations);
        if !access.is_authority && !access.is_claimed_authority {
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
}
