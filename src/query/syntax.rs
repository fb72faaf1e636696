//! Splits the text of a query into words and clauses.

use keyring_format::SafeText;

use crate::error::{Problem, ProblemKind, Result};

/// The filters whose value is free text, which may contain spaces.
const TEXT_FILTERS: [&str; 3] = ["signer", "entry", "person"];

/// A query whose filters have the type `F`.
pub(super) struct Parsed<F> {
    pub(super) words: Vec<String>,
    pub(super) clauses: Vec<Clause<F>>,
}

/// A filter with its values, such as `trust:verified,own` or `not tag:ops`.
#[derive(Clone)]
pub(super) struct Clause<F> {
    pub(super) is_negated: bool,
    /// One filter for each value.
    pub(super) any_of: Vec<F>,
}

impl<F> Clause<F> {
    pub(super) fn holds(&self, matches: impl FnMut(&F) -> bool) -> bool {
        self.any_of.iter().any(matches) != self.is_negated
    }
}

/// Parses `text`. `filter` is given a name in lower case and one value, and returns `None` if the
/// term is an ordinary word that contains a colon, such as a URL.
pub(super) fn parse<F>(
    text: &str,
    filter: impl Fn(&str, &str) -> Result<Option<F>>,
) -> Result<Parsed<F>> {
    let text = SafeText::new(&text.replace(char::is_whitespace, " "));
    let mut parsed = Parsed { words: Vec::new(), clauses: Vec::new() };
    // The words since the last filter, as they were typed.
    let mut pending: Vec<&str> = Vec::new();
    for term in split_outside_quotes(text.as_str(), ' ').filter(|it| !unquote(it).is_empty()) {
        let Some(any_of) = alternatives(term, &filter)? else {
            pending.push(term);
            continue;
        };
        let is_negated = pending.pop_if(|word| word.eq_ignore_ascii_case("not")).is_some();
        let is_or = matches!(pending[..], [word] if word.eq_ignore_ascii_case("or"));
        if is_or && !parsed.clauses.is_empty() {
            return Err(invalid("Write \"or\" as a comma, as in format:ssh,noise.".into()));
        }
        parsed.words.extend(pending.drain(..).map(unquote));
        parsed.clauses.push(Clause { is_negated, any_of });
    }
    parsed.words.extend(pending.into_iter().map(unquote));
    Ok(parsed)
}

/// Joins command-line arguments into a query. The shell has removed the quotes from an argument
/// such as `signer:"Example CA"`, so they are put back. A comma before a space is part of a name.
pub fn join_arguments(arguments: &[String]) -> String {
    let quote = |argument: &String| match argument.split_once(':') {
        Some((name, value)) if TEXT_FILTERS.contains(&name) && !value.contains(['"', ':']) => {
            let parts: Vec<_> = value.split(", ").map(|part| part.replace(',', "\",\"")).collect();
            format!("{name}:\"{}\"", parts.join(", "))
        }
        _ => argument.clone(),
    };
    arguments.iter().map(quote).collect::<Vec<_>>().join(" ")
}

/// The error for a query that cannot be understood.
pub(super) fn invalid(message: String) -> Problem {
    Problem::new(ProblemKind::NotFound, message)
}

/// Returns a filter for each value of `term`, or `None` if it is a word. A term that starts with a
/// double quote is a word even if it has a colon.
fn alternatives<F>(
    term: &str,
    filter: impl Fn(&str, &str) -> Result<Option<F>>,
) -> Result<Option<Vec<F>>> {
    let Some((name, values)) = term.split_once(':').filter(|(name, _)| !name.contains('"')) else {
        return Ok(None);
    };
    let name = name.to_lowercase();
    split_outside_quotes(values, ',').map(|value| filter(&name, &unquote(value))).collect()
}

fn split_outside_quotes(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut in_quotes = false;
    text.split(move |c| {
        in_quotes ^= c == '"';
        c == separator && !in_quotes
    })
}

fn unquote(text: &str) -> String {
    text.replace('"', "")
}
