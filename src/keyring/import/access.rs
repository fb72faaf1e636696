//! Adds to an import what the text in front of its SSH keys does to their access.

use keyring_format::SafeText;

use crate::error::{Problem, ProblemKind, Result};
use crate::model::{Entry, Loader, Location};
use crate::rules::Catalog;
use crate::rules::access::Access;
use crate::rules::access::arrival::{AccessOutcome, Standing};
use crate::store::{Batch, Source};

/// Adds the notes for `sources` to `entry`, which is otherwise as the import leaves it, and to
/// `batch`. `catalog` is the keyring before the import.
pub(super) fn record_lines(
    entry: &mut Entry,
    sources: &[Source],
    catalog: &Catalog,
    loader: &Loader,
    batch: &mut Batch,
) -> Result<AccessOutcome> {
    if sources.is_empty() {
        return Ok(AccessOutcome::default());
    }
    let before = catalog.get(entry.id()).filter(|it| it.location != Location::Outside);
    let origin = before.map(|it| catalog.origin_of_trust(it).id).filter(|&id| id != entry.id());
    let origin = origin.map(|id| loader.existing(id)).transpose()?;
    // A limit on signatures applies to the key in every entry, so a new entry cannot bring one.
    let keys = entry.subject.keys().iter();
    let mut holders = keys.flat_map(|key| catalog.holders(key.fingerprint()));
    let is_trusted = entry.owner_trust().is_verified()
        || !entry.notes.predecessors().is_empty()
        || holders.any(|it| it.location == Location::Keyring && catalog.authority(it).is_trusted());
    let standing = match before {
        _ if is_trusted => Standing::Trusted,
        None if entry.notes.access_records().is_empty() => Standing::New,
        _ => Standing::Untrusted,
    };
    let is_own = before.is_some_and(|it| catalog.ignores_mailed_lines(it));
    let access = Access { entry, origin: origin.as_ref().unwrap_or(entry), is_own };
    let (notes, outcome) = access.importing(&Vec::from_iter(sources), standing, catalog.now());
    notes.into_iter().for_each(|note| entry.add_new_note(note, batch));
    Ok(outcome)
}

pub(super) fn unapplied_restriction(label: &SafeText) -> Problem {
    let message = format!(
        "The input restricts {} in a way that does not apply to that trusted key yet.",
        label.cut(60)
    );
    Problem::new(ProblemKind::Refused, message).with_hint(
        "Decide on its proposal in the inbox, or change the SSH options that you set for it.",
    )
}
