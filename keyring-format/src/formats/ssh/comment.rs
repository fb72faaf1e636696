//! Finds the comment of a key within other text.

use super::boundaries::{MAX_COMMENT_LEN, before_other_items, is_type};
use crate::syntax::{Position, head, prefix_at, without_any_quote};

const LINE_SEPARATORS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

/// Returns the comment after a blob that ends at `from`, and the comment's end offset.
pub(super) fn after_blob<'a>(position: &Position<'a>, from: usize) -> (&'a str, usize) {
    let mut lines = head(&position.text[from..], MAX_COMMENT_LEN).split('\n');
    let line = lines.next().unwrap_or_default();
    if line.trim().is_empty() {
        // A line that is only `user@host` is a comment that was wrapped.
        let next = lines.next().unwrap_or_default();
        let word = without_any_quote(next, prefix_at(position.text, position.at));
        let word = word.trim_end().trim_end_matches(['"', '\'']);
        let is_address = word.find('@').is_some_and(|at| at > 0)
            && !word.contains([' ', ':', '<', '"'])
            && !is_type(word);
        return if is_address { (word, from + line.len() + 1 + next.len()) } else { ("", from) };
    }
    if !line.starts_with(char::is_whitespace) {
        return ("", from);
    }
    let line = before_other_items(line);
    let before = prefix_at(position.text, position.at);
    // YAML writes a single quote inside single quotes twice.
    let masked = line.replace("''", "  ");
    let ends = terminators(before).iter().filter_map(|terminator| masked.find(terminator));
    let end = ends.chain(line.find(LINE_SEPARATORS)).min().unwrap_or(line.len());
    let comment = line[..end].trim();
    (comment.strip_suffix("\\n").filter(|_| end < line.len()).unwrap_or(comment), from + end)
}

/// Returns what ends the quotation or the value that the key is in, as in a chat, a script, JSON,
/// YAML or XML. `before` is the text before the key on its line.
fn terminators(before: &str) -> &'static [&'static str] {
    let word = before.split_whitespace().next_back().unwrap_or_default();
    let in_type = |c: char| c.is_ascii_alphanumeric() || "-@.".contains(c);
    let before_type = word.trim_end_matches(in_type).chars().next_back();
    // Options, a host name or another key may stand between the opening quote and the type.
    let double_quotes = before.matches('"').count() - before.matches("\\\"").count();
    let has_open_single_quote = before.rsplit_once('\'').is_some_and(|(outside, inside)| {
        // Python writes `b` before the quote of a byte string.
        let outside = outside.strip_suffix('b').unwrap_or(outside);
        !outside.ends_with(|c: char| !" =:([,".contains(c)) && !inside.starts_with([' ', '"'])
    });
    let is_yaml_value = before
        .split_whitespace()
        .nth_back(1)
        .is_some_and(|word| word == "-" || word.ends_with(':'));
    match before_type {
        Some('`') => &["`"],
        Some('"') => &["\""],
        Some('\'') => &["'"],
        Some('“') => &["”"],
        _ if double_quotes % 2 == 1 => &["\""],
        _ if has_open_single_quote => &["'"],
        Some('>') if word.contains('<') => &["</"],
        _ if before.matches('[').count() > before.matches(']').count() => &[",", "]"],
        _ if is_yaml_value => &[" # "],
        _ => &[],
    }
}
