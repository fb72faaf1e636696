//! Records that a change to a predecessor was made knowing of its rotation, unlike one that a merge
//! brings. See [`Catalog::records_of_predecessor`].

use std::collections::{BTreeMap, BTreeSet};

use keyring_format::{EntryId, Statement};

use super::Keyring;
use crate::model::{StoredNotice, Summary, binding_id};
use crate::rules::{Catalog, PredecessorState};
use crate::store::{Batch, Change, FileName, Note, NoticeEvent, NoticeRecord, RecordId};

impl Keyring {
    /// Adds a note to each successor whose predecessor `batch` changes.
    pub(super) fn note_changes_to_predecessors(&self, catalog: &Catalog, batch: &mut Batch) {
        let mut changed = BTreeMap::<_, Vec<_>>::new();
        for (name, bytes) in batch.files() {
            for (old, record) in records_in(catalog, *name, bytes) {
                changed.entry(old).or_default().push(record);
            }
        }
        for (old, records) in changed {
            for new in successors(catalog, old) {
                self.add_note(new.id, Change::SawPredecessor(old, records.clone()), batch);
            }
        }
    }

    /// A purge also deletes any change that a successor has not seen, so that stays unsettled.
    pub(super) fn note_purge_of_predecessor(
        &self,
        catalog: &Catalog,
        old: EntryId,
        batch: &mut Batch,
    ) {
        let is_current = |new: &&Summary| catalog.changed_predecessors(new).all(|it| it != old);
        for new in successors(catalog, old).filter(is_current) {
            self.add_note(
                new.id,
                Change::SawPredecessor(old, vec![PredecessorState::Gone.into()]),
                batch,
            );
        }
    }
}

/// Returns the entries that a new file changes, each with the id of that change.
fn records_in(catalog: &Catalog, name: FileName, bytes: &[u8]) -> Vec<(EntryId, RecordId)> {
    match name {
        FileName::Trash { entry } => vec![(entry, PredecessorState::Removed.into())],
        FileName::Note { entry, hash } if successors(catalog, entry).next().is_some() => {
            let binding = Note::from_bytes(bytes).and_then(|note| binding_id(hash, &note.change));
            Vec::from_iter(binding.map(|id| (entry, id)))
        }
        FileName::Notice { about, .. } => {
            match NoticeRecord::from_bytes(bytes).map(|it| it.event) {
                Some(NoticeEvent::Accepted(it))
                    if matches!(it.statement(), Statement::Revocation { .. }) =>
                {
                    catalog.holders(about.into()).map(|old| (old.id, it.id().into())).collect()
                }
                Some(NoticeEvent::RevokedEntry(old, _)) => {
                    vec![(old, PredecessorState::Revoked.into())]
                }
                Some(NoticeEvent::Rejected(it)) => match it.statement() {
                    Statement::Rotation { entry, .. } => {
                        vec![(*entry, PredecessorState::Rejected.into())]
                    }
                    _ => Vec::new(),
                },
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    }
}

/// Returns the entries that took settings from `old`, whether or not their rotation still stands.
fn successors(catalog: &Catalog, old: EntryId) -> impl Iterator<Item = &Summary> {
    let rotations = catalog.get(old).into_iter().flat_map(|it| catalog.rotations_of(it));
    let ids: BTreeSet<_> = rotations.filter_map(StoredNotice::successor).collect();
    let named = ids.into_iter().filter_map(|id| catalog.get(id));
    named.filter(move |new| new.seen_of_predecessors.iter().any(|&(id, _)| id == old))
}
