//! The order in which items are planned. It depends only on their content, so the order of the
//! input cannot change the result.

use std::collections::HashMap;

use rayon::prelude::*;

use super::{InputItem, Outcome, PlannedItem};
use crate::store::ContentHash;

/// Returns the positions of `items`: backups, then secrets, unsigned copies and signed ones.
pub(super) fn planning_order(items: &[InputItem]) -> Vec<usize> {
    let mut positions: Vec<_> = (0..items.len()).collect();
    positions.par_sort_by_cached_key(|&position| {
        let (certificate, secret) = items[position].keys()?;
        let subject = &certificate.subject;
        let mut bytes = subject.to_stored(None).unwrap_or_default();
        bytes.extend(certificate.signatures.iter().flat_map(|signature| signature.as_received()));
        let is_signed = !certificate.signatures.is_empty();
        Some((
            secret.is_none(),
            is_signed,
            subject.id(),
            subject.name().is_empty(),
            ContentHash::of(&bytes),
            // An entry records only its first sources.
            &items[position].sources,
        ))
    });
    positions
}

/// Sorts the planned items as they were in the input. Of several items of one entry, the first is
/// reported as the one that adds it.
pub(super) fn restore_input_order(items: &mut [PlannedItem]) {
    items.sort_by_key(|item| item.item);
    let adds = |item: &&PlannedItem| matches!(item.outcome, Outcome::Added | Outcome::Restored);
    let mut added: HashMap<_, _> =
        items.iter().filter(adds).map(|it| (it.entry, it.outcome)).collect();
    for item in items.iter_mut().filter(|it| it.outcome != Outcome::Refused) {
        if let Some(outcome) = added.get_mut(&item.entry) {
            item.outcome = std::mem::replace(outcome, Outcome::Known);
            item.is_copy = item.outcome == Outcome::Known;
        }
    }
}
