//! Lists notices, and accepts or rejects them.

use std::collections::{BTreeSet, HashSet};

use keyring_format::{Check, EntryId, Notice, Statement};

use super::{ChangeReport, Decision, Keyring, commit};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::Index;
use crate::model::{
    Edited, Entry, HexPrefix, IndexKey, IndexKeyKind, Loader, NoticeView, SignatureState,
    StoredNotice, StoredSource, read_all_notices,
};
use crate::rules::WorkingSet;
use crate::rules::notice_admission::is_waiting;
use crate::store::{Annotation, Arrival, Batch, Change, NoticeEvent, NoticeRecord};

impl Keyring {
    /// Returns the notices in one state, in order of their entries' labels.
    pub fn notices(&self, state: SignatureState) -> Result<Vec<NoticeView>> {
        self.store.read_consistently(|| {
            let held = read_all_notices(&self.store)?;
            let is_wanted = |it: &&StoredNotice| match state {
                SignatureState::Waiting => is_waiting(it, &held),
                _ => it.state() == state,
            };
            let mut views = self.notice_views(
                &held.all().filter(is_wanted).map(|it| &it.notice).collect::<Vec<_>>(),
            )?;
            views.sort_by_cached_key(|view| (view.label().as_str().to_lowercase(), view.id()));
            Ok(views)
        })
    }

    /// Takes a notice's id or a prefix of it. Returns `None` if no notice has it.
    pub fn find_notice(&self, selector: &str) -> Result<Option<NoticeView>> {
        let (held, prefixes) = (read_all_notices(&self.store)?, HexPrefix::all_of(selector));
        let is_named = |it: &&Notice| prefixes.iter().any(|prefix| prefix.starts(it.id().bytes()));
        let found: Vec<_> = held.all().map(|it| &it.notice).filter(is_named).take(2).collect();
        let is_signature =
            || !self.find_signature(selector).is_err_and(|it| it.kind == ProblemKind::NotFound);
        if found.len() > 1 || (found.len() == 1 && is_signature()) {
            let message = format!(
                "\"{selector}\" matches several notices or signatures. Give more of the id."
            );
            return Err(Problem::new(ProblemKind::Ambiguous, message));
        }
        Ok(self.notice_views(&found)?.pop())
    }

    /// Accepts or rejects a stored notice, and returns it in its new state.
    pub fn decide_on_notice(
        &self,
        notice: &Notice,
        decision: Decision,
    ) -> Result<(NoticeView, ChangeReport)> {
        let writer = self.store.lock()?;
        let set = self.notice_set(&[notice])?;
        let gone = || {
            Problem::new(ProblemKind::NotFound, format!("No notice has the id {}.", notice.id()))
                .with_hint(Hint::ListSignatures)
        };
        let stored = set.catalog.notices().get(notice).ok_or_else(gone)?;
        let view = set.notice_view(notice);
        let (verb, (batch, inverse)) = match decision {
            Decision::Reject => ("Rejected", self.rejecting(&view)?),
            Decision::Accept | Decision::Scrub => {
                ("Accepted", self.accepting(&set, stored, &view)?)
            }
        };
        let what = format!("{verb} the {} for {}", view.kind_name(), view.label().cut(60));
        let done = commit(writer.stage(&batch, &self.progress)?, inverse, what)?;
        drop(writer);
        Ok((self.notice_set(&[notice])?.notice_view(notice), done))
    }

    pub(super) fn notice_views(&self, notices: &[&Notice]) -> Result<Vec<NoticeView>> {
        if notices.is_empty() {
            return Ok(Vec::new());
        }
        let set = self.notice_set(notices)?;
        Ok(notices.iter().map(|notice| set.notice_view(notice)).collect())
    }

    /// Returns a working set with the stored notices about the same keys as `notices`, and the
    /// entries that they concern.
    fn notice_set(&self, notices: &[&Notice]) -> Result<WorkingSet> {
        let (index, loader) = (self.index()?, Loader::new(&self.store));
        let entries = entries_concerned(notices.iter().copied(), &HashSet::new(), &index, &loader)?;
        let mut set = self.unreviewed_working_set_around(&index, &loader, entries)?;
        set.catalog.add_notices(loader.notice_records(notices.iter().copied())?);
        Ok(set)
    }

    /// Returns the batch that rejects a notice, and the one that undoes that.
    fn rejecting(&self, view: &NoticeView) -> Result<(Batch, Batch)> {
        let mut batch = Batch::default();
        match view.state {
            SignatureState::Rejected => {}
            SignatureState::Accepted if !view.is_rotation() => {
                let message = format!(
                    "The {} {} is in effect, and cannot be rejected.",
                    view.kind_name(),
                    view.id()
                );
                return Err(Problem::new(ProblemKind::NotPermitted, message)
                    .with_hint("If it was a mistake, undo takes it back."));
            }
            _ => self.add_notice_record(&mut batch, NoticeEvent::Rejected(view.notice.clone())),
        }
        let inverse = batch.inverse();
        Ok((batch, inverse))
    }

    /// Returns the batch that accepts a notice, and the one that undoes that.
    fn accepting(
        &self,
        set: &WorkingSet,
        stored: &StoredNotice,
        view: &NoticeView,
    ) -> Result<(Batch, Batch)> {
        if view.check == Check::Bad {
            let message =
                format!("The notice {} does not verify, so it cannot be accepted.", view.id());
            return Err(Problem::new(ProblemKind::BadSignature, message).with_hint("Reject it."));
        }
        set.catalog.require_acceptable(&stored.notice)?;
        let mut batch = Batch::default();
        if stored.accepted.is_none() {
            self.add_notice_record(&mut batch, NoticeEvent::Accepted(stored.notice.clone()));
        }
        if let Statement::Rotation { entry, successor, .. } = *stored.notice.statement()
            && !set.summary(successor).predecessors.contains(&entry)
        {
            let new = set.entry(successor);
            for change in carried_over(set.entry(entry), new) {
                let (name, bytes) = new.notes.recording(successor, self.now(), change).to_file();
                batch.add(name, bytes);
            }
        }
        let mut inverse = batch.inverse();
        for &at in &stored.rejections {
            let (name, bytes) =
                NoticeRecord { at, event: NoticeEvent::Rejected(stored.notice.clone()) }.to_file();
            batch.delete(name);
            inverse.add(name, bytes);
        }
        Ok((batch, inverse))
    }

    pub(super) fn add_notice_record(&self, batch: &mut Batch, event: NoticeEvent) {
        let (name, bytes) = NoticeRecord { at: self.now(), event }.to_file();
        batch.add(name, bytes);
    }
}

/// Reads the entries that `notices` concern, except those in `skipped`.
pub(super) fn entries_concerned<'n>(
    notices: impl Iterator<Item = &'n Notice>,
    skipped: &HashSet<EntryId>,
    index: &Index<'_>,
    loader: &Loader<'_>,
) -> Result<Vec<Entry>> {
    let mut ids = BTreeSet::new();
    for statement in notices.map(Notice::statement) {
        let key = statement.key().fingerprint();
        let other = match *statement {
            Statement::Revocation { .. } => None,
            Statement::Withdrawal { signature, .. } => {
                Some(IndexKey::new(IndexKeyKind::Signature, signature.bytes()))
            }
            Statement::Rotation { successor, .. } => {
                Some(IndexKey::new(IndexKeyKind::Id, successor.bytes()))
            }
        };
        ids.extend(
            index
                .find_all([IndexKey::key(key), IndexKey::trashed(key)].into_iter().chain(other))?,
        );
    }
    loader.entries(&ids.into_iter().filter(|id| !skipped.contains(id)).collect::<Vec<_>>())
}

/// Returns the notes that a successor gets: what the user has said about the old entry, unless
/// the user has already said that about the new one.
pub(super) fn carried_over(old: &Entry, new: &Entry) -> Vec<Change> {
    let (annotations, existing) = (old.notes.annotations(), new.notes.annotations().to_changes());
    // A tag can grant access, so it is carried over only together with all the restrictions.
    let has_conflict = annotations.ssh_options == Edited::Conflict
        || annotations.hosts == Edited::Conflict
        || annotations.principals == Edited::Conflict;
    let mut edits = annotations.to_changes();
    edits.retain(|edit| {
        !(existing.iter().any(|it| it.has_same_field(edit))
            || has_conflict && matches!(edit, Annotation::Tag(_)))
    });
    let name = old.notes.name().filter(|_| new.notes.name().is_none());
    let policy = old.notes.policy().filter(|_| new.notes.policy().is_none());
    let mut changes = vec![Change::Succeeds(old.id())];
    changes.extend(name.map(|name| Change::Name(Some(name.to_string()))));
    changes.extend(policy.map(|policy| Change::Policy(Some(policy))));
    changes.extend(edits.into_iter().map(Change::Edit));
    changes.extend(old.notes.sources().into_iter().filter_map(carried_source));
    changes
}

/// The restrictions of an SSH key go on applying to its successor. Its hosts and principals do so
/// only if the user has confirmed them.
fn carried_source(
    StoredSource { arrival, mut source, is_confirmed }: StoredSource,
) -> Option<Change> {
    if !is_confirmed {
        source.lines.retain(|line| line.cert_authority || !line.options.is_empty());
        source.lines.iter_mut().for_each(|line| (line.hosts, line.principals) = Default::default());
    }
    (!source.lines.is_empty())
        .then_some(Change::Source(if is_confirmed { Arrival::First } else { arrival }, source))
}
