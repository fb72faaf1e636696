//! Bounds the work when many entries have one key or one name.
//!
//! Anyone can send any number of such entries, and relating each to each would take quadratic
//! time. So only the oldest of each format are considered, plus those that the user trusts,
//! distrusts or owns.

use keyring_format::Format;

use crate::model::Summary;
use crate::store::OwnerTrust;

/// How many of the oldest entries of one format are considered for a key or a name.
pub const MAX_RELATED: usize = 32;

/// Sorts `related` oldest first. Keeps the oldest of each format, and those that the user has
/// decided on.
pub fn keep_most_relevant<'a, T>(related: &mut Vec<T>, summary: impl Fn(&T) -> &'a Summary) {
    related.sort_unstable_by_key(|it| (summary(it).since, summary(it).id));
    let mut counts = [0; Format::ALL.len()];
    related.retain(|it| {
        let Summary { format, owner_trust, custody, .. } = *summary(it);
        counts[format as usize] += 1;
        owner_trust != OwnerTrust::Seen
            || custody.is_users()
            || counts[format as usize] <= MAX_RELATED
    });
}
