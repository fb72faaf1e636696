//! The events of the log that come from notices, whose files belong to no entry.

use std::collections::HashSet;

use keyring_format::{EntryId, Statement};

use super::{Event, EventKind};
use crate::error::Result;
use crate::keyring::Keyring;
use crate::model::{Record, read_record};
use crate::rules::Catalog;
use crate::store::{FileName, JournalLine, NoticeEvent};

impl Keyring {
    /// Returns the event of a notice's file, or `None` if the file is gone.
    pub(super) fn notice_event(
        &self,
        catalog: &Catalog,
        line: &JournalLine,
    ) -> Result<Option<Event>> {
        let Some(Record::Notice(record)) = read_record(&self.store, &line.name)? else {
            return Ok(None);
        };
        let (entry, label) = if let NoticeEvent::RevokedEntry(id, _) = record.event {
            (Some(id), catalog.get(id).map(|it| it.label.clone()))
        } else if let NoticeEvent::Lost(key, _) = record.event {
            catalog.holders(key).next().map(|it| (it.id, catalog.label(it))).unzip()
        } else {
            let view = record.notice().map(|notice| catalog.notice_view(notice));
            (view.as_ref().and_then(|it| Some(it.entries.first()?.id)), view.map(|it| it.label()))
        };
        let kind = EventKind::Notice(record.event.into());
        Ok(Some(Event { at: record.at, synced: line.synced(), entry, label, kind }))
    }
}

/// Returns a test for the files of notices about an entry, its keys or its signatures.
pub(super) fn notice_filter(catalog: &Catalog, id: EntryId) -> impl Fn(&FileName) -> bool {
    let summary = catalog.get(id);
    let keys = summary.iter().flat_map(|it| &it.keys).map(|key| key.bytes());
    let digests: Vec<_> = keys.chain([id.bytes()]).collect();
    let withdrawals = catalog.notices.all().filter(|it| match *it.notice.statement() {
        Statement::Withdrawal { ref key, signature, .. } => {
            let signed = summary.and_then(|it| it.signature(signature));
            signed.is_some_and(|it| catalog.check(it).signer == Some(key.fingerprint()))
        }
        _ => false,
    });
    let withdrawals: HashSet<_> = withdrawals.flat_map(|it| &it.files).collect();
    move |name: &FileName| {
        withdrawals.contains(name)
            || matches!(name, FileName::Notice { about, .. } if digests.contains(about))
    }
}
