//! Gives the use cases the catalog of the whole keyring, and reads entries in full on demand.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, OnceLock};

use keyring_format::EntryId;

use super::Keyring;
use crate::error::{Problem, Result};
use crate::index::{CatalogRequest, IndexAccess, Scan, Written, verify_with_issuers};
use crate::model::{Entry, Loader, SignatureRef, Summary, no_entry};
use crate::query::Listing;
use crate::rules::{Catalog, LoadedEntry, Policies, Summaries};
use crate::store::Batch;
use crate::sys::parallel;

/// Fewer entries than this are read faster than the thread pool starts.
const MIN_PARALLEL_ENTRIES: usize = 4;

/// The keyring as one operation sees it. Each entry is read at most once.
pub(super) struct Reader {
    pub(super) catalog: Arc<Catalog>,
    loader: Loader,
    /// There is one for each summary of the catalog, in the same order.
    entries: Vec<OnceLock<Box<Result<Entry>>>>,
    policies: Policies,
}

impl Keyring {
    /// Returns a row for every entry.
    pub fn listing(&self) -> Result<Listing> {
        Ok(Listing::new(&*self.catalog()?))
    }

    /// Returns a catalog of the whole keyring.
    pub(super) fn catalog(&self) -> Result<Arc<Catalog>> {
        self.catalog_with(Scan::Folders, IndexAccess::ReadWrite)
    }

    pub(super) fn catalog_with(&self, scan: Scan, access: IndexAccess) -> Result<Arc<Catalog>> {
        self.read_consistently(|| self.request_catalog(scan, access, &Written::new()))
    }

    /// Adds entries that were just written to the index. If that fails, the next command reads them.
    pub(super) fn index_written(&self, written: &Written<'_>) {
        let _ = self.request_catalog(Scan::Folders, IndexAccess::ReadWrite, written);
    }

    /// Like [`Keyring::read_existing`], but fails if one of the entries does not exist.
    pub(super) fn read(&self, ids: &[EntryId]) -> Result<Reader> {
        let reader = self.read_existing(ids)?;
        ids.iter().try_for_each(|&id| reader.entry(id).map(drop))?;
        Ok(reader)
    }

    /// Reads those of the entries `ids` that exist from their files.
    ///
    /// The entries that their trust depends on are read too. If a summary does not describe its
    /// entry, as after damage in place, the catalog is built again with a closer scan.
    pub(super) fn read_existing(&self, ids: &[EntryId]) -> Result<Reader> {
        self.read_consistently(|| {
            let mut reader = self.reader(self.catalog()?);
            for scan in [Scan::Files, Scan::Contents] {
                if reader.matches_files(ids) {
                    break;
                }
                reader = self.reader(self.catalog_with(scan, IndexAccess::ReadWrite)?);
            }
            Ok(reader)
        })
    }

    pub(super) fn reader(&self, catalog: Arc<Catalog>) -> Reader {
        let entries = catalog.summaries.all().iter().map(|_| OnceLock::new()).collect();
        Reader { catalog, loader: Loader::new(&self.store), entries, policies: self.policies }
    }

    /// Returns the keyring of `catalog` as it would be with these entries, and with the notices
    /// that `batch` adds and deletes.
    pub(super) fn reader_with_changes(
        &self,
        catalog: &Catalog,
        entries: Vec<Entry>,
        batch: &Batch,
    ) -> Reader {
        let mut all: Vec<_> =
            parallel::map(&entries, MIN_PARALLEL_ENTRIES, |entry| Arc::new(Summary::of(entry)));
        let changed: HashMap<_, _> = entries.iter().map(|entry| (entry.id(), entry)).collect();
        let stored = catalog.summaries.all().iter();
        all.extend(stored.filter(|summary| !changed.contains_key(&summary.id)).cloned());
        let mut summaries = Summaries::new(all, catalog.summaries.damage().to_vec());
        let loader = Loader::new(&self.store);
        verify_with_issuers(&mut summaries, |id| match changed.get(&id) {
            Some(&entry) => Some(Cow::Borrowed(entry)),
            None => loader.entry(id).ok().flatten().map(Cow::Owned),
        });
        let notices = catalog.notices.after(batch);
        let catalog = Catalog::new(summaries.into(), notices.into(), catalog.now());
        let reader = self.reader(catalog.into());
        for entry in entries {
            if let Some(at) = reader.catalog.summaries.position(entry.id()) {
                reader.entries[at].get_or_init(|| Ok(entry).into());
            }
        }
        reader
    }

    fn request_catalog(
        &self,
        scan: Scan,
        access: IndexAccess,
        written: &Written<'_>,
    ) -> Result<Arc<Catalog>> {
        let (store, progress, now) = (&self.store, &self.progress, self.now());
        self.index.catalog(CatalogRequest { store, progress, now, scan, access, written })
    }
}

impl Reader {
    /// Returns the entry with everything that the rules need to show, review or export it.
    pub(super) fn get(&self, id: EntryId) -> Result<LoadedEntry<'_>> {
        let (entry, summary, catalog) = (self.entry(id)?, self.summary(id)?, &*self.catalog);
        let original = catalog.original(summary).map(|it| self.entry(it.id)).transpose()?;
        let original = original.map(|entry| &*entry.subject);
        let claims_of = |(digest, peer): (_, SignatureRef)| {
            let stored = self.entry(peer.entry).ok()?.signatures.get(&peer.signature)?;
            Some((digest, stored.signature.claims()))
        };
        let claims = catalog.differing_peers(summary).into_iter().filter_map(claims_of).collect();
        // Without its origin, an entry counts as not verified.
        let origin = self.entry(catalog.origin_of_trust(summary).id).unwrap_or(entry);
        Ok(LoadedEntry {
            entry,
            summary,
            origin,
            original,
            claims,
            catalog,
            policies: self.policies,
        })
    }

    pub(super) fn entry(&self, id: EntryId) -> Result<&Entry> {
        let at = self.position(id)?;
        let entry = self.entries[at].get_or_init(|| self.loader.existing(id).into());
        Result::as_ref(entry).map_err(Problem::clone)
    }

    pub(super) fn summary(&self, id: EntryId) -> Result<&Summary> {
        Ok(self.shared_summary(id)?)
    }

    pub(super) fn shared_summary(&self, id: EntryId) -> Result<&Arc<Summary>> {
        Ok(&self.catalog.summaries.all()[self.position(id)?])
    }

    /// An entry that the catalog lacks may have files that cannot be read, which is then the error.
    fn position(&self, id: EntryId) -> Result<usize> {
        let cause = || self.loader.existing(id).err().unwrap_or_else(|| no_entry(id));
        self.catalog.summaries.position(id).ok_or_else(cause)
    }

    /// Whether the catalog is right about the entries `ids`, and about those that they depend on.
    fn matches_files(&self, ids: &[EntryId]) -> bool {
        let summaries = ids.iter().filter_map(|&id| self.catalog.get(id));
        let related = summaries.flat_map(|it| self.catalog.trust_depends_on(it)).map(|it| it.id);
        let all = Vec::from_iter(related.chain(ids.iter().copied()).collect::<BTreeSet<_>>());
        let is_right = |&id: &EntryId| match self.catalog.get(id) {
            Some(summary) => self.entry(id).is_ok_and(|entry| summary.describes(entry)),
            None => self.loader.existing(id).is_err(),
        };
        !parallel::map::<_, _, Vec<_>>(&all, MIN_PARALLEL_ENTRIES, is_right).contains(&false)
    }
}
