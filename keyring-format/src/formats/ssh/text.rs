//! Finds OpenSSH's one-line keys and certificates within other text.
//!
//! The anchor is the base64 blob, because a mail program often wraps the line after the type. As a
//! result, options and host names before a key do not need to be parsed.

use super::boundaries::{PREFIX_LEN, is_type, joined_type_start, starts_blob};
use super::key::KeyType;
use super::{comment, layout, putty};
use crate::armor;
use crate::error::{Error, Result, require};
use crate::model::{Item, Signatures};
use crate::syntax::{
    Gap, Inline, JoinedWord, Parsed, Position, head, join_wrapped, prefix_at, tail,
};
use crate::wire::Reader;

pub(super) const INLINES: &[Inline] = &[
    Inline { name: "SSH key", anchors: &["AAAA"], read },
    Inline {
        name: "SSH key",
        anchors: &[" A\n", " AA\n", " AAA\n"],
        read: |position| read(&Position { at: position.at + 1, ..*position }),
    },
    putty::INLINE,
];

/// How far from a key to look for another, in bytes and in lines.
const NEARBY: usize = 8192;
const NEARBY_LINES: usize = 24;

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
    if is_commented_out(position) || putty::starts_public_lines(position) {
        return None;
    }
    Some(match join_blob(position) {
        Ok(blob) => {
            let (comment, end) = comment::after_blob(position, blob.end);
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

/// Joins the pieces of a blob, and leaves out the start of a key type that directly follows it.
fn join_blob(position: &Position<'_>) -> Result<JoinedWord, JoinedWord> {
    let is_whole = |so_far: &JoinedWord| {
        armor::from_base64(&so_far.word).is_ok_and(|blob| layout::is_complete(&blob))
    };
    let join = |text| join_wrapped(&Position { text, ..*position }, armor::is_base64, is_whole);
    let joined = join(position.text);
    let (Ok(word) | Err(word)) = &joined;
    match joined_type_start(position.text, word.end) {
        Some(start) => join(&position.text[..start]),
        None => joined,
    }
}

/// Returns whether the key is commented out even if the text is a mail. There `#` can also be a
/// quote prefix, but then every line has it. So it is a comment if a nearby key lacks it.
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
        let is_joined_to_comment = KeyType::suffix_len(word) == Some(kind.len());
        require(
            KeyType::name_in_blob(word) == kind || (is_joined_to_comment && word.ends_with(kind)),
            "the type in front of it is not the type of its key",
        )?;
    }
    let is_revoked = before.any(|word| word.ends_with("@revoked"));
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
