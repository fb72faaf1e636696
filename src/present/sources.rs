//! The description of where an entry came from.

use keyring_format::SafeText;

use super::{Line, Phrase};
use crate::error::counted;
use crate::model::{EntryView, is_hashed};
use crate::settings::StyleRole;
use crate::store::{Source, SourceLine};

/// A description lists this many sources and counts the rest. It always lists those with options.
const MAX_LISTED: usize = 4;

/// A list of names or a path is cut at this width.
const MAX_COLUMNS: usize = 300;

pub(crate) fn section(entry: &EntryView) -> Vec<Line> {
    if entry.sources.is_empty() {
        return Vec::new();
    }
    let mut lines =
        vec![Line::heading(if entry.sources.len() == 1 { "Source" } else { "Sources" })];
    let listed = (entry.sources.iter().enumerate())
        .filter(|(at, stored)| *at < MAX_LISTED || !stored.source.lines.is_empty());
    let mut count = 0;
    for (_, stored) in listed {
        let source = &stored.source;
        let file = SafeText::new(source.file.as_deref().unwrap_or("a paste or a pipe"));
        lines.push(Line::field("Found in", file.cut(MAX_COLUMNS)));
        lines.extend(claims(source));
        count += 1;
    }
    lines.extend(Line::omitted(entry.sources.len(), count));
    lines
}

/// The sender and the text in front of the key, for each of the first few `sources` of an item.
pub(crate) fn of_item(sources: &[Source]) -> Vec<Line> {
    let listed = sources.iter().enumerate().filter(|(at, it)| *at < MAX_LISTED || it.has_options());
    let listed: Vec<_> = listed.map(|(_, source)| claims(source)).collect();
    let omitted = Line::omitted(sources.len(), listed.len());
    listed.into_iter().flatten().chain(omitted).collect()
}

fn claims(source: &Source) -> Vec<Line> {
    let sender = source.sender.iter().map(|sender| {
        let address = Phrase::new(StyleRole::Text, SafeText::revealing(sender));
        Line::Field("Sender", address.remark("unverified"))
    });
    let all = |names: fn(&SourceLine) -> &Vec<String>| source.lines.iter().flat_map(names);
    let (hashed, mut hosts): (Vec<_>, Vec<_>) =
        all(|line| &line.hosts).cloned().partition(|host| is_hashed(host));
    hosts
        .extend((!hashed.is_empty()).then(|| counted(hashed.len(), "hashed name", "hashed names")));
    let principals = all(|line| &line.principals).cloned().collect();
    let names = [("Hosts", hosts), ("Principal", principals)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(field, names)| {
            Line::field(field, SafeText::revealing(&names.join(", ")).cut(MAX_COLUMNS))
        });
    let ca = source.lines.iter().any(|line| line.cert_authority).then(|| {
        Line::Field("Listed as", Phrase::new(StyleRole::Caution, "a certificate authority"))
    });
    let options = source.lines.iter().filter(|line| !line.options.is_empty()).map(|line| {
        Line::Field("Options", Phrase::new(StyleRole::Caution, SafeText::revealing(&line.options)))
    });
    sender.chain(names).chain(ca).chain(options).collect()
}
