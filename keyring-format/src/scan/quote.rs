//! Reply quoting and indentation.

use super::tail;

/// Longer than any real quoting; it bounds the look backwards on a very long line.
const LONGEST_PREFIX: usize = 400;

/// What stands before `at` on its line.
pub(crate) fn prefix_at(text: &str, at: usize) -> &str {
    let before = tail(&text[..at], LONGEST_PREFIX);
    match before.rfind('\n') {
        Some(newline) => &before[newline + 1..],
        None if before.len() == at => before,
        None => "",
    }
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
    // Supercite's `Ada> ` has letters in it, so only the item's own prefix can tell it.
    let cited = prefix.rfind(['>', '|']).map_or("", |mark| &prefix[..=mark]);
    let line = line
        .strip_prefix(cited)
        .or_else(|| line.trim_start().strip_prefix(cited.trim_start()))
        .unwrap_or(line);
    let line = if prefix.trim_start().starts_with("// ") {
        line.trim_start().trim_start_matches("//")
    } else {
        line
    };
    line.trim_start_matches([
        ' ', '\t', '>', '|', '#', ':', ';', '%', '*', '!', '}', ']', '│', '┃', '»',
    ])
}

/// `text` without the quoting at its start, for forms that have punctuation of their own.
pub(crate) fn without_marks<'a>(text: &'a str, prefix: &str) -> &'a str {
    let quoting = if is_quoting(prefix) { prefix.trim_end() } else { "" };
    text.strip_prefix(quoting).unwrap_or(text).trim_start_matches([' ', '\t', '>', '|'])
}

/// Whether `prefix` is only quote marks, indentation and initials such as `Ada>`.
pub(crate) fn is_quoting(prefix: &str) -> bool {
    let is_mark = |c: char| c.is_whitespace() || ">|#:;%*!/│┃»".contains(c);
    let mut pieces = prefix.split_inclusive('>');
    pieces.all(|piece| match piece.trim_start_matches(is_mark) {
        "" => true,
        cited => cited
            .strip_suffix('>')
            .is_some_and(|name| name.len() <= 16 && name.chars().all(char::is_alphanumeric)),
    })
}
