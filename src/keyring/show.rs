//! Shows entries, and signatures with their reviews.

use keyring_format::{EntryId, Fingerprint, SignatureId};
use rayon::prelude::*;

use super::Keyring;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{EntryView, Location, SignatureState, SignatureSummary, SignatureView};
use crate::rules::Catalog;

impl Keyring {
    /// Reads an entry in the keyring or the trash from its files.
    pub fn show(&self, id: EntryId) -> Result<EntryView> {
        Ok(self.read(&[id])?.get(id)?.view())
    }

    pub fn show_all(&self, ids: &[EntryId]) -> Result<Vec<EntryView>> {
        let reader = self.read(ids)?;
        ids.par_iter().map(|&id| Ok(reader.get(id)?.view())).collect()
    }

    /// Returns the entries that the user can sign with, in order of label.
    pub fn own_entries(&self) -> Result<Vec<EntryView>> {
        let mut entries = self.read_consistently(|| {
            let catalog = self.catalog()?;
            let own =
                catalog.iter().filter(|it| it.custody.can_sign() && it.location != Location::Trash);
            self.show_all(&own.map(|it| it.id).collect::<Vec<_>>())
        })?;
        entries.retain(|entry| entry.secret);
        entries.sort_by_cached_key(|entry| (entry.label.as_str().to_lowercase(), entry.id()));
        Ok(entries)
    }

    /// Reviews one signature, which may be in any state.
    pub fn review(&self, entry: EntryId, signature: SignatureId) -> Result<SignatureView> {
        self.read(&[entry])?.get(entry)?.review(signature).ok_or_else(|| no_signature(signature))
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
        let is_wanted = |signer: Option<Fingerprint>| {
            by.is_none_or(|keys| signer.is_some_and(|signer| keys.contains(&signer)))
        };
        let mut views = self.read_consistently(|| {
            let ids = self.entries_with_signatures(|catalog, signed| {
                signed.state == state && is_wanted(catalog.check(signed).signer)
            })?;
            self.reviews_of(&ids, state)
        })?;
        views.retain(|view| is_wanted(view.signer));
        views.sort_by_cached_key(|view| (view.entry_label.as_str().to_lowercase(), view.entry()));
        Ok(views)
    }

    /// Returns the entries outside the trash that have a signature that `is_wanted` selects.
    pub(super) fn entries_with_signatures(
        &self,
        is_wanted: impl Fn(&Catalog, &SignatureSummary) -> bool,
    ) -> Result<Vec<EntryId>> {
        let catalog = self.catalog()?;
        let found = catalog.iter().filter(|it| {
            it.location != Location::Trash && it.signatures.iter().any(|it| is_wanted(&catalog, it))
        });
        Ok(found.map(|summary| summary.id).collect())
    }

    /// Reviews the signatures in `state` of those entries of `ids` that can be read.
    pub(super) fn reviews_of(
        &self,
        ids: &[EntryId],
        state: SignatureState,
    ) -> Result<Vec<SignatureView>> {
        let reader = self.read_existing(ids)?;
        let existing = ids.par_iter().filter(|&&id| reader.catalog.get(id).is_some());
        let reviews = existing.map(|&id| Ok(reader.get(id)?.reviews(|it| it.state == state)));
        Ok(reviews.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

pub(super) fn no_signature(selector: impl std::fmt::Display) -> Problem {
    Problem::new(ProblemKind::NotFound, format!("No signature has the id {selector}."))
        .with_hint(Hint::ListSignatures)
}
