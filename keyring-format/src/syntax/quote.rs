//! Reply quoting and indentation.

use super::{head, tail};

/// Longer than any real quoting; it bounds the look backwards on a very long line.
const MAX_PREFIX_LEN: usize = 400;

/// What mail programs, chat programs and comments put before a line. None of it is base64.
const PREFIX_CHARS: &str = ">|#:;%*!}]~│┃▎▌»";

/// What stands before `at` on its line.
pub(crate) fn prefix_at(text: &str, at: usize) -> &str {
    let before = tail(&text[..at], MAX_PREFIX_LEN);
    match before.rfind('\n') {
        Some(newline) => &before[newline + 1..],
        None if before.len() == at => before,
        None => "",
    }
}

/// The prefix at `at`, if it looks like quoting or the next line repeats it.
pub(crate) fn quoting_at(text: &str, at: usize) -> &str {
    let prefix = prefix_at(text, at);
    let is_repeated = || {
        let mut later = head(&text[at..], MAX_PREFIX_LEN).split('\n').skip(1);
        later.find(|line| !line.is_empty()).is_some_and(|line| line.starts_with(prefix.trim_end()))
    };
    if is_quoting(prefix) || is_repeated() { prefix } else { "" }
}

/// The quote marks that start `line`, up to the last space among them. Z85 has marks, but no space.
pub(crate) fn leading_prefix(line: &str) -> &str {
    let line = head(line, MAX_PREFIX_LEN);
    let prefix = &line[..line.len() - line.trim_start_matches(is_prefix_char).len()];
    let len = prefix.rfind(' ').map_or(0, |space| prefix[..space].trim_end().len());
    if len == 0 { "" } else { &line[..prefix.ceil_char_boundary(len + 1)] }
}

/// `line` without exactly `prefix`. A line that a mail program wrapped has none to remove.
///
/// Nothing more is taken, because a Z85 key may itself start with `>`.
pub(crate) fn unquote<'a>(line: &'a str, prefix: &str) -> &'a str {
    match line.strip_prefix(prefix) {
        Some(rest) => rest,
        None if line.trim_end() == prefix.trim_end() => "",
        None => line,
    }
}

/// `line` without any quoting, for forms whose alphabet has none of its characters.
pub(crate) fn without_any_quote<'a>(line: &'a str, prefix: &str) -> &'a str {
    // Quoting such as `Ada> ` or `+` is partly base64, so only the item's own prefix can tell it.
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

/// `text` without the quoting at its start, for forms that have punctuation of their own.
pub(crate) fn without_prefix<'a>(text: &'a str, prefix: &str) -> &'a str {
    let quoting = if is_quoting(prefix) { prefix.trim_end() } else { "" };
    text.strip_prefix(quoting).unwrap_or(text).trim_start_matches([' ', '\t', '>', '|'])
}

/// Whether `prefix` is only quote marks, indentation and initials such as `Ada>`.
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
