//! Derives a record from the sources that keyring format 2 stored. Nothing else knows these rules.
//!
//! In that format a file could restrict a key at any time. A source granted something only if the
//! user verified the entry while the keyring had that source.

use super::lines::{added, limited, limits, of_purpose, tidied};
use super::options::{Combination, Limits, is_widening};
use super::parse::lines_of;
use crate::model::{Annotations, Entry, StoredSource};
use crate::store::{AccessLine, AccessRecord, Arrival, OptionFault, Purpose};

/// An entry without such sources gets a record without lines.
pub(super) fn record(entry: &Entry, origin: &Entry) -> AccessRecord {
    let (sources, is_approved) = (old_sources(entry), origin.owner_trust().is_verified());
    let edited = entry.notes.annotations();
    let mut lines = derive(&sources, &edited, is_approved);
    if origin.id() != entry.id() {
        // A successor had the hosts and principals that the user verified for its predecessor.
        let verified = old_sources(origin).into_iter().filter(|it| it.is_confirmed);
        let mut inherited: Vec<_> = verified.flat_map(|it| source_lines(&it)).collect();
        inherited.retain(|line| line.purpose != Purpose::Login && !line.is_ca);
        lines = added(&lines, &inherited);
    }
    let files: Vec<_> = sources.iter().filter(|it| !it.source.is_mail()).cloned().collect();
    let without_mail =
        Some(derive(&files, &edited, false)).filter(|it| !is_approved && *it != lines);
    let (includes, has_old_principals) =
        (entry.notes.notes_to_include(), edited.principals.value().is_some());
    AccessRecord { lines, without_mail, is_approved, has_old_principals, includes }
}

fn old_sources(entry: &Entry) -> Vec<StoredSource> {
    let mut sources = entry.notes.sources();
    // An incomplete copy of a keyring may lack the record that was written with the first source.
    let lacks_record =
        entry.notes.access_records().is_empty() && entry.notes.proposals().is_empty();
    let is_old = |it: &StoredSource| {
        it.source.medium.is_none() || (lacks_record && it.arrival == Arrival::First)
    };
    sources.retain(|it| is_old(it) && !it.source.lines.is_empty());
    sources.retain(|it| is_accepted(it) || !it.source.is_mail());
    sources
}

fn is_accepted(stored: &StoredSource) -> bool {
    stored.is_confirmed || stored.arrival == Arrival::First
}

fn source_lines(stored: &StoredSource) -> Vec<AccessLine> {
    stored.source.lines.iter().flat_map(lines_of).collect()
}

fn derive(sources: &[StoredSource], edited: &Annotations, is_approved: bool) -> Vec<AccessLine> {
    let grants = |stored: &StoredSource| stored.is_confirmed || !is_approved;
    let lines_from = |is_wanted: &dyn Fn(&StoredSource) -> bool| -> Vec<_> {
        sources.iter().filter(|it| is_wanted(it)).flat_map(source_lines).collect()
    };
    let (granted, accepted) = (lines_from(&grants), lines_from(&is_accepted));
    let mut lines = granted.clone();
    lines.retain(|line| line.purpose != Purpose::Login);
    // Every source had to permit a signature.
    for stored in sources {
        let signers = Vec::from_iter(of_purpose(&source_lines(stored), Purpose::Signing).cloned());
        lines = limited(&lines, &signers, Combination::Common);
    }
    let is_ca = of_purpose(&granted, Purpose::Login).any(|line| line.is_ca);
    let is_other_ca = accepted.iter().any(|line| line.is_ca)
        && of_purpose(&granted, Purpose::Login).next().is_none();
    let is_edited = edited.ssh_options.value().is_some() || edited.principals.value().is_some();
    let is_host =
        !is_edited && !accepted.is_empty() && accepted.iter().all(|it| it.purpose == Purpose::Host);
    let login = AccessLine { is_ca, ..login(sources, grants) };
    if is_other_ca || is_host {
        lines.push(AccessLine::plain(Purpose::Host));
    } else if is_ca
        || login.is_restricted()
        || accepted.iter().any(|it| it.purpose == Purpose::Host)
    {
        lines.push(login);
    }
    tidied(lines)
}

/// Combines the options of every line into the strictest list.
fn login(sources: &[StoredSource], grants: impl Fn(&StoredSource) -> bool) -> AccessLine {
    let (mut accepted, mut later) = (Vec::new(), Vec::new());
    for stored in sources {
        for mut line in of_purpose(&source_lines(stored), Purpose::Login).cloned() {
            if !grants(stored) && limits(&line).names().any(is_widening) {
                line.options = limits(&line).without(is_widening).to_text();
            }
            match is_accepted(stored) {
                _ if !line.is_restricted() => {}
                true => accepted.push(line),
                false => later.extend(Some(line).filter(|line| !line.is_ca)),
            }
        }
    }
    let first = accepted.first().cloned().unwrap_or(AccessLine::plain(Purpose::Login));
    let is_same =
        |it: &AccessLine| (it.option_list(), &it.faults) == (first.option_list(), &first.faults);
    if accepted.iter().chain(&later).all(is_same) {
        return first;
    }
    let (mut result, mut faults) = (limits(&first), Vec::new());
    let mut add = |result: &Limits, line: &AccessLine, more: Limits, how| {
        let (combined, conflicts) = result.combined(&more, how);
        faults.extend(conflicts.into_iter().map(OptionFault::Conflict).chain(line.faults.clone()));
        combined
    };
    for line in &accepted {
        result = add(&result, line, limits(line), Combination::Common);
    }
    let environment = |it: &AccessLine| {
        Vec::from_iter(it.option_list().into_iter().filter(|it| it.name() == "environment"))
    };
    result.set_environment(accepted.iter().map(environment).find(|it| !it.is_empty()));
    // A later source could not replace a value.
    let settled: Vec<_> = result.names().chain(["principals"]).map(str::to_owned).collect();
    for line in &later {
        let more = limits(line).without(|name| settled.iter().any(|it| it == name));
        let (kept, _) = result.combined(&more, Combination::Narrow);
        add(&result, line, more, Combination::Unseen);
        result = kept;
    }
    AccessLine { options: result.to_text(), faults, ..AccessLine::plain(Purpose::Login) }
}
