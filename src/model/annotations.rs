//! The tags, person, note and SSH values that the user has given an entry with `edit`.

use keyring_format::{EntryId, SafeText, Time};
use serde::{Deserialize, Serialize};

use super::Notes;
use crate::store::{Annotation, Change, ContentHash, Host, Note, Principal, SshOptions, Tag};

/// The user's own facts about an entry. No certificate can set them, and no export contains them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Annotations {
    /// In alphabetical order.
    pub tags: Vec<Tag>,
    pub person: Edited<SafeText>,
    pub note: Option<SafeText>,
    /// A list that is set is never empty.
    pub hosts: Edited<Vec<Host>>,
    pub principals: Edited<Vec<Principal>>,
    pub ssh_options: Edited<SshOptions>,
}

/// The value of a field that can decide who is given access.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Edited<T> {
    #[default]
    Unset,
    Set(T),
    /// Merged copies gave it values with nothing in common. It grants nothing until it is set again.
    Conflict,
}

/// A tag or a person that the user gave an entry.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum TagOrPerson {
    Tag(Tag),
    Person(SafeText),
}

impl<T> Edited<T> {
    pub fn value(&self) -> Option<&T> {
        match self {
            Self::Set(value) => Some(value),
            Self::Unset | Self::Conflict => None,
        }
    }
}

impl Annotations {
    /// The person, tags, hosts and principals, which the words of a query are matched against.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        (self.person.value().map(SafeText::as_str).into_iter())
            .chain(self.tags.iter().map(Tag::as_str))
            .chain(self.hosts.value().into_iter().flatten().map(Host::as_str))
            .chain(self.principals.value().into_iter().flatten().map(Principal::as_str))
    }

    /// The changes that give another entry the same tags and values.
    pub fn to_changes(&self) -> Vec<Annotation> {
        let values = [
            self.person.value().map(|person| Annotation::Person(Some(person.clone()))),
            self.note.clone().map(|note| Annotation::Note(Some(note))),
            self.hosts.value().cloned().map(Annotation::Hosts),
            self.principals.value().cloned().map(Annotation::Principals),
            self.ssh_options.value().map(|options| Annotation::SshOptions(Some(options.clone()))),
        ];
        self.tags.iter().cloned().map(Annotation::Tag).chain(values.into_iter().flatten()).collect()
    }
}

impl Notes {
    /// Returns the current value of each field. Where merged copies disagree, the result grants
    /// only what all of them grant.
    pub fn annotations(&self) -> Annotations {
        let (mut tags, mut removed, mut texts) = (Vec::new(), Vec::new(), Vec::new());
        let (mut people, mut hosts, mut principals, mut options) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (_, annotation) in self.current_annotations() {
            match annotation {
                Annotation::Tag(tag) => tags.push(tag.clone()),
                Annotation::Untag(tag) => removed.push(tag),
                Annotation::Person(person) => people.push(person),
                Annotation::Note(text) => texts.extend(text.as_ref().map(SafeText::as_str)),
                Annotation::Hosts(list) => hosts.push(list.as_slice()),
                Annotation::Principals(list) => principals.push(list.as_slice()),
                Annotation::SshOptions(list) => options.push(list),
            }
        }
        tags.retain(|tag| !removed.contains(&tag));
        tags.sort_unstable();
        tags.dedup();
        texts.sort_unstable();
        texts.dedup();
        Annotations {
            tags,
            person: unanimous(&people),
            note: (!texts.is_empty()).then(|| texts.join(" / ").into()),
            hosts: intersection(&hosts, Host::as_str),
            principals: intersection(&principals, Principal::as_str),
            ssh_options: if !options.is_empty() && self.may_have_lost_options() {
                Edited::Conflict
            } else {
                unanimous(&options)
            },
        }
    }

    /// Returns every tag and person that the entry has or once had, in order.
    pub fn tags_and_people_ever(&self) -> Vec<TagOrPerson> {
        let given = self.all().iter().filter_map(|(_, note)| match &note.change {
            Change::Edit(Annotation::Tag(tag) | Annotation::Untag(tag)) => {
                Some(TagOrPerson::Tag(tag.clone()))
            }
            Change::Edit(Annotation::Person(person)) => person.clone().map(TagOrPerson::Person),
            _ => None,
        });
        let mut given: Vec<_> = given.collect();
        given.sort_unstable();
        given.dedup();
        given
    }

    /// Returns the note that records `annotation`, or `None` if that would change nothing.
    pub fn annotating(&self, entry: EntryId, at: Time, annotation: &Annotation) -> Option<Note> {
        let mut earlier = self.current_annotations();
        earlier.retain(|(_, other)| other.has_same_field(annotation));
        let is_unchanged = match earlier.as_slice() {
            [] => unsets(annotation),
            _ if matches!(annotation, Annotation::SshOptions(_))
                && self.may_have_lost_options() =>
            {
                false
            }
            earlier => earlier.iter().all(|&(_, other)| other == annotation),
        };
        (!is_unchanged).then(|| self.recording(entry, at, Change::Edit(annotation.clone())))
    }

    pub(super) fn current_annotations(&self) -> Vec<(ContentHash, &Annotation)> {
        let notes = self.current().into_iter();
        notes
            .filter_map(|(hash, note)| match &note.change {
                Change::Edit(annotation) => Some((*hash, annotation)),
                _ => None,
            })
            .collect()
    }
}

fn unsets(annotation: &Annotation) -> bool {
    match annotation {
        Annotation::Tag(_) => false,
        Annotation::Untag(_) => true,
        Annotation::Person(text) | Annotation::Note(text) => text.is_none(),
        Annotation::Hosts(hosts) => hosts.is_empty(),
        Annotation::Principals(principals) => principals.is_empty(),
        Annotation::SshOptions(options) => options.is_none(),
    }
}

fn unanimous<T: Clone + PartialEq>(values: &[&Option<T>]) -> Edited<T> {
    match values {
        [first, others @ ..] if others.iter().any(|other| other != first) => Edited::Conflict,
        [Some(value), ..] => Edited::Set(value.clone()),
        _ => Edited::Unset,
    }
}

/// Keeps the patterns that every list has. A pattern that starts with `!` excludes names, so it is
/// kept if any list has it.
fn intersection<T: Clone + Ord>(lists: &[&[T]], text: fn(&T) -> &str) -> Edited<Vec<T>> {
    if lists.iter().all(|list| list.is_empty()) {
        return Edited::Unset;
    }
    if lists.iter().all(|list| *list == lists[0]) {
        return Edited::Set(lists[0].to_vec());
    }
    let excludes = |pattern: &T| text(pattern).starts_with('!');
    let mut kept = lists.concat();
    kept.retain(|pattern| excludes(pattern) || lists.iter().all(|list| list.contains(pattern)));
    kept.sort_unstable();
    kept.dedup();
    if kept.iter().all(excludes) { Edited::Conflict } else { Edited::Set(kept) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn apply(notes: &mut Notes, annotation: &Annotation) -> Option<Note> {
        let note = notes.annotating([0; 16].into(), Time::MIN, annotation)?;
        add(notes, &note);
        Some(note)
    }

    fn add(notes: &mut Notes, note: &Note) {
        notes.add(ContentHash::of(&note.to_file().1), note.clone());
    }

    /// Applies each list of changes to its own copy of the notes, and merges the copies.
    fn merged(copies: [&[Annotation]; 2]) -> Notes {
        let [forwards, backwards] = [copies, [copies[1], copies[0]]].map(|copies| {
            let mut merged = Notes::default();
            for changes in copies {
                let mut copy = Notes::default();
                let notes = changes.iter().filter_map(|change| apply(&mut copy, change));
                notes.for_each(|note| add(&mut merged, &note));
            }
            merged
        });
        assert_eq!(forwards.annotations(), backwards.annotations());
        forwards
    }

    fn hosts(list: &str) -> Vec<Host> {
        list.split_whitespace().map(|host| host.parse().unwrap()).collect()
    }

    #[test]
    fn tags_add_up_and_a_removal_wins() {
        let [ops, web, db] = ["ops", "web", "db"].map(|tag| tag.parse::<Tag>().unwrap());
        let left = [Annotation::Tag(ops.clone()), Annotation::Tag(web.clone())];
        let right = [
            Annotation::Tag(db.clone()),
            Annotation::Tag(ops.clone()),
            Annotation::Untag(ops.clone()),
        ];
        let mut notes = merged([&left, &right]);
        assert_eq!(notes.annotations().tags, [db.clone(), web.clone()]);
        apply(&mut notes, &Annotation::Tag(ops.clone()));
        assert_eq!(notes.annotations().tags, [db, ops, web]);
    }

    #[test]
    fn merged_lists_match_only_what_both_match() {
        for (left, right, expected) in [
            ("a b", "b c", Edited::Set(hosts("b"))),
            ("b a", "b a", Edited::Set(hosts("b a"))),
            ("* !a", "* !b", Edited::Set(hosts("!a !b *"))),
            ("a", "b !c", Edited::Conflict),
        ] {
            let [left, right] = [left, right].map(|list| [Annotation::Hosts(hosts(list))]);
            assert_eq!(merged([&left, &right]).annotations().hosts, expected, "{left:?}");
        }
    }

    #[test]
    fn different_people_or_options_conflict_and_both_notes_are_kept() {
        let copy = |text: &str| {
            let options = Annotation::SshOptions(text.parse().ok());
            [Annotation::Person(Some(text.into())), Annotation::Note(Some(text.into())), options]
        };
        let mut notes = merged([&copy("restrict"), &copy("pty")]);
        let Annotations { person, note, ssh_options, .. } = notes.annotations();
        assert_eq!((person, ssh_options), (Edited::Conflict, Edited::Conflict));
        assert_eq!(note, Some("pty / restrict".into()));
        apply(&mut notes, &Annotation::Person(Some("pty".into())));
        assert_eq!(notes.annotations().person, Edited::Set("pty".into()));
    }

    #[test]
    fn a_change_that_changes_nothing_makes_no_note() {
        let (mut notes, ada) = (Notes::default(), Annotation::Person(Some("Ada".into())));
        let written = [&Annotation::Person(None), &ada, &ada, &Annotation::Person(None)]
            .map(|change| apply(&mut notes, change).is_some());
        assert_eq!(written, [false, true, false, true]);
    }
}
