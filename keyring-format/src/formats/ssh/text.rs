//! Finds OpenSSH's one-line keys and certificates within other text.
//!
//! The anchor is the base64 blob, because a mail program often wraps the line after the type. As a
//! result, options and host names before a key do not need to be parsed.

use super::boundaries::{MAX_COMMENT_LEN, PREFIX_LEN, before_other_items, is_type, starts_blob};
use super::layout;
use crate::armor;
use crate::error::{Error, Result, require};
use crate::model::{Item, Signatures};
use crate::syntax::{
    Gap, Inline, JoinedWord, Parsed, Position, head, join_wrapped, prefix_at, tail,
    without_any_quote,
};
use crate::wire::Reader;

pub(super) const INLINES: &[Inline] = &[
    Inline { name: "SSH key", anchors: &["AAAA"], read },
    Inline {
        name: "SSH key",
        anchors: &[" A\n", " AA\n", " AAA\n"],
        read: |position| read(&Position { at: position.at + 1, ..*position }),
    },
];

/// How far from a key to look for another, in bytes and in lines.
const NEARBY: usize = 8192;
const NEARBY_LINES: usize = 24;

const LINE_SEPARATORS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

fn read(position: &Position<'_>) -> Option<Parsed> {
    let is_broken_early = || {
        head(position.rest(), PREFIX_LEN).trim_start_matches(armor::is_base64).starts_with('\n')
            && prefix_at(position.text, position.at)
                .split_whitespace()
                .next_back()
                .is_some_and(is_type)
    };
    if !position.starts_word() || !(starts_blob(position.rest()) || is_broken_early()) {
        return None;
    }
    if is_commented_out(position) {
        return None;
    }
    let whole = |so_far: &JoinedWord| {
        armor::from_base64(&so_far.word).is_ok_and(|blob| layout::is_complete(&blob))
    };
    Some(match join_wrapped(position, armor::is_base64, whole) {
        Ok(blob) => {
            let (comment, end) = comment(position, blob.end);
            Parsed::of(end, decode(position, &blob, comment), blob.repairs())
        }
        Err(first) => {
            let cause = armor::from_base64(&first.word)
                .and_then(|blob| super::read_blob(&blob, "", position.signatures))
                .err();
            Parsed::of(
                first.end,
                Err(cause.unwrap_or_else(|| Error::damaged("it is cut short"))),
                Vec::new(),
            )
        }
    })
}

/// Returns whether the key is commented out, as in `authorized_keys`. `#` can also be a quote
/// prefix, but then every line has it. So it is a comment only if a nearby key lacks it.
fn is_commented_out(position: &Position<'_>) -> bool {
    let has_hash = |line: &str| line.trim_start_matches([' ', '\t', '>']).starts_with('#');
    let has_key = |line: &str| {
        let words = || line.split_whitespace();
        words().zip(words().skip(1)).any(|(kind, blob)| is_type(kind) && starts_blob(blob))
    };
    let (before, after) = position.text.split_at(position.at);
    // Skip the key's own line on each side. The window may have cut the `#` off the top line.
    let above = tail(before, NEARBY).rsplit('\n').skip(1).take(NEARBY_LINES);
    let above =
        above.filter(|line| before.len() <= NEARBY || !tail(before, NEARBY).starts_with(line));
    let below = head(after, NEARBY).split('\n').skip(1).take(NEARBY_LINES);
    has_hash(prefix_at(position.text, position.at))
        && above.chain(below).any(|line| !has_hash(line) && has_key(line))
}

fn decode(position: &Position<'_>, joined: &JoinedWord, comment: &str) -> Result<Vec<Item>> {
    let blob = armor::from_base64(&joined.word)?;
    let kind = Reader::new(&blob).text()?;
    let mut before = prefix_at(position.text, position.at).split_whitespace();
    if let Some(word) = before.next_back().filter(|word| is_type(word)) {
        require(word == kind, "the type in front of it is not the type of its key")?;
    }
    let is_revoked = before.any(|word| word == "@revoked");
    // A signature or the curve equation detects wrongly joined text. Other keys have no such check.
    let detects_damage = kind.contains("-cert-") || kind.starts_with("ecdsa-");
    let is_unambiguous = joined.pieces.iter().all(|(gap, piece)| {
        let ends_cleanly =
            position.text[piece.end..].chars().next().is_none_or(char::is_whitespace);
        let piece = &position.text[piece.clone()];
        *gap == Gap::LineBreak && ends_cleanly && !could_be_a_word(piece) && !starts_blob(piece)
    });
    require(
        detects_damage || is_unambiguous,
        "it is broken off, and what follows may be other text; put the key on one line",
    )?;
    if is_revoked {
        let subject = super::certificate_in(&blob, "", Signatures::Skip)?.subject;
        return Ok(vec![Item::RevokedKey(subject)]);
    }
    super::read_blob(&blob, comment, position.signatures)
}

/// Returns whether `piece` looks like a word, such as `thanks`, `Ada`, `BR` or `laptop2`.
fn could_be_a_word(piece: &str) -> bool {
    let letters = piece.trim_end_matches(|c: char| c.is_ascii_digit());
    let after_capital = letters.strip_prefix(|c: char| c.is_ascii_uppercase()).unwrap_or(letters);
    after_capital.bytes().all(|c| c.is_ascii_lowercase())
        || letters.bytes().all(|c| c.is_ascii_uppercase())
}

/// Returns the comment after a blob that ends at `from`, and the comment's end offset.
fn comment<'a>(position: &Position<'a>, from: usize) -> (&'a str, usize) {
    let mut lines = head(&position.text[from..], MAX_COMMENT_LEN).split('\n');
    let line = lines.next().unwrap_or_default();
    if line.trim().is_empty() {
        // A line that is only `user@host` is a comment that was wrapped.
        let next = lines.next().unwrap_or_default();
        let word = without_any_quote(next, prefix_at(position.text, position.at)).trim_end();
        let is_address = word.find('@').is_some_and(|at| at > 0)
            && !word.contains([' ', ':', '<', '"'])
            && !is_type(word);
        return if is_address { (word, from + line.len() + 1 + next.len()) } else { ("", from) };
    }
    if !line.starts_with(char::is_whitespace) {
        return ("", from);
    }
    let line = before_other_items(line);
    let ends = closing_quotes(position).iter().filter_map(|quote| line.find(quote));
    let end = ends.chain(line.find(LINE_SEPARATORS)).min().unwrap_or(line.len());
    (line[..end].trim(), from + end)
}

/// Returns the closing quotes for a key that is inside quotes, as in a chat or a script.
fn closing_quotes(position: &Position<'_>) -> &'static [&'static str] {
    let word =
        prefix_at(position.text, position.at).split_whitespace().next_back().unwrap_or_default();
    let in_type = |c: char| c.is_ascii_alphanumeric() || "-@.".contains(c);
    match word.trim_end_matches(in_type).chars().next_back() {
        Some('`') => &["`"],
        Some('"') => &["\"", "\\n"],
        Some('\'') => &["'"],
        Some('“') => &["”"],
        _ => &[],
    }
}
