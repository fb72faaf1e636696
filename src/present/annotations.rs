//! The description of what the user has said about an entry.

use std::fmt::Display;

use super::{Line, Phrase};
use crate::model::{Annotations, Edited};
use crate::settings::StyleRole;

/// One line for each field that has a value.
pub(crate) fn describe(annotations: &Annotations) -> Vec<Line> {
    let Annotations { tags, person, note, hosts, principals, ssh_options } = annotations;
    let lines = [
        edited("Person", person, ToString::to_string),
        (!tags.is_empty()).then(|| Line::field("Tags", list(tags))),
        edited("Hosts", hosts, |hosts| list(hosts)),
        edited("Principal", principals, |principals| list(principals)),
        edited("Options", ssh_options, ToString::to_string),
        note.as_ref().map(|note| Line::field("Your note", note)),
    ];
    lines.into_iter().flatten().collect()
}

/// The values, separated by commas.
pub(crate) fn list(values: &[impl Display]) -> String {
    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn edited<T>(name: &'static str, field: &Edited<T>, text: fn(&T) -> String) -> Option<Line> {
    const CONFLICT: &str = "merged copies disagree, so edit it again";
    match field {
        Edited::Unset => None,
        Edited::Set(value) => Some(Line::field(name, text(value))),
        Edited::Conflict => Some(Line::Field(name, Phrase::new(StyleRole::Caution, CONFLICT))),
    }
}
