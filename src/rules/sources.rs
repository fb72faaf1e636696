//! Decides which sources of an import are recorded. They only tell the user where a key came from.

use std::collections::BTreeSet;

use crate::store::Source;

/// An entry records this many mails, and as many other sources.
pub const MAX_SOURCES: usize = 32;

/// The most text that one source holds, in bytes. A key under 500 hashed host names fits.
const MAX_SOURCE_LEN: usize = 64 << 10;

/// The approximate size of a line and of a name in a note, in bytes, without their text.
const LINE_OVERHEAD: usize = 80;
const NAME_OVERHEAD: usize = 3;

/// The key's options cannot be recorded within the limit, so the key must not be imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooManyOptions;

/// Returns those of `found` that are to be added to `recorded`.
pub fn to_record(recorded: &[Source], found: &[Source]) -> Vec<Source> {
    let mut new: BTreeSet<_> = found.iter().collect();
    new.retain(|source| !recorded.iter().any(|it| it.is_same_as(source)));
    let of_kind = |is_mail: bool| {
        let count = recorded.iter().filter(|it| it.is_mail() == is_mail).count();
        let new = new.iter().filter(move |it| it.is_mail() == is_mail);
        new.take(MAX_SOURCES.saturating_sub(count)).copied().cloned()
    };
    of_kind(false).chain(of_kind(true)).collect()
}

/// Cuts a source to the limit. Hosts and principals may be left out, because that grants nothing.
/// Options are never left out.
pub fn within_limit(source: &Source) -> Result<Source, TooManyOptions> {
    let mut lines = source.lines.clone();
    lines.sort_by_key(|line| line.options.is_empty());
    let (mut kept, mut len) = (Vec::new(), 0);
    for line in lines {
        let names = line.hosts.iter().chain(&line.principals);
        len += LINE_OVERHEAD + line.options.len();
        len += names.map(|name| name.len() + NAME_OVERHEAD).sum::<usize>();
        match len {
            ..=MAX_SOURCE_LEN => kept.push(line),
            _ if line.options.is_empty() => break,
            _ => return Err(TooManyOptions),
        }
    }
    Ok(Source { lines: kept, ..source.clone() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::SourceLine;

    fn mail(number: usize, options: &str) -> Source {
        let line = SourceLine { options: options.into(), ..SourceLine::default() };
        let lines = Vec::from_iter((!options.is_empty()).then_some(line));
        Source { sender: Some(format!("{number}@example.org")), lines, ..Source::default() }
    }

    #[test]
    fn a_flood_of_mails_is_cut_and_leaves_room_for_a_file() {
        let flood: Vec<_> = (0..100).map(|number| mail(number, "")).collect();
        let recorded = to_record(&[], &flood);
        assert_eq!(recorded.len(), MAX_SOURCES);
        assert_eq!(to_record(&recorded, &flood), []);
        let file = [Source { file: Some("authorized_keys".into()), ..Source::default() }];
        assert_eq!(to_record(&recorded, &file), file);
    }

    #[test]
    fn an_oversized_source_loses_hosts_and_never_options() {
        let host = |n| SourceLine { hosts: vec![format!("host{n}")], ..SourceLine::default() };
        let mut source = mail(0, "restrict");
        source.lines.splice(0..0, (0..10_000).map(host));
        let kept = within_limit(&source).unwrap();
        assert!(kept.has_options() && serde_json::to_vec(&kept).unwrap().len() < MAX_SOURCE_LEN);
        assert_eq!(within_limit(&mail(0, &"x".repeat(MAX_SOURCE_LEN))), Err(TooManyOptions));
    }
}
