//! Bounds the work when many entries have one key or one name.
//!
//! Anyone can send any number of such entries, and relating each to each would take quadratic
//! time. The oldest of each format and those that the user has judged stand for them all.

use keyring_format::{EntryId, Format, Time};
use serde::{Deserialize, Serialize};

use crate::model::Summary;
use crate::store::OwnerTrust;

/// How many entries of one format stand for a key or a name without the user's judgement.
pub const MAX_RELATED: usize = 32;

/// What decides whether an entry stands out of a crowd. The oldest sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rank {
    since: Time,
    pub id: EntryId,
    format: Format,
    judged: bool,
}

impl Rank {
    pub fn of(summary: &Summary) -> Self {
        let judged = summary.owner_trust != OwnerTrust::Seen || summary.has_secret;
        Self { since: summary.since, id: summary.id, format: summary.format, judged }
    }

    /// Of `crowd`, oldest first, the judged ones and the `most` oldest of each format.
    pub fn leading<T>(mut crowd: Vec<T>, most: usize, rank: impl Fn(&T) -> Self) -> Vec<T> {
        crowd.sort_unstable_by_key(&rank);
        let mut counts = [0; Format::ALL.len()];
        crowd.retain(|member| {
            let Self { format, judged, .. } = rank(member);
            counts[format as usize] += 1;
            judged || counts[format as usize] <= most
        });
        crowd
    }
}
