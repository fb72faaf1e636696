//! Decides what a successor inherits from the entry that it replaces.

use keyring_format::EntryId;

use crate::model::{Edited, Notes};
use crate::store::{Annotation, Change};

/// Returns the notes that a successor gets: what the user has said about the old entry, unless
/// the user has already said that about the new one. [`Access::passing_to`] adds an SSH key's lines.
///
/// [`Access::passing_to`]: super::access::Access::passing_to
pub fn inherited(old_id: EntryId, old: &Notes, new: &Notes) -> Vec<Change> {
    let (annotations, existing) = (old.annotations(), new.annotations().to_changes());
    // A tag can grant access, so it is inherited only together with all the restrictions.
    let has_conflict = annotations.ssh_options == Edited::Conflict
        || annotations.hosts == Edited::Conflict
        || annotations.principals == Edited::Conflict;
    let mut edits = annotations.to_changes();
    edits.retain(|edit| {
        !(existing.iter().any(|it| it.has_same_field(edit))
            || has_conflict && matches!(edit, Annotation::Tag(_)))
    });
    // If the rotation is accepted again, what has changed since then replaces the successor's values.
    if let Some(seen) = new.seen_of(old_id).filter(|_| new.predecessors().contains(&old_id)) {
        edits = old.edits_not_in(&seen);
        if has_conflict {
            edits.retain(|edit| !matches!(edit, Annotation::Tag(_)));
            edits.extend(annotations.tags.iter().cloned().map(Annotation::Untag));
        }
    }
    let name = old.name().filter(|_| new.name().is_none());
    let policy = old.policy().filter(|_| new.policy().is_none());
    let mut changes = vec![Change::Succeeds(old_id)];
    changes.extend(name.map(|name| Change::Name(Some(name.to_string()))));
    changes.extend(policy.map(|policy| Change::Policy(Some(policy))));
    changes.extend(edits.into_iter().map(Change::Edit));
    changes.push(Change::SawPredecessor(old_id, old.binding_on_successor()));
    changes
}

#[cfg(test)]
mod tests {
    use keyring_format::{Policy, Time};

    use super::*;
    use crate::store::{ContentHash, Note, OwnerTrust};

    /// No note replaces another, as after a merge.
    fn notes(changes: &[Change]) -> Notes {
        let mut notes = Notes::default();
        for change in changes.iter().cloned() {
            let note = Note::new([0; 16].into(), Time::MIN, &[], change);
            notes.add(ContentHash::of(&note.to_file().1), note);
        }
        notes
    }

    #[test]
    fn a_successor_gets_the_users_facts_but_no_trust() {
        let tag = |text: &str| Change::Edit(Annotation::Tag(text.parse().unwrap()));
        let person = |text: &str| Change::Edit(Annotation::Person(Some(text.into())));
        let options = |text: &str| Change::Edit(Annotation::SshOptions(text.parse().ok()));
        let name = |text: &str| Change::Name(Some(text.into()));
        let verified = Change::Trust(OwnerTrust::Verified);
        let all = vec![name("a"), Change::Policy(Some(Policy::Anonymous)), tag("b"), person("c")];
        for (old, new, expected) in [
            (all.clone(), vec![], all.clone()),
            (vec![verified], vec![], vec![]),
            (vec![name("a"), person("a")], vec![name("b"), person("b")], vec![]),
            (vec![tag("a")], vec![tag("b")], vec![tag("a")]),
            (vec![tag("a"), options("pty"), options("no-pty")], vec![], vec![]),
        ] {
            let id = [1; 16].into();
            let seen = Change::SawPredecessor(id, notes(&old).binding_on_successor());
            let expected = [vec![Change::Succeeds(id)], expected, vec![seen]].concat();
            assert_eq!(inherited(id, &notes(&old), &notes(&new)), expected, "{old:?}");
        }
    }
}
