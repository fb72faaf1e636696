//! Decides whether a backup may be imported. A backup restores trust and decisions, so a sender's
//! backup could make the sender an introducer.

/// Whether the user has asked to restore a backup whatever its origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Restore {
    #[default]
    OnlyOwn,
    Any,
}

/// What is known about a backup and the keyring. Any one of these facts allows the import.
#[derive(Clone, Copy, Debug)]
pub struct BackupFacts {
    /// The keyring recorded the backup's hash when it made the backup.
    pub was_made_here: bool,
    /// The backup has the secret of a key that the user generated, or verified with its secret.
    pub has_verified_secret: bool,
    pub adds_nothing: bool,
    /// The keyring is empty, and the backup is the only item of the import.
    pub starts_the_keyring: bool,
}

impl BackupFacts {
    pub fn is_foreign(self) -> bool {
        !(self.was_made_here
            || self.has_verified_secret
            || self.adds_nothing
            || self.starts_the_keyring)
    }

    pub fn may_import(self, restore: Restore) -> bool {
        restore == Restore::Any || !self.is_foreign()
    }
}
