//! Shows entries, and signatures with their reviews.

use keyring_format::{EntryId, Fingerprint, SignatureId};
use rayon::prelude::*;

use super::Keyring;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::Index;
use crate::model::{
    EntryView, IndexKey, IndexKeyKind, Loader, Location, SignatureState, SignatureView,
};

impl Keyring {
    /// Reads an entry in the keyring or the trash from its files.
    pub fn show(&self, id: EntryId) -> Result<EntryView> {
        Ok(self.working_set(&[id])?.view(id))
    }

    /// A faster [`Keyring::show`] for output that has no findings or advice. It does not compare
    /// a signature with the other signatures of its signer.
    pub fn show_unreviewed(&self, id: EntryId) -> Result<EntryView> {
        Ok(self.unreviewed_working_set(&[id])?.view(id))
    }

    pub fn show_all(&self, ids: &[EntryId]) -> Result<Vec<EntryView>> {
        let set = self.working_set(ids)?;
        Ok(ids.par_iter().map(|&id| set.view(id)).collect())
    }

    /// Returns the entries that have a secret, in order of label.
    pub fn own_entries(&self) -> Result<Vec<EntryView>> {
        let mut entries =
            self.show_all(&self.index()?.find(IndexKey::flag(IndexKeyKind::Secret))?)?;
        entries.retain(|entry| entry.secret && !entry.in_trash);
        entries.sort_by_cached_key(|entry| (entry.label.as_str().to_lowercase(), entry.id()));
        Ok(entries)
    }

    /// Reviews one signature, which may be in any state.
    pub fn review(&self, entry: EntryId, signature: SignatureId) -> Result<SignatureView> {
        self.working_set(&[entry])?.review(entry, signature).ok_or_else(|| no_signature(signature))
    }

    /// Returns the signatures that wait for a decision.
    pub fn inbox(&self) -> Result<Vec<SignatureView>> {
        self.signatures(SignatureState::Waiting, None)
    }

    /// Returns the signatures in one state, in order of their entries' labels. If `by` is given,
    /// only those that were made by one of these keys are returned.
    pub fn signatures(
        &self,
        state: SignatureState,
        by: Option<&[Fingerprint]>,
    ) -> Result<Vec<SignatureView>> {
        let wanted = |signer: Option<Fingerprint>| {
            by.is_none_or(|keys| signer.is_some_and(|signer| keys.contains(&signer)))
        };
        self.store.read_consistently(|| {
            let index = self.index()?;
            let ids = if state == SignatureState::Waiting {
                index.find(IndexKey::flag(IndexKeyKind::Waiting))?
            } else {
                let catalog = self.catalog()?;
                let holders = catalog.summaries().iter().filter(|summary| {
                    summary
                        .signatures
                        .iter()
                        .any(|it| it.state == state && wanted(catalog.check(it).signer))
                });
                holders.map(|summary| summary.id).collect()
            };
            let mut views = self.reviews_of(&index, &Loader::new(&self.store), &ids, state)?;
            views.retain(|view| wanted(view.signer));
            views.sort_by_cached_key(|view| {
                (view.entry_label.as_str().to_lowercase(), view.entry())
            });
            Ok(views)
        })
    }

    /// Reviews the signatures in `state` of those entries of `ids` that exist outside the trash.
    pub(super) fn reviews_of(
        &self,
        index: &Index<'_>,
        loader: &Loader<'_>,
        ids: &[EntryId],
        state: SignatureState,
    ) -> Result<Vec<SignatureView>> {
        let mut entries = loader.entries(ids)?;
        entries.retain(|entry| entry.location() != Location::Trash);
        let ids: Vec<_> = entries.iter().map(|entry| entry.id()).collect();
        let set = self.working_set_around(index, loader, entries)?;
        let reviews = |&id| set.reviews(id, |_, stored| stored.state == state);
        Ok(ids.par_iter().flat_map_iter(reviews).collect())
    }
}

pub(super) fn no_signature(selector: impl std::fmt::Display) -> Problem {
    Problem::new(ProblemKind::NotFound, format!("No signature has the id {selector}."))
        .with_hint(Hint::ListSignatures)
}
