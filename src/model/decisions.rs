//! What an entry's files say about the user's decisions on its signatures.

use std::collections::BTreeSet;

use keyring_format::SignatureId;

/// Each set only grows, so the order in which files are read does not matter.
#[derive(Clone, Default)]
pub(super) struct Decisions {
    pub(super) rejected: BTreeSet<SignatureId>,
    /// The signatures that have a copy in the inbox's folder, which stays after a decision.
    pub(super) arrived_in_inbox: BTreeSet<SignatureId>,
    pub(super) noted_reviewed: BTreeSet<SignatureId>,
    pub(super) noted_unreviewed: BTreeSet<SignatureId>,
    /// This is taken from the current notes, once all have been read.
    pub(super) suspended: Vec<SignatureId>,
}

impl Decisions {
    /// Returns whether the user decided to accept the signature, provided that it is accepted.
    ///
    /// A copy in the inbox suggests a decision, but after a merge the accepted copy may be one that
    /// arrived with the entry on another machine. If the user wrote or accepted the entry's subject
    /// (`has_accepted_subject`), only a note therefore counts.
    pub(super) fn is_reviewed(&self, id: SignatureId, has_accepted_subject: bool) -> bool {
        self.noted_reviewed.contains(&id)
            || (!has_accepted_subject
                && self.arrived_in_inbox.contains(&id)
                && !self.noted_unreviewed.contains(&id))
    }

    pub(super) fn needs_review(&self, id: SignatureId) -> bool {
        self.noted_unreviewed.contains(&id) && !self.noted_reviewed.contains(&id)
    }
}
