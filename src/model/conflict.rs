//! The notes in which merged copies of a keyring disagreed.

use serde::{Deserialize, Serialize};

use super::Notes;
use crate::store::{Annotation, Change, ContentHash, Note, Tag};

/// Notes that give one field different values, and of which none replaces another.
#[derive(Clone)]
pub struct Conflict {
    /// Oldest first.
    pub notes: Vec<(ContentHash, Note)>,
    /// Whether a later note has replaced them all.
    pub is_replaced: bool,
}

/// A fact that a filter can ask for, and about which merged copies still disagree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Disputed {
    Trust,
    Person,
    Tag(Tag),
}

impl Notes {
    pub fn disputed(&self) -> Vec<Disputed> {
        let current = Conflict::find(self.all()).into_iter().filter(|it| !it.is_replaced);
        let facts = current.filter_map(|conflict| match &conflict.notes.first()?.1.change {
            Change::Trust(_) => Some(Disputed::Trust),
            Change::Edit(Annotation::Person(_)) => Some(Disputed::Person),
            Change::Edit(Annotation::Tag(tag) | Annotation::Untag(tag)) => {
                Some(Disputed::Tag(tag.clone()))
            }
            _ => None,
        });
        facts.collect()
    }
}

impl Conflict {
    /// Finds the conflicts among all the notes of one entry, including those of the past.
    pub fn find(notes: &[(ContentHash, Note)]) -> Vec<Self> {
        let all = collect(notes);
        let mut current: Vec<_> = all.current().into_iter().cloned().collect();
        let mut conflicts = Vec::new();
        while let Some(first) = current.pop() {
            let same = current.extract_if(.., |(_, other)| has_same_field(&first.1, other));
            let mut group: Vec<_> = same.collect();
            group.push(first);
            conflicts.extend(Self::among(group, false));
        }
        for (_, note) in notes.iter().filter(|(_, note)| note.replaces().nth(1).is_some()) {
            let replaced = notes.iter().filter(|(hash, other)| {
                has_same_field(note, other) && note.replaces().any(|it| it == *hash)
            });
            conflicts.extend(Self::among(replaced.cloned().collect(), true));
        }
        conflicts
    }

    /// These notes alone, from which the value that the merge chose can be read.
    pub fn merged(&self) -> Notes {
        collect(&self.notes)
    }

    fn among(mut notes: Vec<(ContentHash, Note)>, is_replaced: bool) -> Option<Self> {
        notes.sort_by_key(|(hash, note)| (note.at, *hash));
        let differ = notes.windows(2).any(|pair| pair[0].1.change != pair[1].1.change);
        differ.then_some(Self { notes, is_replaced })
    }
}

/// Only the values that the user sets count.
fn has_same_field(a: &Note, b: &Note) -> bool {
    a.change.is_replaced_by(&b.change)
        && matches!(
            a.change,
            Change::Name(_) | Change::Trust(_) | Change::Policy(_) | Change::Edit(_)
        )
}

fn collect(notes: &[(ContentHash, Note)]) -> Notes {
    let mut collected = Notes::default();
    notes.iter().for_each(|(hash, note)| collected.add(*hash, note.clone()));
    collected
}
