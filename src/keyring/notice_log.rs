//! The events of the log that come from notices, whose files belong to no entry.

use std::collections::HashSet;

use keyring_format::{EntryId, Statement};

use super::{Event, EventKind, Keyring};
use crate::error::Result;
use crate::model::{Loader, Record, read_record};
use crate::store::{FileName, JournalLine, NoticeEvent};

impl Keyring {
    /// Returns a test for the files of notices about an entry, its keys or its signatures.
    pub(super) fn notice_filter(&self, id: EntryId) -> Result<impl Fn(&FileName) -> bool> {
        let loader = Loader::new(&self.store);
        let entry = loader.entry(id)?;
        let keys =
            entry.iter().flat_map(|it| it.subject.keys()).map(|key| key.fingerprint().bytes());
        let digests: Vec<_> = keys.chain([id.bytes()]).collect();
        let mut withdrawals = HashSet::new();
        if let Some(entry) = entry {
            let set = self.unreviewed_working_set(&[id])?;
            let of_entry = set.catalog.notices().all().filter(|it| {
                matches!(it.notice.statement(), Statement::Withdrawal { signature, .. } if entry.signatures.contains_key(signature))
            });
            withdrawals.extend(of_entry.flat_map(|it| it.files.iter().copied()));
        }
        Ok(move |name: &FileName| {
            withdrawals.contains(name)
                || matches!(name, FileName::Notice { about, .. } if digests.contains(about))
        })
    }

    /// Returns the event of a notice's file, or `None` if the file is gone.
    pub(super) fn notice_event(&self, line: &JournalLine) -> Result<Option<Event>> {
        let Some(Record::Notice(record)) = read_record(&self.store, &line.name)? else {
            return Ok(None);
        };
        let (entry, label) = if let NoticeEvent::RevokedEntry(id, _) = record.event {
            (Some(id), Loader::new(&self.store).entry(id)?.map(|it| it.label()))
        } else {
            let view = self.notice_views(record.notice().as_slice())?.pop();
            (view.as_ref().and_then(|it| Some(it.entries.first()?.id)), view.map(|it| it.label()))
        };
        let kind = EventKind::Notice(record.event.into());
        Ok(Some(Event { at: record.at, synced: line.synced(), entry, label, kind }))
    }
}
