//! What an import would do, for a preview and for the report afterwards.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use keyring_format::{EntryId, Fingerprint, Repair, SafeText, Signature, SignatureId, Verdict};
use rayon::prelude::*;

use super::{ImportInput, InputItem, Outcome, PlannedNotice};
use crate::error::{Problem, counted};
use crate::keyring::Reader;
use crate::model::{EntryView, Location, ProposalView, SignatureState, SignatureView, Warnings};
use crate::rules::LoadedEntry;
use crate::rules::access::arrival::AccessOutcome;
use crate::rules::notice_admission::NoticeOutcome;
use crate::store::{Area, Batch, Change, FileName, Source};

/// What an import would do. Making a plan writes nothing.
#[derive(Clone)]
pub struct Plan {
    /// There is one item for each key, certificate or secret, and one for each entry of a backup.
    pub items: Vec<PlannedItem>,
    pub notices: Vec<PlannedNotice>,
    /// The problems of the input, and those that were found while planning.
    pub problems: Vec<Problem>,
    /// The entries whose access it changes, or for which it has proposals.
    pub access: BTreeMap<EntryId, AccessOutcome>,
    pub(super) input: ImportInput,
    /// The keyring as the import would leave it.
    pub(super) reader: Arc<Reader>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlannedItem {
    /// Its position in the input's items.
    pub item: usize,
    pub entry: EntryId,
    pub label: SafeText,
    pub origin: SafeText,
    pub repairs: Vec<Repair>,
    pub sender: Option<Fingerprint>,
    /// The sources in which it was found. `new_sources` counts those that the entry lacks.
    pub sources: Vec<Source>,
    pub new_sources: usize,
    pub outcome: Outcome,
    /// Whether an earlier item of the same import adds its entry.
    pub is_copy: bool,
    pub adds_secret: bool,
    /// Every signature that it came with.
    pub signatures: Vec<SignatureId>,
    /// The signatures that go to the inbox.
    pub waiting: Vec<SignatureId>,
    /// How many of the waiting signatures had been accepted without a review before the secret
    /// arrived.
    pub recalled: usize,
    /// The signatures that fail their check, and are not stored.
    pub refused: Vec<(Arc<Signature>, Verdict)>,
}

impl Plan {
    /// Returns the entry as the import would leave it, with the signatures that the item came with.
    pub fn view(&self, item: &PlannedItem) -> EntryView {
        self.found(item.entry, &[item])
    }

    /// Returns the entry as the import would leave it, with the signatures that any of `items` came
    /// with.
    pub fn found(&self, entry: EntryId, items: &[&PlannedItem]) -> EntryView {
        let ids: HashSet<_> = items.iter().flat_map(|item| &item.signatures).collect();
        let loaded = self.loaded(entry);
        let mut view = loaded.view_with(loaded.reviews(|signed| ids.contains(&signed.id)));
        let mut shown: HashSet<_> = view.signatures.iter().map(SignatureView::id).collect();
        let refused =
            items.iter().flat_map(|item| &item.refused).filter(|(it, _)| shown.insert(it.id()));
        view.signatures.extend(refused.map(|(it, verdict)| loaded.review_refused(it, *verdict)));
        view.signatures.sort_by_key(|it| (it.signature.window().from, it.id()));
        view
    }

    /// Returns the entry as the import would leave it, with its accepted signatures.
    pub fn entry(&self, entry: EntryId) -> EntryView {
        self.loaded(entry).view()
    }

    /// The keyring as the import would leave it.
    pub(in crate::keyring) fn reader(&self) -> &Reader {
        &self.reader
    }

    /// The signatures that go to the inbox, with their reviews.
    pub fn pending(&self) -> Vec<SignatureView> {
        let waiting: Vec<_> = self
            .items
            .iter()
            .flat_map(|item| item.waiting.iter().map(|&signature| (item.entry, signature)))
            .collect();
        waiting
            .into_par_iter()
            .filter_map(|(entry, signature)| self.loaded(entry).review(signature))
            .collect()
    }

    /// The proposals of the input that wait in the inbox.
    pub fn proposals(&self) -> Vec<ProposalView> {
        let of_entry = |(&id, outcome): (&EntryId, &AccessOutcome)| {
            let mut waiting =
                self.loaded(id).access_view().map(|it| it.proposals).unwrap_or_default();
            waiting.retain(|view| outcome.proposals.contains(&view.proposal.id));
            waiting
        };
        self.access.iter().filter(|(_, it)| !it.proposals.is_empty()).flat_map(of_entry).collect()
    }

    /// Returns each entry that has one of the `wanted` outcomes. The entry's first item decides, so
    /// an entry that is added is not also listed as known.
    pub fn entries(&self, wanted: &[Outcome]) -> Vec<EntryId> {
        let mut seen = HashSet::new();
        let firsts = self.items.iter().filter(|item| {
            !matches!(item.outcome, Outcome::Refused | Outcome::SubjectChanged)
                && seen.insert(item.entry)
        });
        firsts.filter(|item| wanted.contains(&item.outcome)).map(|item| item.entry).collect()
    }

    /// The warnings that an entry would carry.
    pub fn warnings(&self, entry: EntryId) -> Warnings {
        self.reader.catalog.warnings(self.loaded(entry).summary)
    }

    /// Whether it has neither an item nor a notice.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty() && self.notices.is_empty()
    }

    /// Whether committing would change anything.
    pub fn changes_anything(&self) -> bool {
        self.notices.iter().any(|it| it.outcome != NoticeOutcome::Known)
            || self.access.values().any(|it| it.is_changed)
            || self.items.iter().any(|item| {
                matches!(item.outcome, Outcome::Added | Outcome::Restored)
                    || item.adds_secret
                    || item.new_sources > 0
                    || !item.waiting.is_empty()
                    || self.input.items[item.item].is_backup()
            })
    }

    /// Whether it puts a signature, a notice or a proposal in the inbox.
    pub fn fills_inbox(&self) -> bool {
        self.count_notices(NoticeOutcome::Waits) > 0
            || !self.proposals().is_empty()
            || self.items.iter().any(|item| !item.waiting.is_empty())
    }

    pub fn count_notices(&self, outcome: NoticeOutcome) -> usize {
        self.notices.iter().filter(|it| it.outcome == outcome).count()
    }

    /// Returns what the import does, as a sentence in the past tense.
    pub fn summary(&self) -> String {
        let added = self.entries(&[Outcome::Added, Outcome::Restored]);
        let named = match added.as_slice() {
            [only] => self.reader.catalog.label(self.loaded(*only).summary).cut(60).to_string(),
            _ => counted(added.len(), "entry", "entries"),
        };
        let count = |of: fn(&PlannedItem) -> usize| self.items.iter().map(of).sum::<usize>();
        let (secrets, waiting, known) = (
            count(|item| item.adds_secret.into()),
            count(|item| item.waiting.len()),
            self.entries(&[Outcome::Known]).len(),
        );
        let mut parts = vec![if added.is_empty() {
            "No new entry".to_owned()
        } else {
            format!("Imported {named}")
        }];
        parts.extend(
            (secrets > 0).then(|| format!("{} stored", counted(secrets, "secret", "secrets"))),
        );
        parts.extend((waiting > 0).then(|| {
            format!("{} in the inbox", counted(waiting, "signature waits", "signatures wait"))
        }));
        parts.extend((known > 0 && waiting == 0).then(|| format!("{known} already known")));
        let sources = self.later_sources();
        parts.extend(
            (sources > 0).then(|| format!("{} recorded", counted(sources, "source", "sources"))),
        );
        let proposals = self.proposals().len();
        parts.extend((proposals > 0).then(|| {
            format!("{} in the inbox", counted(proposals, "proposal waits", "proposals wait"))
        }));
        if self.items.is_empty() && !self.notices.is_empty() {
            parts.clear();
        }
        for (outcome, one, many) in [
            (NoticeOutcome::TakesEffect, "notice took effect", "notices took effect"),
            (NoticeOutcome::Waits, "notice waits in the inbox", "notices wait in the inbox"),
            (NoticeOutcome::Known, "notice already known", "notices already known"),
        ] {
            parts.extend(
                Some(self.count_notices(outcome))
                    .filter(|&count| count > 0)
                    .map(|count| counted(count, one, many)),
            );
        }
        parts.join("; ")
    }

    /// Counts the sources that it adds to entries which the keyring already has.
    pub fn later_sources(&self) -> usize {
        let known: HashSet<_> = self.entries(&[Outcome::Known]).into_iter().collect();
        self.items.iter().filter(|it| known.contains(&it.entry)).map(|it| it.new_sources).sum()
    }

    fn loaded(&self, entry: EntryId) -> LoadedEntry<'_> {
        self.reader.get(entry).expect("planning has read the entry of every item")
    }

    pub(super) fn does_the_same_as(&self, other: &Self) -> bool {
        // A secret without a public key is recognised only once the keyring is unlocked.
        let outline = |plan: &Self| -> Vec<_> {
            let keyed = plan
                .items
                .iter()
                .filter(|item| !plan.loaded(item.entry).entry.subject.keys().is_empty());
            keyed.map(|item| (item.clone(), plan.warnings(item.entry))).collect()
        };
        let notices = |plan: &Self| -> Vec<_> {
            plan.notices
                .iter()
                .map(|it| (it.view.id(), it.outcome, it.view.entries.clone()))
                .collect()
        };
        outline(self) == outline(other)
            && notices(self) == notices(other)
            && self.access == other.access
    }

    /// Undoing moves new entries to the trash rather than deleting them, so that no secret is lost.
    pub(super) fn inverse(&self, batch: &Batch) -> Batch {
        let mut inverse = Batch::default();
        if self.items.iter().any(|item| self.input.items[item.item].is_backup()) {
            return inverse;
        }
        for entry in self.entries(&[Outcome::Added, Outcome::Restored]) {
            inverse.add(FileName::Trash { entry }, Vec::new());
        }
        let known: HashSet<_> = self.entries(&[Outcome::Known]).into_iter().collect();
        let restored: HashSet<_> = self.entries(&[Outcome::Restored]).into_iter().collect();
        let is_undone_note = |name: &FileName| {
            let FileName::Note { entry, hash } = *name else { return false };
            let change = || self.loaded(entry).entry.notes.change(hash);
            let is_about_access =
                || matches!(change(), Some(Change::Access(_) | Change::Proposal(_)));
            ((known.contains(&entry) || restored.contains(&entry)) && is_about_access())
                || (known.contains(&entry) && matches!(change(), Some(Change::Source(..))))
                || (restored.contains(&entry)
                    && matches!(change(), Some(Change::Returned | Change::Suspended(_))))
        };
        batch
            .added()
            .filter(|name| {
                matches!(name.area(), Area::Inbox | Area::Notices) || is_undone_note(name)
            })
            .for_each(|&name| inverse.delete(name));
        inverse
    }
}

impl PlannedItem {
    pub(super) fn new(item: usize, entry: EntryId, found: &InputItem) -> Self {
        Self {
            item,
            entry,
            label: SafeText::default(),
            origin: found.origin.clone(),
            repairs: found.repairs.clone(),
            sender: found.sender,
            sources: found.sources.clone(),
            new_sources: 0,
            outcome: Outcome::Refused,
            is_copy: false,
            adds_secret: false,
            signatures: Vec::new(),
            waiting: Vec::new(),
            recalled: 0,
            refused: Vec::new(),
        }
    }

    /// Fills in what is known only once every item has been planned.
    pub(super) fn complete(&mut self, loaded: &LoadedEntry<'_>, found: &InputItem) {
        let entry = loaded.entry;
        self.label = loaded.catalog.label(loaded.summary);
        if self.adds_secret && !found.is_backup() {
            let recalled = entry
                .signatures
                .iter()
                .filter(|(_, it)| it.state == SignatureState::Waiting && it.accepted_len.is_some());
            self.recalled = recalled.clone().count();
            let ids = recalled.map(|(&id, _)| id).filter(|&id| !entry.is_suspended(id));
            self.waiting.extend(ids);
        }
        if found.is_backup() {
            self.signatures = entry.signatures.keys().copied().collect();
            if self.outcome == Outcome::Added {
                self.waiting = entry
                    .signatures
                    .iter()
                    .filter(|(_, stored)| stored.state == SignatureState::Waiting)
                    .map(|(&id, _)| id)
                    .collect();
            }
            if entry.location() == Location::Outside {
                self.outcome = Outcome::SubjectChanged;
            }
        }
    }
}
