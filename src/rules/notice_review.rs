//! Relates notices to the entries that they concern, for display.

use keyring_format::{Notice, Statement};

use super::Catalog;
use super::notice_admission::{find_same, is_waiting};
use crate::error::Problem;
use crate::model::{LookupKey, NoticeView, SignatureState, StoredNotice, Succession, Summary};

impl Catalog {
    /// Returns the revocations and rotations of the entry that wait in the inbox.
    pub fn waiting_notices<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a StoredNotice> {
        let about_keys = summary.keys.iter().flat_map(|&key| self.notices.about(key));
        let revocations =
            about_keys.filter(|it| matches!(it.notice.statement(), Statement::Revocation { .. }));
        revocations.chain(self.rotations_of(summary)).filter(|it| is_waiting(it, &self.notices))
    }

    /// Returns the problems with unreadable notices about the entry, any of which may revoke it.
    pub fn damaged_notices<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a Problem> {
        let is_about = |digest: [u8; 16]| {
            digest == summary.id.bytes() || summary.keys.contains(&digest.into())
        };
        self.notices
            .damage
            .iter()
            .filter(move |(about, _)| is_about(*about))
            .map(|(_, problem)| problem)
    }

    /// Counts all the notices in the inbox.
    pub fn count_waiting_notices(&self) -> usize {
        self.notices.all().filter(|it| is_waiting(it, &self.notices)).count()
    }

    /// A notice that was not stored, because it says nothing new, has the state of what it repeats.
    pub fn notice_view(&self, notice: &Notice) -> NoticeView {
        let stored = self.notices.get(notice).or_else(|| find_same(notice, &self.notices));
        let state = stored.map_or(SignatureState::Accepted, StoredNotice::state);
        let key = notice.statement().key().fingerprint();
        let mut holders: Vec<_> = self.holders(key).collect();
        let (entries, other) = match *notice.statement() {
            Statement::Revocation { .. } => (holders, None),
            Statement::Withdrawal { signature, .. } => {
                let is_signed = |it: &&Summary| {
                    it.signature(signature).is_some_and(|it| self.check(it).signer == Some(key))
                };
                let signers = self.lookup(LookupKey::key(key));
                (
                    self.with_signature(signature).filter(is_signed).collect(),
                    signers.min_by_key(|it| self.authority(it).sort_key()),
                )
            }
            Statement::Rotation { entry, successor, ref successor_key, .. } => {
                holders.retain(|it| it.id == entry);
                (
                    holders,
                    self.get(successor).filter(|it| it.keys.contains(&successor_key.fingerprint())),
                )
            }
        };
        let is_accepted = state == SignatureState::Accepted;
        NoticeView {
            notice: notice.clone(),
            check: notice.verify(),
            state,
            arrived: stored.map_or(self.now(), |it| it.arrived),
            entries: self.entry_refs(entries.into_iter()),
            other: other.map(|it| self.entry_ref(it)),
            inheritance: None,
            refusal: self.require_acceptable(notice).err().filter(|_| !is_accepted),
        }
    }

    /// Returns the waiting notices about the entry, and the rotations that would explain its name clash.
    pub(super) fn notices_of(&self, summary: &Summary) -> Vec<NoticeView> {
        let of_clashes = self.clashing(summary).flat_map(|old| self.waiting_notices(old));
        let to_entry = of_clashes.filter(|it| it.successor() == Some(summary.id));
        let mut views: Vec<_> = self
            .waiting_notices(summary)
            .chain(to_entry)
            .map(|it| self.notice_view(&it.notice))
            .collect();
        views.sort_by_key(NoticeView::id);
        views.dedup();
        views
    }

    pub(super) fn succession(&self, summary: &Summary) -> Succession {
        let successor = self.successor(summary);
        let noted = summary.predecessors.iter().filter_map(|&id| self.get(id));
        Succession {
            successor,
            successor_entry: successor.and_then(|id| self.get(id)).map(|it| self.entry_ref(it)),
            predecessors: self.entry_refs(self.predecessors(summary)),
            former_predecessors: self
                .entry_refs(noted.filter(|old| self.successor(old) != Some(summary.id))),
        }
    }
}
