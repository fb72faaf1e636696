//! Editing the tags, person, note and SSH values of one entry or of the selection.

use keyring_format::{Capability, EntryId};

use crate::keyring::{EditRequest, Keyring};
use crate::model::{Annotations, Edited, EntryView};
use crate::present::annotations::list;
use crate::settings::StyleRole;
use crate::store::Tag;
use crate::tui::app::{App, callback};
use crate::tui::dialog::FormDialog;
use crate::tui::widget::{Doc, Field, Form};

const TAGS: &str = "Tags";

/// A text field of the form, other than the tags.
struct TextField {
    label: &'static str,
    placeholder: &'static str,
    is_only_for_ssh: bool,
    /// Returns an entry's value as text, or `None` if merged copies disagree about it.
    read: fn(&Annotations) -> Option<String>,
    slot: fn(&mut EditRequest) -> &mut Option<String>,
}

const FIELDS: [TextField; 5] = [
    TextField {
        label: "Person",
        placeholder: "who owns the keys",
        is_only_for_ssh: false,
        read: |it| text(&it.person, ToString::to_string),
        slot: |request| &mut request.person,
    },
    TextField {
        label: "Note",
        placeholder: "",
        is_only_for_ssh: false,
        read: |it| Some(it.note.clone().unwrap_or_default().to_string()),
        slot: |request| &mut request.note,
    },
    TextField {
        label: "Hosts",
        placeholder: "for known_hosts",
        is_only_for_ssh: true,
        read: |it| text(&it.hosts, |hosts| list(hosts)),
        slot: |request| &mut request.hosts,
    },
    TextField {
        label: "Principals",
        placeholder: "for allowed_signers",
        is_only_for_ssh: true,
        read: |it| text(&it.principals, |principals| list(principals)),
        slot: |request| &mut request.principals,
    },
    TextField {
        label: "Options",
        placeholder: "as in authorized_keys, such as restrict",
        is_only_for_ssh: true,
        read: |it| text(&it.ssh_options, ToString::to_string),
        slot: |request| &mut request.ssh_options,
    },
];

pub(super) fn edit(app: &mut App) {
    let (ids, title) = (app.list().targets(), format!("Edit {}", app.list().targets_name()));
    let read = move |keyring: &Keyring| keyring.show_all(&ids);
    app.spawn_query("Reading", read, move |app, entries| open_form(app, title, &entries));
}

/// The form starts with what all the entries have in common. Only what the user changes is
/// written, so each entry keeps its other tags and values.
fn open_form(app: &mut App, title: String, entries: &[EntryView]) {
    let ids: Vec<EntryId> = entries.iter().map(EntryView::id).collect();
    let are_ssh = entries.iter().all(|entry| entry.subject.format().has(Capability::OpenSsh));
    let shown = FIELDS.iter().filter(|field| are_ssh || !field.is_only_for_ssh);
    let shown: Vec<_> = shown.map(|field| (field, common_value(entries, field))).collect();
    let tags = common_tags(entries);
    let mut fields = vec![Field::text(TAGS, &list(&tags)).hint("words, such as ops, laptop")];
    fields.extend(shown.iter().map(|(field, value)| match value {
        Some(value) => Field::text(field.label, value).hint(field.placeholder),
        None => Field::text(field.label, "").hint("the values differ; type one to replace them"),
    }));
    let submit = move |form: &Form| {
        let mut request = tag_request(&tags, form.text(TAGS));
        for (field, before) in &shown {
            let typed = form.text(field.label);
            let is_changed = typed != before.as_deref().unwrap_or_default();
            *(field.slot)(&mut request) = is_changed.then(|| typed.to_owned());
        }
        let (ids, changes) = (ids.clone(), request.changes()?);
        Ok(callback(|app| app.spawn_change("Saving", move |keyring| keyring.edit(&ids, &changes))))
    };
    let intro = match entries {
        [_] => "These stay in your keyring. No export contains them.",
        _ => "This shows what the entries have in common. Each keeps what you do not change.",
    };
    let form = Form::new("save", Doc::of(StyleRole::Dim, intro), fields);
    FormDialog::new(title, form, submit).open(app);
}

fn common_value(entries: &[EntryView], field: &TextField) -> Option<String> {
    let mut values = entries.iter().map(|entry| (field.read)(&entry.annotations));
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)?
}

fn common_tags(entries: &[EntryView]) -> Vec<Tag> {
    let mut tags = entries.first().map(|entry| entry.annotations.tags.clone()).unwrap_or_default();
    tags.retain(|tag| entries.iter().all(|entry| entry.annotations.tags.contains(tag)));
    tags
}

/// Adds the tags that are in `typed`, and removes those of `before` that no longer are.
fn tag_request(before: &[Tag], typed: &str) -> EditRequest {
    let kept: Vec<Tag> = typed.split([',', ' ']).filter_map(|word| word.parse().ok()).collect();
    let removed: Vec<_> = before.iter().filter(|tag| !kept.contains(tag)).collect();
    EditRequest { add_tags: typed.into(), remove_tags: list(&removed), ..EditRequest::default() }
}

fn text<T>(field: &Edited<T>, show: fn(&T) -> String) -> Option<String> {
    match field {
        Edited::Unset => Some(String::new()),
        Edited::Set(value) => Some(show(value)),
        Edited::Conflict => None,
    }
}
