//! Splits the text of a query into terms.

use keyring_format::SafeText;

use crate::error::{Problem, ProblemKind};

/// The filters whose value is free text, which may contain spaces.
const TEXT_FILTERS: [&str; 2] = ["signer", "entry"];

/// One word or filter of a query.
pub(super) struct Term {
    /// The text without its double quotes.
    pub(super) text: String,
    /// Whether it started with a double quote, which makes it a word even if it has a colon.
    is_quoted: bool,
}

impl Term {
    /// Returns the name, in lower case, and the value of a term that has the form of a filter.
    pub(super) fn as_filter(&self) -> Option<(String, &str)> {
        let (name, value) = self.text.split_once(':').filter(|_| !self.is_quoted)?;
        Some((name.to_lowercase(), value))
    }
}

/// Splits `text` at the white space outside double quotes, as in `ada signer:"Example CA"`.
pub(super) fn terms(text: &str) -> Vec<Term> {
    let text = SafeText::new(&text.replace(char::is_whitespace, " "));
    let mut in_quotes = false;
    let parts = text.as_str().split(|c| {
        in_quotes ^= c == '"';
        c == ' ' && !in_quotes
    });
    parts
        .map(|part| Term { text: part.replace('"', ""), is_quoted: part.starts_with('"') })
        .filter(|term| !term.text.is_empty())
        .collect()
}

/// Joins command-line arguments into a query. The shell has removed the quotes from an argument
/// such as `signer:"Example CA"`, so they are put back.
pub fn join_arguments(arguments: &[String]) -> String {
    let quote = |argument: &String| match argument.split_once(':') {
        Some((name, value)) if TEXT_FILTERS.contains(&name) && !value.contains(['"', ':']) => {
            format!("{name}:\"{value}\"")
        }
        _ => argument.clone(),
    };
    arguments.iter().map(quote).collect::<Vec<_>>().join(" ")
}

/// The error for a query that cannot be understood.
pub(super) fn invalid(message: String) -> Problem {
    Problem::new(ProblemKind::NotFound, message)
}
