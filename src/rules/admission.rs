//! Decides what an import does with one item: add it now, make it wait, or refuse it.

/// Everything about an item that its admission depends on.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    pub origin: Origin,
    pub presence: Presence,
    pub payload: Payload,
    /// Whether the entry's inbox has room for the item's new signatures.
    pub inbox_has_room: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Someone else may have chosen every byte of it.
    Received,
    /// The user generated or converted it.
    MadeHere,
}

/// What the keyring has of the item's subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Absent,
    /// The keyring or its trash has one of its keys under another subject.
    KeyKnown,
    InTrash,
    InKeyring,
    /// It was absent, and another item of the same import adds it. The order of items must not
    /// matter, so this item is treated as if it had come first.
    AddedByThisImport,
}

/// What the item has besides its subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    Secret,
    /// At least one signature that is not known to be bad.
    Signatures,
    /// No signature, or only bad ones in a format whose subjects can exist unsigned.
    Nothing,
    /// Only bad signatures, in a format whose subjects cannot exist unsigned.
    BadSignatures,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admission {
    Admit(Outcome, Placement),
    Refuse(Refusal),
}

/// What happens to an item's entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Added,
    /// It was in the trash, and returns to the keyring.
    Restored,
    Known,
    /// Its keys are known with another subject. It is added only if a signature of it is accepted.
    SubjectChanged,
    /// Nothing of it is stored.
    Refused,
}

/// Where an item's new signatures go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Accepted,
    Inbox,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    BadSignatures,
    InboxFull,
}

pub fn admit(facts: Facts) -> Admission {
    let placement = match (facts.origin, facts.presence) {
        (Origin::MadeHere, _) | (_, Presence::Absent | Presence::AddedByThisImport) => {
            Placement::Accepted
        }
        _ => Placement::Inbox,
    };
    let outcome = match (facts.presence, facts.origin, facts.payload) {
        (_, _, Payload::BadSignatures) => return Admission::Refuse(Refusal::BadSignatures),
        (Presence::InKeyring | Presence::AddedByThisImport, ..) => Outcome::Known,
        (Presence::InTrash, ..) => Outcome::Restored,
        (Presence::KeyKnown, Origin::Received, Payload::Signatures) => Outcome::SubjectChanged,
        (Presence::KeyKnown | Presence::Absent, ..) => Outcome::Added,
    };
    if placement == Placement::Inbox && !facts.inbox_has_room {
        return Admission::Refuse(Refusal::InboxFull);
    }
    Admission::Admit(outcome, placement)
}

#[cfg(test)]
mod tests {
    use super::Admission::{Admit, Refuse};
    use super::Origin::{MadeHere, Received};
    use super::Outcome::{Added, Known, Restored, SubjectChanged};
    use super::Payload::{BadSignatures, Nothing, Secret, Signatures};
    use super::Placement::{Accepted, Inbox};
    use super::Presence::{Absent, AddedByThisImport, InKeyring, InTrash, KeyKnown};
    use super::{Facts, Refusal, admit};

    #[test]
    fn each_kind_of_item_gets_its_decision() {
        let table = [
            (Received, Absent, Signatures, true, Admit(Added, Accepted)),
            (Received, Absent, Signatures, false, Admit(Added, Accepted)),
            (Received, Absent, Secret, true, Admit(Added, Accepted)),
            (Received, Absent, BadSignatures, true, Refuse(Refusal::BadSignatures)),
            (Received, KeyKnown, Signatures, true, Admit(SubjectChanged, Inbox)),
            (Received, KeyKnown, Nothing, true, Admit(Added, Inbox)),
            (Received, KeyKnown, Secret, true, Admit(Added, Inbox)),
            (Received, AddedByThisImport, Signatures, true, Admit(Known, Accepted)),
            (Received, InTrash, Signatures, true, Admit(Restored, Inbox)),
            (Received, InKeyring, Signatures, true, Admit(Known, Inbox)),
            (Received, InKeyring, Signatures, false, Refuse(Refusal::InboxFull)),
            (Received, InKeyring, BadSignatures, true, Refuse(Refusal::BadSignatures)),
            (MadeHere, KeyKnown, Signatures, true, Admit(Added, Accepted)),
            (MadeHere, InKeyring, Secret, false, Admit(Known, Accepted)),
        ];
        for (origin, presence, payload, inbox_has_room, expected) in table {
            let facts = Facts { origin, presence, payload, inbox_has_room };
            assert_eq!(admit(facts), expected, "{facts:?}");
        }
    }
}
