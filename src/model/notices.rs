//! The notices in `notices/` and the decisions on them. The order of reading them does not matter.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::Hash;
use std::num::NonZeroU64;

use keyring_format::{EntryId, Fingerprint, Notice, NoticeId, SignatureId, Statement, Time};

use super::krl_facts::KrlFacts;
use super::{HexPrefix, Revocation, SignatureState};
use crate::error::Problem;
use crate::store::{Area, Batch, FileName, NoticeEvent, NoticeRecord, RecordId};

/// Every notice of a keyring.
#[derive(Clone, Default)]
pub struct Notices {
    /// The notices are boxed, because even a map with one element has room for several.
    by_key: HashMap<Fingerprint, BTreeMap<NoticeId, Box<StoredNotice>>>,
    /// The key that each notice is about.
    keys: BTreeMap<NoticeId, Fingerprint>,
    revoked_keys: HashMap<Fingerprint, Revocation>,
    revoked_entries: HashMap<EntryId, Revocation>,
    withdrawn: HashMap<(Fingerprint, Certification), Time>,
    pub facts: KrlFacts,
    /// The hashes of the files that were read.
    files: HashSet<RecordId>,
    /// The files that a repair set aside, each with the fingerprint or id in its name.
    lost: Vec<([u8; 16], RecordId)>,
    /// The files that could not be read, each with the fingerprint or id in its name.
    pub damage: Vec<([u8; 16], Problem)>,
}

/// A notice with the decisions on it, of which merged copies can have several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredNotice {
    pub notice: Notice,
    pub arrived: Time,
    pub accepted: Option<Time>,
    /// The file and the time of each rejection.
    pub rejections: BTreeMap<FileName, Time>,
    pub files: Vec<FileName>,
}

/// The ways in which a withdrawal names a certification.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Certification {
    Id(SignatureId),
    Serial(NonZeroU64),
}

impl Notices {
    pub fn new(records: Vec<(FileName, NoticeRecord)>, damage: Vec<([u8; 16], Problem)>) -> Self {
        let mut notices = Self { damage, ..Self::default() };
        records.iter().for_each(|(name, record)| notices.add(*name, record));
        notices
    }

    pub fn add(&mut self, name: FileName, record: &NoticeRecord) {
        let at = record.at;
        self.files.extend(name.hash().map(RecordId::from));
        if let NoticeEvent::Lost(about, file) = record.event {
            self.lost.push((about.bytes(), file));
        }
        if let (NoticeEvent::Fact(key, fact), Some(file)) = (&record.event, name.hash()) {
            self.facts.add(*key, file.into(), fact.clone());
        }
        if let NoticeEvent::RevokedEntry(id, reason) = record.event {
            keep_most_serious(
                &mut self.revoked_entries,
                id,
                Revocation { reason: reason.into(), since: at },
            );
        }
        let Some(notice) = record.notice() else { return };
        let (key, id) = (notice.statement().key().fingerprint(), notice.id());
        self.keys.insert(id, key);
        let stored = self.by_key.entry(key).or_default().entry(id).or_insert_with(|| {
            Box::new(StoredNotice {
                notice: notice.clone(),
                arrived: at,
                accepted: None,
                rejections: BTreeMap::new(),
                files: Vec::with_capacity(1),
            })
        });
        stored.arrived = stored.arrived.min(at);
        stored.files.extend((!stored.files.contains(&name)).then_some(name));
        match record.event {
            NoticeEvent::Rejected(_) => _ = stored.rejections.insert(name, at),
            NoticeEvent::Accepted(_) => {
                stored.accepted = Some(stored.accepted.map_or(at, |first| first.min(at)));
                self.apply(key, notice.statement(), at);
            }
            NoticeEvent::Arrived(_)
            | NoticeEvent::RevokedEntry(..)
            | NoticeEvent::Lost(..)
            | NoticeEvent::Fact(..) => {}
        }
    }

    /// Returns the notices as they would be after `batch`, which may delete only rejections.
    pub fn after(&self, batch: &Batch) -> Self {
        let mut notices = self.clone();
        for (name, bytes) in batch.files().filter(|(name, _)| name.area() == Area::Notices) {
            NoticeRecord::from_bytes(bytes).inspect(|record| notices.add(*name, record));
        }
        let deleted: BTreeSet<_> = batch.deleted().collect();
        for stored in notices.by_key.values_mut().flat_map(BTreeMap::values_mut) {
            stored.rejections.retain(|name, _| !deleted.contains(name));
        }
        notices
    }

    /// Returns the files that a repair set aside and that have not been restored, each with the
    /// fingerprint or id that it was about.
    pub fn lost(&self) -> impl Iterator<Item = ([u8; 16], RecordId)> {
        self.lost.iter().copied().filter(|(_, file)| !self.files.contains(file))
    }

    /// Returns every notice, in no particular order.
    pub fn all(&self) -> impl Iterator<Item = &StoredNotice> {
        self.by_key.values().flat_map(BTreeMap::values).map(Box::as_ref)
    }

    /// Returns the notices that revoke `key`, replace it, or withdraw a signature that it made.
    pub fn about(&self, key: Fingerprint) -> impl Iterator<Item = &StoredNotice> {
        self.by_key.get(&key).into_iter().flat_map(BTreeMap::values).map(Box::as_ref)
    }

    /// Returns the notices whose ids start with `prefix`.
    pub fn with_prefix(&self, prefix: HexPrefix) -> impl Iterator<Item = &StoredNotice> {
        let from_first = self.keys.range(NoticeId::from(prefix.digest)..);
        let found = from_first.take_while(move |(id, _)| prefix.starts(id.bytes()));
        found.filter_map(|(&id, _)| self.with_id(id))
    }

    pub fn with_id(&self, id: NoticeId) -> Option<&StoredNotice> {
        self.by_key.get(self.keys.get(&id)?)?.get(&id).map(Box::as_ref)
    }

    pub fn get(&self, notice: &Notice) -> Option<&StoredNotice> {
        self.by_key.get(&notice.statement().key().fingerprint())?.get(&notice.id()).map(Box::as_ref)
    }

    pub fn key_revocation(&self, key: Fingerprint) -> Option<Revocation> {
        self.revoked_keys.get(&key).copied()
    }

    pub fn entry_revocation(&self, id: EntryId) -> Option<Revocation> {
        self.revoked_entries.get(&id).copied()
    }

    /// Returns when `signer` withdrew a signature. As in OpenSSH, a withdrawn serial covers every
    /// certificate of that signer that has it.
    pub fn withdrawal(
        &self,
        signer: Fingerprint,
        id: SignatureId,
        serial: Option<NonZeroU64>,
    ) -> Option<Time> {
        let by_id = self.withdrawn.get(&(signer, Certification::Id(id))).copied();
        by_id.into_iter().chain(serial.and_then(|it| self.serial_withdrawal(signer, it))).min()
    }

    pub fn serial_withdrawal(&self, signer: Fingerprint, serial: NonZeroU64) -> Option<Time> {
        self.withdrawn.get(&(signer, Certification::Serial(serial))).copied()
    }

    fn apply(&mut self, key: Fingerprint, statement: &Statement, since: Time) {
        match *statement {
            Statement::Revocation { reason, .. } => {
                keep_most_serious(
                    &mut self.revoked_keys,
                    key,
                    Revocation { reason: reason.into(), since },
                );
            }
            Statement::Withdrawal { signature, serial, .. } => {
                for name in serial
                    .map(Certification::Serial)
                    .into_iter()
                    .chain([Certification::Id(signature)])
                {
                    let first = self.withdrawn.entry((key, name)).or_insert(since);
                    *first = since.min(*first);
                }
            }
            Statement::Rotation { .. } => {}
        }
    }
}

impl StoredNotice {
    /// Where merged copies disagree, a revocation or a withdrawal holds. A rotation does not,
    /// because it would give trust to the successor.
    pub fn state(&self) -> SignatureState {
        match (self.accepted, self.rejections.is_empty()) {
            (Some(_), false) if self.successor().is_some() => SignatureState::Rejected,
            (Some(_), _) => SignatureState::Accepted,
            (None, false) => SignatureState::Rejected,
            (None, true) => SignatureState::Waiting,
        }
    }

    /// Returns the new entry, if this is a rotation.
    pub fn successor(&self) -> Option<EntryId> {
        match *self.notice.statement() {
            Statement::Rotation { successor, .. } => Some(successor),
            _ => None,
        }
    }
}

fn keep_most_serious<K: Eq + Hash>(revoked: &mut HashMap<K, Revocation>, key: K, new: Revocation) {
    let current = revoked.entry(key).or_insert(new);
    *current = Revocation::most_serious([*current, new]).unwrap_or(new);
}
