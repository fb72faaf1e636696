//! Decodes the backslash escapes of JSON, YAML and `.env` files.

use std::ops::Range;

use super::repaired::{RepairedText, Rewriter};

/// A text without its escapes.
pub(super) struct Unescaped {
    pub(super) repaired: RepairedText,
    /// The string literals that had escapes, in order. Elsewhere a backslash may stand for itself,
    /// as in the Windows account name `corp\nancy`.
    pub(super) literals: Vec<Range<usize>>,
}

/// Decodes the escapes in `text`, and puts each string literal that had one on lines of its own.
pub(super) fn decode(text: &str) -> Option<Unescaped> {
    memchr::memchr(b'\\', text.as_bytes())?;
    let (mut rewriter, mut literals) = (Rewriter::new(text), Vec::new());
    let mut done = 0;
    for at in memchr::memchr2_iter(b'\\', b'"', text.as_bytes()) {
        if at < done {
            continue;
        }
        if text[at..].starts_with('\\') {
            done = replace_escape(&mut rewriter, text, at);
        } else if let Some(end) = closing_quote(text, at) {
            let is_literal = starts_value(&text[..at]) && text[at..end].contains('\\');
            if is_literal {
                rewriter.replace(at..at + 1, "\n");
                literals.push(at..end);
            }
            done = at + 1;
            while let Some(next) = text[done..end].find('\\') {
                done = replace_escape(&mut rewriter, text, done + next);
            }
            if is_literal {
                rewriter.replace(end..end + 1, "\n");
            }
            done = end + 1;
        }
    }
    Some(Unescaped { repaired: rewriter.finish()?, literals })
}

/// Returns whether a quotation mark after `before` starts a value, rather than a quotation in prose
/// or the argument of a shell command.
fn starts_value(before: &str) -> bool {
    let last = before.trim_end_matches([' ', '\t']).chars().next_back();
    last.is_none_or(|c| ":=[,(->\n".contains(c))
}

/// Finds the end of the string that starts at `open`. Only an escaped line break continues it.
fn closing_quote(text: &str, open: usize) -> Option<usize> {
    let mut bytes = (open + 1..).zip(text[open + 1..].bytes());
    loop {
        match bytes.next()? {
            (at, b'"') => return Some(at),
            (_, b'\n') => return None,
            (_, b'\\') => drop(bytes.next()),
            _ => {}
        }
    }
}

/// Replaces the escape at `at` if it is a known one, and returns where it ends.
fn replace_escape(rewriter: &mut Rewriter<'_>, text: &str, at: usize) -> usize {
    let Some((decoded, len)) = escape(&text[at + 1..]) else { return at + 1 };
    let decoded = decoded.map(|c| if c == '\r' { '\n' } else { c });
    rewriter.replace(at..at + 1 + len, &String::from_iter(decoded));
    at + 1 + len
}

/// Returns the character that the text after a backslash stands for, and that text's length.
fn escape(rest: &str) -> Option<(Option<char>, usize)> {
    let number = |range: Range<usize>| {
        let digits = rest.get(range).filter(|digits| digits.bytes().all(|c| c.is_ascii_hexdigit()));
        u32::from_str_radix(digits?, 16).ok()
    };
    let (c, len) = match rest.chars().next()? {
        'r' if rest.starts_with("r\\n") => ('\n', 3),
        'n' => ('\n', 1),
        'r' => ('\r', 1),
        't' => ('\t', 1),
        c @ ('\\' | '/' | '"' | '\'' | ' ') => (c, 1),
        'x' => (char::from_u32(number(1..3)?)?, 3),
        'U' => (char::from_u32(number(1..9)?)?, 9),
        'u' => match char::from_u32(number(1..5)?) {
            Some(c) => (c, 5),
            None => {
                rest[5..].strip_prefix("\\u")?;
                let pair = [number(1..5)? as u16, number(7..11)? as u16];
                (char::decode_utf16(pair).next()?.ok()?, 11)
            }
        },
        // YAML folds a long string with an escaped line break, and indents the next line.
        '\n' => return Some((None, rest.len() - rest[1..].trim_start_matches([' ', '\t']).len())),
        _ => return None,
    };
    Some((Some(c), len))
}
