//! One entry as it was read from its files, together with the catalog that it is in.

use std::collections::HashMap;
use std::sync::Arc;

use keyring_format::{Claims, Subject};

use super::{Catalog, Policies};
use crate::model::{
    Entry, EntryView, Location, SignatureState, SignatureView, Summary, TextDigest,
};

/// Everything that showing, reviewing or exporting one entry depends on.
pub struct LoadedEntry<'a> {
    pub entry: &'a Entry,
    pub summary: &'a Summary,
    /// The entry that [`Catalog::origin_of_trust`] returns.
    pub origin: &'a Entry,
    /// The subject of the entry that [`Catalog::original`] returns.
    pub original: Option<&'a Subject>,
    /// The claims of the signatures that [`Catalog::differing_peers`] returns.
    pub claims: HashMap<TextDigest, &'a Claims>,
    pub catalog: &'a Catalog,
    pub policies: Policies,
}

impl LoadedEntry<'_> {
    /// Returns the view of the entry with its accepted signatures.
    pub fn view(&self) -> EntryView {
        self.view_with(self.reviews(|signed| signed.state == SignatureState::Accepted))
    }

    pub fn view_with(&self, signatures: Vec<SignatureView>) -> EntryView {
        let Self { entry, summary, catalog, .. } = *self;
        EntryView {
            subject: Arc::clone(&entry.subject),
            label: catalog.label(summary),
            secret: catalog.is_own(summary),
            trust: catalog.trust(summary),
            authority: catalog.authority(summary),
            imitates_own: catalog.imitates_own(summary),
            owner_trust: summary.owner_trust,
            path: catalog.path(summary.id).into_iter().map(|it| catalog.entry_ref(it)).collect(),
            validity: catalog.validity(summary),
            revoked: catalog.revocation(summary),
            succession: catalog.succession(summary),
            notices: catalog.notices_of(summary),
            warnings: catalog.warnings(summary),
            clashes: catalog.entry_refs(catalog.clashing(summary)),
            also_in: catalog.entry_refs(catalog.sharing(summary)),
            first_seen: entry.since,
            in_trash: entry.location() == Location::Trash,
            policy: entry.notes.policy(),
            annotations: entry.notes.annotations(),
            access: self.access_view(),
            sources: entry.notes.sources(),
            proved: entry.notes.proofs().map(|(_, at)| at).max(),
            requests: catalog.open_requests(entry),
            signatures,
            waiting: entry.waiting(),
            doubt: catalog.require_complete(summary).err(),
            damage: entry.damage.iter().chain(catalog.damaged_notices(summary)).cloned().collect(),
        }
    }
}
