//! A set of changes to the keyring that is made completely or not at all.

use serde::{Deserialize, Serialize};

use super::FileName;

/// The files that one change adds and deletes.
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

    pub fn deleted(&self) -> impl Iterator<Item = &FileName> {
        self.delete.iter()
    }

    pub fn files(&self) -> impl Iterator<Item = &(FileName, Vec<u8>)> {
        self.add.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.add.is_empty() && self.delete.is_empty()
    }

    /// Returns the batch that reverts this one. A batch does not hold the content of the files that
    /// it deletes, so only the empty ones are restored.
    pub fn inverse(&self) -> Self {
        let markers = self.delete.iter().filter(|name| name.hash().is_none());
        Self {
            add: markers.map(|&name| (name, Vec::new())).collect(),
            delete: self.add.iter().map(|&(name, _)| name).collect(),
        }
    }
}
