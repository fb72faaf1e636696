//! Bounds the work when many entries have one key or one name.
//!
//! Anyone can send any number of such entries, and relating each to each would take quadratic
//! time. So only the oldest of each format are considered, plus those that the user trusts,
//! distrusts or owns.

use keyring_format::{EntryId, Format, Time};
use serde::{Deserialize, Serialize};

use crate::model::Summary;
use crate::store::OwnerTrust;

/// How many of the oldest entries of one format are considered for a key or a name.
pub const MAX_RELATED: usize = 32;

/// Decides whether an entry is considered when many share its key or name. The oldest sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rank {
    since: Time,
    pub id: EntryId,
    format: Format,
    has_user_decision: bool,
}

impl Rank {
    pub fn of(summary: &Summary) -> Self {
        let has_user_decision = summary.owner_trust != OwnerTrust::Seen || summary.has_secret;
        Self { since: summary.since, id: summary.id, format: summary.format, has_user_decision }
    }

    /// Returns the `most` oldest of each format and those that the user has decided on, oldest first.
    pub fn highest<T>(mut related: Vec<T>, most: usize, rank: impl Fn(&T) -> Self) -> Vec<T> {
        related.sort_unstable_by_key(&rank);
        let mut counts = [0; Format::ALL.len()];
        related.retain(|member| {
            let Self { format, has_user_decision, .. } = rank(member);
            counts[format as usize] += 1;
            has_user_decision || counts[format as usize] <= most
        });
        related
    }
}
