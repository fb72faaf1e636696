//! Restores the line breaks of a certificate whose lines were joined without spaces.

use super::envelope::{COLUMNS, is_header_name};
use super::z85::{self, KEY_LEN};

/// The length of a fingerprint or an MD5, including its colons.
pub(super) const DIGEST_LEN: usize = 47;

const FINGERPRINT: &str = "X-Fingerprint: ";
const MAX_NAME_LEN: usize = 64;

/// Returns `None` unless the last header is a fingerprint, which confirms where the key starts.
pub(super) fn split_joined_lines(body: &str) -> Option<String> {
    let body = Some(body.trim_end()).filter(|body| body.is_ascii() && !body.contains('\n'))?;
    let at = body.rfind(FINGERPRINT).filter(|&at| !body[..at].ends_with(' '))?;
    let (headers, frames) = body.split_at_checked(at + FINGERPRINT.len() + DIGEST_LEN)?;
    let mut lines = header_lines(headers);
    let (before, last) = before_key(frames)?;
    let public_of_last = z85::secret_key(last).ok().and_then(|key| key.public().cloned());
    match before_key(before) {
        Some((meta, key)) if public_of_last.is_some_and(|of| *z85::encode(of.bytes()) == key) => {
            lines.extend([meta, key, last])
        }
        _ => lines.extend([before, last]),
    }
    let mut text = String::with_capacity(body.len() * 2);
    for mut line in lines {
        while line.len() > COLUMNS && line[..COLUMNS].ends_with('\\') {
            text.extend([&line[..COLUMNS], "\n"]);
            line = &line[COLUMNS..];
        }
        text.extend([line, "\n"]);
    }
    Some(text)
}

fn before_key(text: &str) -> Option<(&str, &str)> {
    Some(text.split_at(text.len().checked_sub(KEY_LEN)?))
}

/// Splits before the shortest header name that ends at each `: `.
fn header_lines(text: &str) -> Vec<&str> {
    let starts = text.match_indices(": ").filter_map(|(colon, _)| {
        (colon.saturating_sub(MAX_NAME_LEN)..colon).rfind(|&at| is_header_name(&text[at..colon]))
    });
    let ends: Vec<_> = [0].into_iter().chain(starts).chain([text.len()]).collect();
    ends.windows(2).map(|pair| &text[pair[0]..pair[1]]).filter(|line| !line.is_empty()).collect()
}
