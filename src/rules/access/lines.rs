//! Combines lists of lines. As in OpenSSH, the lines of one list are alternatives.

use super::options::{Combination, Limits, is_widening};
use crate::store::{AccessLine, AccessRecord, CERT_AUTHORITY, OptionFault, Purpose};

/// Combining multiplies the alternatives of a line. Those beyond this many are dropped, which is
/// safe because it permits less.
const MAX_ALTERNATIVES: usize = 8;

/// An entry has at most this many lines of each purpose. A key under 500 hashed host names fits.
pub(super) const MAX_LINES: usize = 1024;

pub fn of_purpose(
    lines: &[AccessLine],
    purpose: Purpose,
) -> impl Iterator<Item = &AccessLine> + Clone {
    lines.iter().filter(move |line| line.purpose == purpose)
}

/// A key logs in unless its lines show that it is a host's key, or an authority for something else.
pub(super) fn with_default_login(lines: &[AccessLine]) -> Vec<AccessLine> {
    let is_plain = lines.iter().all(|line| line.purpose == Purpose::Signing && !line.is_ca);
    let login = is_plain.then(|| AccessLine::plain(Purpose::Login));
    login.into_iter().chain(lines.iter().cloned()).collect()
}

/// Leaves only the restrictions. An authority's line for logins stays if the user `sets_ca` too.
pub(super) fn without_grants(mut lines: Vec<AccessLine>, sets_ca: bool) -> Vec<AccessLine> {
    lines.retain(|line| sets_ca || !(line.is_ca && line.purpose == Purpose::Login));
    for line in &mut lines {
        (line.names, line.is_ca) = (Vec::new(), false);
        *line = with_limits(line, &limits(line).without(is_widening), line);
    }
    tidied(lines)
}

/// Combines the records of merged copies. Those that the user has approved decide what is granted,
/// and the others are added in the way that `others` says. `lines_of` is told which kind it has.
pub(super) fn merged(
    records: &[AccessRecord],
    others: Combination,
    lines_of: impl Fn(&AccessRecord, bool) -> Vec<AccessLine>,
) -> Vec<AccessLine> {
    let has_approved = records.iter().any(|it| it.is_approved);
    let (deciding, rest): (Vec<_>, Vec<_>) =
        records.iter().partition(|it| it.is_approved == has_approved);
    let deciding = deciding.into_iter().map(|record| lines_of(record, true));
    let lines = deciding.reduce(|first, second| common(&first, &second)).unwrap_or_default();
    rest.into_iter().map(|record| lines_of(record, false)).fold(lines, |lines, more| match others {
        Combination::Add => added(&lines, &more),
        how => limited(&lines, &more, how),
    })
}

/// Restricts each of `lines` as far as the lines of the same purpose in `by` do.
pub fn limited(lines: &[AccessLine], by: &[AccessLine], how: Combination) -> Vec<AccessLine> {
    // A key without a signer's line may sign anything.
    let is_first_limit = of_purpose(lines, Purpose::Signing).next().is_none()
        && of_purpose(by, Purpose::Signing).any(AccessLine::is_restricted);
    let any_signature = is_first_limit.then(|| AccessLine::plain(Purpose::Signing));
    let all = lines.iter().chain(&any_signature);
    tidied(all.flat_map(|line| limited_line(line, by, how)).collect())
}

/// Like [`limited`] for the lines of a record, in which a plain login is not written out.
pub(super) fn narrowed(
    lines: &[AccessLine],
    by: &[AccessLine],
    how: Combination,
) -> Vec<AccessLine> {
    let mut result = limited(&with_default_login(lines), by, how);
    result.retain(|line| *line != AccessLine::plain(Purpose::Login) || lines.contains(line));
    result
}

/// Adds the hosts and signers of `more`, and its logins if `lines` has none. No line is loosened.
pub(super) fn added(lines: &[AccessLine], more: &[AccessLine]) -> Vec<AccessLine> {
    let has_login = of_purpose(lines, Purpose::Login).next().is_some();
    let is_new = |line: &&AccessLine| !(has_login && line.purpose == Purpose::Login);
    let new = more.iter().filter(is_new).flat_map(|line| match line.purpose {
        Purpose::Signing => limited_line(line, lines, Combination::Add),
        Purpose::Login | Purpose::Host => vec![line.clone()],
    });
    let is_listed = |new: &AccessLine| {
        new.purpose == Purpose::Signing && lines.iter().any(|it| is_same_party(it, new))
    };
    let new: Vec<_> = new.filter(|line| !is_listed(line)).collect();
    let old = lines.iter().flat_map(|line| limited_line(line, more, Combination::Add));
    tidied(old.chain(new).collect())
}

/// Keeps the hosts and signers of both lists, and restricts each line as far as the other list does.
pub(super) fn common(first: &[AccessLine], second: &[AccessLine]) -> Vec<AccessLine> {
    let logs_in = of_purpose(second, Purpose::Login).next().is_some();
    let mut lines = limited(first, second, Combination::Common);
    lines.retain(|line| logs_in || line.purpose != Purpose::Login);
    let others = limited(second, first, Combination::Common);
    lines.extend(others.into_iter().filter(|line| line.purpose != Purpose::Login));
    tidied(lines)
}

/// Whether `lines` already has everything that `wanted` says.
pub(super) fn has_line(lines: &[AccessLine], wanted: &AccessLine) -> bool {
    of_purpose(lines, wanted.purpose).any(|line| {
        line.is_ca == wanted.is_ca
            && (wanted.names.is_empty() || line.names == wanted.names)
            && wanted.faults.iter().all(|fault| line.faults.contains(fault))
            && limits(line).has_all_of(&wanted.option_list())
    })
}

/// Whether each of `lines` has the restrictions of some line of the same purpose in `limits`.
pub(super) fn are_within(lines: &[AccessLine], limits: &[AccessLine]) -> bool {
    let is_unlimited = of_purpose(lines, Purpose::Signing).next().is_none();
    let any_signature = is_unlimited.then(|| AccessLine::plain(Purpose::Signing));
    lines.iter().chain(&any_signature).all(|line| {
        let mut alternatives = of_purpose(limits, line.purpose).peekable();
        alternatives.peek().is_none() || alternatives.any(|other| is_within(line, other))
    })
}

pub(super) fn is_same_party(first: &AccessLine, second: &AccessLine) -> bool {
    (first.purpose, &first.names, first.is_ca) == (second.purpose, &second.names, second.is_ca)
}

/// Removes repeated lines, and each line without names whose purpose also has a line with names.
pub(super) fn tidied(lines: Vec<AccessLine>) -> Vec<AccessLine> {
    let mut seen = std::collections::BTreeSet::new();
    let mut kept = Vec::new();
    for purpose in [Purpose::Login, Purpose::Host, Purpose::Signing] {
        let has_names = of_purpose(&lines, purpose).any(|line| !line.names.is_empty());
        let needed = of_purpose(&lines, purpose).filter(|it| !has_names || !it.names.is_empty());
        kept.extend(needed.filter(|&line| seen.insert(line)).take(MAX_LINES).cloned());
    }
    kept
}

fn limited_line(line: &AccessLine, by: &[AccessLine], how: Combination) -> Vec<AccessLine> {
    if line.purpose == Purpose::Host {
        return vec![line.clone()];
    }
    let is_strict = matches!(how, Combination::Common | Combination::Unseen);
    // An authority's options are about other keys, and a faulty line would lock the owner out.
    let applies = |other: &&AccessLine| {
        (is_strict || line.is_ca || !other.is_ca || line.purpose == Purpose::Signing)
            && (how != Combination::Narrow || other.faults.is_empty())
    };
    let alternatives = of_purpose(by, line.purpose).filter(applies);
    let combined = alternatives.take(MAX_LINES).map(|other| {
        let theirs = limits(other).without(|name| name == "principals" && !other.is_ca);
        let (limits, mut conflicts) = limits(line).combined(&theirs, how);
        if how == Combination::Common && line.purpose == Purpose::Login && line.is_ca != other.is_ca
        {
            conflicts.push(CERT_AUTHORITY.into());
        }
        let mut result = with_limits(line, &limits, other);
        let has_fault = !conflicts.is_empty() || !other.faults.is_empty();
        let conflicts = conflicts.into_iter().filter(|_| is_strict).map(OptionFault::Conflict);
        result.faults.extend(conflicts.chain(other.faults.iter().cloned()));
        result.faults.sort_unstable();
        result.faults.dedup();
        (has_fault, result)
    });
    let mut results = Vec::new();
    for (has_fault, result) in combined {
        if !has_fault && result == *line {
            return vec![result];
        }
        results.push((has_fault, result));
    }
    let are_all_faulty = results.iter().all(|(has_fault, _)| *has_fault);
    let usable = results.into_iter().filter(|(has_fault, _)| are_all_faulty || !has_fault);
    let usable: Vec<_> = usable.map(|(_, result)| result).take(MAX_ALTERNATIVES).collect();
    if usable.is_empty() { vec![line.clone()] } else { usable }
}

fn is_within(line: &AccessLine, other: &AccessLine) -> bool {
    let is_unusable = !line.faults.is_empty();
    is_unusable || (other.faults.is_empty() && limits(line).is_within(&limits(other)))
}

pub(super) fn limits(line: &AccessLine) -> Limits {
    Limits::of(&line.option_list())
}

/// Returns `line` with these limits, in its own spelling or in that of `other` if one of them fits.
fn with_limits(line: &AccessLine, wanted: &Limits, other: &AccessLine) -> AccessLine {
    let written = [line, other].into_iter().find(|it| limits(it) == *wanted);
    let options = written.map_or_else(|| wanted.to_text(), |it| it.options.clone());
    AccessLine { options, ..line.clone() }
}
