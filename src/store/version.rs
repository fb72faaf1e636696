//! The version of the keyring's format, which is raised in the commit of the first record that needs it.

use std::io::ErrorKind;
use std::path::Path;

use super::layout::FORMAT;
use super::{Area, Batch, Change, FileName, Note, NoticeEvent, NoticeRecord};
use crate::error::{Hint, Problem, ProblemKind, Result};

pub(super) const VERSION: u64 = 3;

/// Returns the version that the keyring in `root` must be raised to for `batch`, if any. An older
/// release then refuses the keyring, rather than ignoring a record that may be a revocation.
pub(super) fn needed_for(root: &Path, batch: &Batch) -> Result<Option<u64>> {
    let current = read(root)?;
    let files = batch.add.iter().filter(|_| current < VERSION);
    Ok(files.map(|(name, bytes)| first_with(name, bytes)).max().filter(|&needed| needed > current))
}

/// Returns the version of the keyring in `root`, or an error if this program cannot read it.
pub(super) fn read(root: &Path) -> Result<u64> {
    let path = root.join(FORMAT);
    let bytes = match super::read_regular_file(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(VERSION),
        Err(error) if error.kind() == ErrorKind::InvalidInput => Vec::new(),
        Err(error) if error.kind() == ErrorKind::NotADirectory => {
            let message = format!("{} is not a folder.", root.display());
            return Err(Problem::new(ProblemKind::Io, message).with_hint(Hint::ChooseKeyringFolder));
        }
        other => other.map_err(|error| Problem::io("read", &path, &error))?,
    };
    match keyring_format::decode_text(&bytes).trim().parse::<u64>() {
        Ok(version @ 1..=VERSION) => Ok(version),
        Ok(version) if version > VERSION => {
            let message = format!(
                "{} has the newer keyring format {version}, and this keyloft reads up to \
                 {VERSION}. Upgrade keyloft; nothing was changed.",
                root.display()
            );
            Err(Problem::new(ProblemKind::Unsupported, message))
        }
        _ => {
            let message = format!(
                "{} holds no version number. Restore it from a backup; if this keyloft wrote the \
                 keyring, it held \"{VERSION}\".",
                path.display()
            );
            Err(Problem::new(ProblemKind::Damaged, message))
        }
    }
}

/// Returns the first version that has this record.
fn first_with(name: &FileName, bytes: &[u8]) -> u64 {
    use Change::{
        Access, Challenge, Lost, Name, Policy, Proposal, Proved, Returned, SawPredecessor, Source,
        Suspended, Trust,
    };
    match name.area() {
        Area::Notes => match Note::from_bytes(bytes) {
            Some(Note { covers: None, change, .. }) => match change {
                Name(_) | Trust(_) | Policy(_) | Challenge(_) | Proved(_) => 1,
                SawPredecessor(..) | Returned | Suspended(_) | Lost(_) => 3,
                Access(_) | Proposal(_) => 3,
                Source(_, source) if source.medium.is_some() => 3,
                _ => 2,
            },
            _ => VERSION,
        },
        Area::Notices => match NoticeRecord::from_bytes(bytes).map(|record| record.event) {
            Some(NoticeEvent::Lost(..) | NoticeEvent::Fact(..)) | None => VERSION,
            Some(_) => 2,
        },
        _ => 1,
    }
}
