//! A shard's summaries as bytes, each after its id and length so that it can be passed over.

use std::io;

use keyring_format::EntryId;

use super::shard::Stamped;
use crate::model::Summary;

pub(super) fn encode<'a>(stamped: impl Iterator<Item = (u64, &'a Summary)>) -> io::Result<Vec<u8>> {
    let (mut bytes, mut record) = (Vec::new(), Vec::new());
    for (stamp, summary) in stamped {
        record.clear();
        record = postcard::to_extend(&(stamp, summary), record).map_err(io::Error::other)?;
        bytes.extend(summary.id.bytes());
        bytes.extend(u32::try_from(record.len()).map_err(io::Error::other)?.to_le_bytes());
        bytes.extend(&record);
    }
    Ok(bytes)
}

pub(super) fn decode(mut bytes: &[u8], wanted: impl Fn(EntryId) -> bool) -> Option<Vec<Stamped>> {
    let mut stamped = Vec::new();
    while !bytes.is_empty() {
        let (&id, rest) = bytes.split_first_chunk()?;
        let (&len, rest) = rest.split_first_chunk()?;
        let record;
        (record, bytes) = rest.split_at_checked(u32::from_le_bytes(len) as usize)?;
        if wanted(EntryId::from(id)) {
            stamped.push(postcard::from_bytes(record).ok()?);
        }
    }
    Some(stamped)
}
