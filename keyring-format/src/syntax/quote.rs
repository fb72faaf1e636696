//! Recognises and removes the quote prefixes and indentation of replies.

use zeroize::Zeroizing;

use super::{head, tail};

/// This exceeds any real quote prefix, and bounds the backward search on a very long line.
const MAX_PREFIX_LEN: usize = 400;

/// Characters that mail, chat and code comments put before a line. None occurs in base64.
const PREFIX_CHARS: &str = ">|#:;%*!}]~│┃▎▌»";

/// Returns the text between the start of the line and `at`.
pub(crate) fn prefix_at(text: &str, at: usize) -> &str {
    let before = tail(&text[..at], MAX_PREFIX_LEN);
    match before.rfind('\n') {
        Some(newline) => &before[newline + 1..],
        None if before.len() == at => before,
        None => "",
    }
}

/// Returns the prefix at `at`, if it looks like quoting or the next line repeats it.
pub(crate) fn quoting_at(text: &str, at: usize) -> &str {
    let prefix = prefix_at(text, at);
    let is_repeated = || {
        let mut later = head(&text[at..], MAX_PREFIX_LEN).split('\n').skip(1);
        later.find(|line| !line.is_empty()).is_some_and(|line| line.starts_with(prefix.trim_end()))
    };
    if is_quoting(prefix) || is_repeated() { prefix } else { "" }
}

/// Returns the quote prefix of `line`. It must end in a space, because Z85 uses the same characters
/// but has no spaces.
pub(crate) fn leading_prefix(line: &str) -> &str {
    let line = head(line, MAX_PREFIX_LEN);
    let prefix = &line[..line.len() - line.trim_start_matches(is_prefix_char).len()];
    let len = prefix.rfind(' ').map_or(0, |space| prefix[..space].trim_end().len());
    if len == 0 { "" } else { &line[..prefix.ceil_char_boundary(len + 1)] }
}

/// Removes `prefix` from `line`. A line that a mail program wrapped may not have it.
///
/// Nothing else is removed, because a Z85 key may itself start with `>`.
pub(crate) fn unquote<'a>(line: &'a str, prefix: &str) -> &'a str {
    match line.strip_prefix(prefix) {
        Some(rest) => rest,
        None if line.trim_end() == prefix.trim_end() => "",
        None => line,
    }
}

/// Removes all quoting from `line`. Use it for forms whose alphabet has no prefix characters.
pub(crate) fn without_any_quote<'a>(line: &'a str, prefix: &str) -> &'a str {
    // A prefix such as `Ada> ` or `+` contains base64 characters, so it must match the item's own.
    let whole = if prefix.ends_with(char::is_alphanumeric) { "" } else { prefix.trim() };
    let attribution = prefix.rfind(['>', '|']).map_or("", |at| prefix[..=at].trim_start());
    let line = line.trim_start_matches([' ', '\t']);
    let mut known = [whole, attribution].into_iter().filter(|quoting| !quoting.is_empty());
    let line = known.find_map(|quoting| line.strip_prefix(quoting)).unwrap_or(line);
    let line = if prefix.trim_start().starts_with("// ") {
        line.trim_start().strip_prefix("// ").unwrap_or(line)
    } else {
        line
    };
    line.trim_start_matches(is_prefix_char)
}

/// Removes the quote prefix from `text`. Use it for forms that contain punctuation.
pub(crate) fn without_prefix<'a>(text: &'a str, prefix: &str) -> &'a str {
    let quoting = if is_quoting(prefix) { prefix.trim_end() } else { "" };
    text.strip_prefix(quoting).unwrap_or(text).trim_start_matches([' ', '\t', '>', '|'])
}

/// Returns `text` without white space and without the quote prefixes that start its words.
pub(crate) fn joined_words(text: &str) -> Zeroizing<String> {
    let mut joined = Zeroizing::new(String::with_capacity(text.len()));
    let words = text.split_whitespace().map(|word| word.trim_start_matches(['>', '|']));
    // A blank line keeps the dash of a prefix that looks like PGP's dash escaping.
    joined.extend(words.filter(|word| *word != "-"));
    joined
}

/// Returns whether `prefix` has only quote characters, indentation and names such as `Ada>`.
pub(crate) fn is_quoting(prefix: &str) -> bool {
    let mut pieces = prefix.split_inclusive('>');
    pieces.all(|piece| match piece.trim_start_matches(|c| is_prefix_char(c) || c == '/') {
        "" => true,
        attribution => attribution
            .strip_suffix('>')
            .is_some_and(|name| name.len() <= 16 && name.chars().all(char::is_alphanumeric)),
    })
}

fn is_prefix_char(c: char) -> bool {
    c.is_whitespace() || PREFIX_CHARS.contains(c)
}
