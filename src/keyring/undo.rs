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
        let writer = self.store.lock()?;
        let undo = writer.last_undo().ok_or_else(nothing)?;
        writer.commit(&undo.batch, &self.progress)?;
        writer.forget_last_undo();
        Ok(ChangeReport { what: format!("Undone: {}", undo.what).into(), undoable: false })
    }
}
