//! Decodes the text between a BEGIN and an END line.

use zeroize::Zeroizing;

use super::candidates::AMBIGUOUS;
use super::identity;
use super::marker::Marker;
use crate::armor;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::model::{Item, Signatures};
use crate::syntax::{Body, Parsed, Repair, is_quoting, prefix_at, unquote, without_any_quote};

/// The most words of an armor header that may precede the data after lines were wrapped or joined.
const MAX_HEADER_WORDS: usize = 8;

/// A word of this length is a full line of base64. Words in headers are shorter.
const FULL_LINE: usize = 60;

type Decoding = Result<(Vec<Item>, Vec<Repair>)>;

pub(super) fn read(
    text: &str,
    begin: &Marker,
    end: &Marker,
    body: &Body,
    signatures: Signatures,
) -> Parsed {
    let between = text.get(begin.end..end.start).unwrap_or_default();
    let mut inside = between;
    let mut repairs = Vec::new();
    let (mut first, mut last) = (prefix_at(text, begin.start), prefix_at(text, end.start));
    let dash_escaped = last.ends_with("- ") && first.ends_with("- ");
    if dash_escaped {
        (first, last) = (&first[..first.len() - 2], &last[..last.len() - 2]);
        inside = inside.strip_suffix("- ").unwrap_or(inside);
        repairs.push(Repair::DashEscaping);
    }
    // Copied text often starts at the dashes, so the first line may lack the quote prefix.
    let mut prefixes = vec![first];
    prefixes.extend((last != first && is_quoting(last)).then_some(last));
    let attempts = prefixes.into_iter().map(|prefix| {
        let (items, mut repairs) = match body {
            Body::Base64(decode) => {
                let decode = |bytes: &[u8]| decode(bytes, signatures);
                // The dash may belong to the quote prefix instead, in which case every line has it.
                base64(inside, prefix, decode).or_else(|error| match dash_escaped {
                    true => base64(between, &format!("{prefix}- "), decode).map_err(|_| error),
                    false => Err(error),
                })
            }
            Body::Lines { decode, reflow } => {
                let decode = |text: &str| decode(text, signatures);
                lines(&unquoted(inside, prefix, dash_escaped)?, decode, *reflow)
            }
        }?;
        repairs.extend((!prefix.is_empty() && is_quoting(prefix)).then_some(Repair::Quoting));
        Ok((items, repairs))
    });
    repairs.extend((begin.repaired || end.repaired).then_some(Repair::Markers));
    match unambiguous(attempts) {
        Ok((items, more)) => Parsed::of(end.end, Ok(items), [repairs, more].concat()),
        Err(error) => Parsed::of(end.end, Err(error), repairs),
    }
}

/// Returns the first successful attempt, or an error if two attempts gave different keys.
fn unambiguous(attempts: impl Iterator<Item = Decoding>) -> Decoding {
    let keys = |items: &[Item]| items.iter().map(identity::of_keys).collect::<Vec<_>>();
    let mut best: Decoding = Err(Error::damaged("it is empty"));
    for attempt in attempts {
        match (&best, attempt) {
            (Ok((first, _)), Ok((second, _))) if keys(first) != keys(&second) => {
                return Err(Error::damaged(AMBIGUOUS));
            }
            (Ok(_), _) => {}
            (Err(_), attempt) => best = attempt,
        }
    }
    best
}

fn base64(inside: &str, prefix: &str, decode: impl Fn(&[u8]) -> Result<Vec<Item>>) -> Decoding {
    let lines = || inside.split('\n').map(|line| without_any_quote(line, prefix));
    let words = lines()
        .flat_map(str::split_ascii_whitespace)
        .map(|word| word.trim_start_matches(['>', '|']));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let is_data = |word: &str| {
        word.len() >= FULL_LINE && !word.starts_with('/') && word.chars().all(armor::is_base64)
    };
    let before_data = words.iter().position(|word| is_data(word)).unwrap_or(words.len());
    let headers = &words[..before_data];
    let first = match headers.iter().any(|word| word.ends_with(':')) {
        true => headers
            .iter()
            .rposition(|word| !word.chars().all(armor::is_base64))
            .map_or(0, |at| at + 1),
        false => 0,
    };
    let last = if first == 0 { 0 } else { before_data.min(first + MAX_HEADER_WORDS) };
    let attempt =
        |from: usize| decode(&armor::from_base64(&Zeroizing::new(words[from..].concat()))?);
    // If all line breaks were removed, the end of the last header is attached to the data.
    let split_from_header = || {
        let word = words.last().filter(|_| first > 0 && !inside.contains('\n'))?;
        let data = &word[word.trim_end_matches(armor::is_base64).len()..];
        let mut starts = (data.len() % 4..data.len().min(FULL_LINE)).step_by(4);
        starts.find_map(|at| decode(&armor::from_base64(&data[at..]).ok()?).ok())
    };
    let items = attempt(last).or_else(|error| {
        (first..last).find_map(|from| attempt(from).ok()).or_else(split_from_header).ok_or(error)
    })?;
    let repair =
        if !inside.starts_with('\n') && !inside.trim_start_matches([' ', '\t']).starts_with('\n') {
            Some(Repair::LineBreaks)
        } else {
            let blank_lines = lines().filter(|line| line.is_empty()).count();
            (blank_lines > 3 || lines().any(|line| line.ends_with([' ', '\t'])))
                .then_some(Repair::Spacing)
        };
    Ok((items, repair.into_iter().collect()))
}

/// Removes `prefix` from each line, and drops the remains of the BEGIN and END lines.
fn unquoted(inside: &str, prefix: &str, dash_escaped: bool) -> Result<Zeroizing<String>> {
    // Quoting and spacing may make the text up to eight times as large as the certificate.
    Limit::Certificate.check(inside.len() / 8)?;
    let quoted = !prefix.trim().is_empty() && is_quoting(prefix);
    let split = (quoted && !inside.contains('\n'))
        .then(|| Zeroizing::new(inside.replace(&format!(" {prefix}"), &format!("\n{prefix}"))));
    let inside = split.as_ref().map_or(inside, |text| text.as_str());
    let mut lines: Vec<_> = inside.split('\n').map(|line| unquote(line, prefix)).collect();
    lines.pop_if(|line| line.trim().is_empty());
    let skipped = usize::from(lines.first().is_some_and(|line| line.trim().is_empty()));
    let mut text = Zeroizing::new(String::with_capacity(inside.len() + 1));
    for line in &lines[skipped..] {
        text.extend([
            line.strip_prefix("- ")
                .filter(|rest| dash_escaped && !rest.trim().is_empty())
                .unwrap_or(line),
            "\n",
        ]);
    }
    Ok(text)
}

fn lines(
    text: &str,
    decode: impl Fn(&str) -> Result<Vec<Item>>,
    reflow: fn(&str) -> Option<String>,
) -> Decoding {
    let mut error = match decode(text) {
        Ok(items) => return Ok((items, Vec::new())),
        Err(error) => error,
    };
    let trimmed = trim_lines(text);
    if *trimmed != text {
        error = match decode(&trimmed) {
            Ok(items) => return Ok((items, vec![Repair::Spacing])),
            Err(error) => error,
        };
    }
    let Some(reflowed) = matches!(error, Error::Damaged(_)).then(|| reflow(&trimmed)).flatten()
    else {
        return Err(error);
    };
    match decode(&Zeroizing::new(reflowed)) {
        Ok(items) => Ok((items, vec![Repair::LineBreaks])),
        Err(Error::Damaged(_)) => Err(error),
        Err(specific) => Err(specific),
    }
}

/// Removes blank lines and trims the others. A continuation line keeps its leading spaces.
fn trim_lines(text: &str) -> Zeroizing<String> {
    let mut trimmed = Zeroizing::new(String::with_capacity(text.len()));
    for line in text.split('\n').map(str::trim_end).filter(|line| !line.is_empty()) {
        let line = if trimmed.ends_with("\\\n") { line } else { line.trim_start() };
        trimmed.extend([line, "\n"]);
    }
    trimmed
}
