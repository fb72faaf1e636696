//! What the index remembers of each shard's files.

use std::collections::HashMap;

use keyring_format::EntryId;
use serde::{Deserialize, Serialize};

use crate::keyring::catalog::Summary;
use crate::problem::Problem;
use crate::store::FolderStamp;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct ShardState {
    pub(super) folders: FolderStamp,
    /// The sum of its files' stamps, and how many there are.
    pub(super) files: (u64, usize),
    pub(super) damage: Vec<Problem>,
}

/// A summary, after the sum of the stamps of the files that it was made from.
pub(super) type Stamped = (u64, Summary);

/// The state of every shard, and the stamp of every entry.
pub(super) struct Shards {
    pub(super) states: Vec<ShardState>,
    pub(super) stamps: HashMap<EntryId, u64>,
}

impl Shards {
    pub(super) fn damage(&self) -> Vec<Problem> {
        self.states.iter().flat_map(|state| state.damage.clone()).collect()
    }
}
