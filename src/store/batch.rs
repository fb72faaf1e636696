//! A set of changes to the keyring that happens whole or not at all.

use serde::{Deserialize, Serialize};

use super::FileName;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Batch {
    pub(super) add: Vec<(FileName, Vec<u8>)>,
    pub(super) delete: Vec<FileName>,
}

impl Batch {
    pub fn add(&mut self, name: FileName, bytes: Vec<u8>) {
        self.add.push((name, bytes));
    }

    pub fn delete(&mut self, name: FileName) {
        self.delete.push(name);
    }

    pub fn append(&mut self, other: Self) {
        self.add.extend(other.add);
        self.delete.extend(other.delete);
    }

    pub fn added(&self) -> impl Iterator<Item = &FileName> {
        self.add.iter().map(|(name, _)| name)
    }

    pub fn is_empty(&self) -> bool {
        self.add.is_empty() && self.delete.is_empty()
    }

    /// The batch that takes this one back. Deleted content is gone, so of the deleted files
    /// only the empty ones return.
    pub fn inverse(&self) -> Self {
        let markers = self.delete.iter().filter(|name| name.hash().is_none());
        Self {
            add: markers.map(|&name| (name, Vec::new())).collect(),
            delete: self.add.iter().map(|&(name, _)| name).collect(),
        }
    }
}
