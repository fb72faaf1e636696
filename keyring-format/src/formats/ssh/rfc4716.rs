//! Public keys in the file format of RFC 4716, which PuTTYgen and `ssh-keygen -e` write.

use super::boundaries::{PREFIX_LEN, starts_blob};
use crate::armor;
use crate::error::{OrDamaged, Result};
use crate::model::{Item, Signatures};
use crate::syntax::{head, joined_words};

pub(super) const LABEL: &str = "SSH2 PUBLIC KEY";

const COMMENT: &str = "comment:";

pub(super) fn decode(body: &str, signatures: Signatures) -> Result<Vec<Item>> {
    let (headers, data) = body.split_at(key_start(body).or_damaged("it holds no SSH key")?);
    super::read_blob(&armor::from_base64(&joined_words(data))?, &comment(headers), signatures)
}

/// Finds the key by its first characters, since a header may have been wrapped onto several lines.
fn key_start(body: &str) -> Option<usize> {
    body.match_indices("AAAA").map(|(at, _)| at).find(|&at| {
        !body[..at].ends_with(|c: char| c.is_ascii_alphanumeric())
            && starts_blob(&joined_words(head(&body[at..], 4 * PREFIX_LEN)))
    })
}

fn comment(headers: &str) -> String {
    let headers = headers.replace("\\\n", "");
    let lower_case = headers.to_ascii_lowercase();
    let mut starts = lower_case.match_indices(COMMENT).map(|(at, _)| at);
    let Some(at) = starts.find(|&at| !headers[..at].ends_with(|c: char| !c.is_whitespace())) else {
        return String::new();
    };
    let value = headers[at + COMMENT.len()..].trim_start_matches([' ', '\t']);
    let first_line = value.lines().next().unwrap_or_default().trim();
    match (first_line.strip_prefix('"'), value.strip_prefix('"')) {
        (Some(inside), _) if inside.ends_with('"') => unescaped(&inside[..inside.len() - 1]),
        // The line was wrapped, or joined to the next one.
        (_, Some(rest)) if let Some((inside, _)) = rest.split_once('"') => {
            unescaped(&inside.split_whitespace().collect::<Vec<_>>().join(" "))
        }
        _ => first_line.to_owned(),
    }
}

/// Removes the backslash that PuTTYgen puts before each backslash and quotation mark.
fn unescaped(text: &str) -> String {
    let pieces: Vec<_> = text.split("\\\\").map(|piece| piece.replace("\\\"", "\"")).collect();
    pieces.join("\\")
}
