//! Decides which sources of an import are recorded.

use std::collections::BTreeSet;

use crate::store::Source;

/// An entry records this many sources. Later ones are left out unless they restrict the key.
pub const MAX_SOURCES: usize = 32;

/// An entry records this many sources in all.
const MAX_SOURCES_WITH_OPTIONS: usize = 2 * MAX_SOURCES;

/// The most text that one source holds, in bytes. A key under 500 hashed host names fits.
const MAX_SOURCE_LEN: usize = 64 << 10;

/// The approximate size of a line and of a name in a note, in bytes, without their text.
const LINE_OVERHEAD: usize = 80;
const NAME_OVERHEAD: usize = 3;

/// The key's options cannot be recorded within the limits, so the key must not be imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooManyOptions;

/// Returns those of `found` that are to be added to `recorded`, cut to the limits.
///
/// Hosts, principals, senders and files may be left out, because that grants nothing. Options are
/// never left out.
pub fn to_record(recorded: &[Source], found: &[Source]) -> Result<Vec<Source>, TooManyOptions> {
    let mut new = found.iter().map(within_limit).collect::<Result<BTreeSet<_>, _>>()?;
    new.retain(|source| !recorded.iter().any(|it| it.is_same_as(source)));
    let (mut kept, plain): (Vec<_>, Vec<_>) = new.into_iter().partition(Source::has_options);
    // Further mails that repeat the same options add nothing to the first of them.
    if recorded.len() + kept.len() > MAX_SOURCES {
        let mut seen: BTreeSet<_> = recorded.iter().map(|source| source.lines.clone()).collect();
        kept.retain(|source| seen.insert(source.lines.clone()));
    }
    let count = recorded.len() + kept.len();
    if count > MAX_SOURCES_WITH_OPTIONS && !kept.is_empty() {
        return Err(TooManyOptions);
    }
    kept.extend(plain.into_iter().take(MAX_SOURCES.saturating_sub(count)));
    Ok(kept)
}

fn within_limit(source: &Source) -> Result<Source, TooManyOptions> {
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
    fn a_flood_of_sources_is_cut_but_cannot_push_out_a_restriction() {
        let flood: Vec<_> = (0..100).map(|number| mail(number, "")).collect();
        let recorded = to_record(&[], &flood).unwrap();
        assert_eq!(recorded.len(), MAX_SOURCES);
        assert_eq!(to_record(&recorded, &flood), Ok(Vec::new()));

        let same: Vec<_> = (0..100).map(|number| mail(number, "restrict")).collect();
        assert_eq!(to_record(&recorded, &same), Ok(vec![mail(0, "restrict")]));
        let different: Vec<_> = (0..100).map(|n| mail(n, &format!("from=\"{n}\""))).collect();
        assert_eq!(to_record(&recorded, &different), Err(TooManyOptions));
    }

    #[test]
    fn an_oversized_source_loses_hosts_and_never_options() {
        let host = |n| SourceLine { hosts: vec![format!("host{n}")], ..SourceLine::default() };
        let mut source = mail(0, "restrict");
        source.lines.splice(0..0, (0..10_000).map(host));
        let kept = to_record(&[], &[source]).unwrap().remove(0);
        assert!(kept.has_options() && serde_json::to_vec(&kept).unwrap().len() < MAX_SOURCE_LEN);
        let huge = mail(0, &"x".repeat(MAX_SOURCE_LEN));
        assert_eq!(to_record(&[], &[huge]), Err(TooManyOptions));
    }
}
