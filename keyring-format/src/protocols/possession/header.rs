//! The layout that a challenge, a proof and an expected answer share.

use crate::digest::{ChallengeId, EntryId};
use crate::error::{Error, OrDamaged, Result};
use crate::limits::Limit;
use crate::time::Time;
use crate::wire::{self, Reader};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) id: ChallengeId,
    pub(super) entry: EntryId,
    pub(super) expires: Time,
}

impl Header {
    /// Encodes `kind`, the header, and then each of `parts` with a length prefix.
    pub(super) fn write(&self, kind: &str, parts: &[Vec<u8>]) -> Vec<u8> {
        let parts = wire::strings(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let expires = self.expires.unix().to_be_bytes();
        [
            &wire::strings(&[kind.as_bytes()])[..],
            &self.id.bytes(),
            &self.entry.bytes(),
            &expires,
            &parts,
        ]
        .concat()
    }

    pub(super) fn read(kind: &str, bytes: &[u8]) -> Result<(Self, Vec<Vec<u8>>)> {
        Limit::Certificate.check(bytes.len())?;
        let mut reader = Reader::new(bytes);
        if reader.string()? != kind.as_bytes() {
            return Err(Error::unsupported(format!("it does not start with \"{kind}\"")));
        }
        let (id, entry) = (reader.array()?.into(), reader.array()?.into());
        let seconds = i64::from_be_bytes(reader.array()?);
        let expires = Some(Time::from(seconds))
            .filter(|time| time.unix() == seconds)
            .or_damaged("its expiry is no possible time")?;
        Ok((
            Self { id, entry, expires },
            reader.strings()?.into_iter().map(<[u8]>::to_vec).collect(),
        ))
    }
}
