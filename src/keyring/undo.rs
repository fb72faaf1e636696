//! Takes back the last change.

use super::{ChangeReport, Keyring};
use crate::error::{Problem, ProblemKind, Result};

impl Keyring {
    /// Takes back the last change that was made on this machine.
    pub fn undo(&self) -> Result<ChangeReport> {
        let nothing = || Problem::new(ProblemKind::NotFound, "There is nothing to undo.");
        if !self.folder().exists() {
            return Err(nothing());
        }
        let what = self.store.lock()?.undo(&self.progress)?.ok_or_else(nothing)?;
        Ok(ChangeReport { what: format!("Undone: {what}").into(), undoable: false })
    }
}
