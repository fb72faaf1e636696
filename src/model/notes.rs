//! The current name, owner trust, policy and other values that an entry's notes give it.

use std::collections::{BTreeSet, HashSet};

use keyring_format::{ChallengeId, EntryId, Expected, Policy, SafeText, Time};

use crate::store::{Change, ContentHash, Note, OwnerTrust, RequestNote};

/// All the notes of one entry.
///
/// Two copies of a keyring may each have changed the same value. After a merge neither note
/// replaces the other, and the safer value applies. For a name, the later one applies.
#[derive(Clone, Default)]
pub struct Notes(Vec<(ContentHash, Note)>);

impl Notes {
    pub fn add(&mut self, hash: ContentHash, note: Note) {
        self.0.push((hash, note));
    }

    pub fn name(&self) -> Option<SafeText> {
        let names = self.current().into_iter().filter_map(|(hash, note)| match &note.change {
            Change::Name(name) => Some((note.at, hash, name)),
            _ => None,
        });
        names.max()?.2.as_deref().map(SafeText::new)
    }

    pub fn owner_trust(&self) -> OwnerTrust {
        let levels = self.current().into_iter().filter_map(|(_, note)| match note.change {
            Change::Trust(owner_trust) => Some(owner_trust),
            _ => None,
        });
        levels.reduce(OwnerTrust::lower).unwrap_or_default()
    }

    pub fn policy(&self) -> Option<Policy> {
        let policies = self.current().into_iter().filter_map(|(_, note)| match note.change {
            Change::Policy(policy) => policy,
            _ => None,
        });
        policies.max_by_key(|&policy| policy == Policy::Anonymous)
    }

    /// Returns the stored form of the subject that the user wrote or accepted.
    pub fn subject(&self) -> Option<Vec<u8>> {
        let subjects = self.current().into_iter().filter_map(|(hash, note)| match &note.change {
            Change::Subject(text) => Some((note.at, hash, text)),
            _ => None,
        });
        hex::decode(subjects.max()?.2).ok()
    }

    /// Returns whether the trust was set before the secret arrived, so that the user has verified
    /// whose key it is, but has not said that it is their own.
    pub fn is_trust_older_than_secret(&self) -> bool {
        let latest = |is_wanted: fn(&Change) -> bool| {
            self.current().into_iter().filter(|it| is_wanted(&it.1.change)).map(|it| it.1.at).max()
        };
        latest(|it| matches!(it, Change::Trust(_))) < latest(|it| matches!(it, Change::Subject(_)))
    }

    pub fn converted_from(&self) -> Option<EntryId> {
        let sources = self.0.iter().filter_map(|(_, note)| match note.change {
            Change::ConvertedFrom(source) => Some(source),
            _ => None,
        });
        sources.min()
    }

    /// Returns the entries from which the user accepted a rotation to this one, in order of id.
    pub fn predecessors(&self) -> Vec<EntryId> {
        let ids = self.current().into_iter().filter_map(|(_, note)| match note.change {
            Change::Succeeds(old) => Some(old),
            _ => None,
        });
        ids.collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn challenge(&self, id: ChallengeId) -> Option<Expected> {
        self.0.iter().find_map(|(_, note)| match &note.change {
            Change::Challenge(text) => Expected::from_bytes(&hex::decode(text).ok()?)
                .ok()
                .filter(|expected| expected.id() == id),
            _ => None,
        })
    }

    /// The challenges that were answered, and when.
    pub fn proofs(&self) -> impl Iterator<Item = (ChallengeId, Time)> {
        self.0.iter().filter_map(|(_, note)| match note.change {
            Change::Proved(id) => Some((id, note.at)),
            _ => None,
        })
    }

    /// The steps of signing requests, each with the hash of its note.
    pub fn request_notes(&self) -> impl Iterator<Item = (ContentHash, &RequestNote)> {
        self.0.iter().filter_map(|(hash, note)| match &note.change {
            Change::Request(step) => Some((*hash, step)),
            _ => None,
        })
    }

    /// Returns the note that records `change`. It replaces the last notes that set the same field,
    /// and no others. That includes those that another kind of note has replaced, because a new note
    /// with the same time and content as one of them would otherwise be the same file.
    pub fn recording(&self, entry: EntryId, at: Time, mut change: Change) -> Note {
        if let Change::Access(record) = &mut change {
            record.includes = self.notes_to_include();
        }
        let earlier = || self.0.iter().filter(|(_, it)| it.change.is_replaced_by(&change));
        let replaced: BTreeSet<_> = earlier().flat_map(|(_, it)| it.replaces()).collect();
        let replaces: Vec<_> =
            earlier().map(|&(hash, _)| hash).filter(|it| !replaced.contains(it)).collect();
        let confirmed = self.confirmed_by(&change);
        Note::new(entry, at, &replaces, change).confirming(&confirmed)
    }

    /// Returns what the note with this hash records.
    pub fn change(&self, hash: ContentHash) -> Option<&Change> {
        self.0.iter().find(|(other, _)| *other == hash).map(|(_, note)| &note.change)
    }

    pub(super) fn all(&self) -> &[(ContentHash, Note)] {
        &self.0
    }

    pub(super) fn current(&self) -> Vec<&(ContentHash, Note)> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let replaced: HashSet<_> = self.0.iter().flat_map(|(_, note)| note.replaces()).collect();
        self.0.iter().filter(|(hash, _)| !replaced.contains(hash)).collect()
    }
}
