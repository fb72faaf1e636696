//! Restores the line breaks of a certificate whose lines were wrapped or joined.

use zeroize::Zeroizing;

use super::envelope::{is_header_name, is_structural};
use super::joined_lines::{DIGEST_LEN, split_joined_lines};
use super::z85::{self, KEY_LEN};

/// Returns `None` if the start or end of a key would be a guess, as it always is for PLAIN.
pub(super) fn reflow(body: &str) -> Option<String> {
    split_joined_lines(body).or_else(|| by_words(body))
}

fn by_words(body: &str) -> Option<String> {
    let joined = Zeroizing::new(body.replace("\\\n", ""));
    let joined = Zeroizing::new(joined.replace("\\ ", ""));
    let joined = with_whole_values(&joined);
    let mut words: Vec<_> = joined.split_ascii_whitespace().collect();
    let frames = match words.iter().rposition(|word| is_length_frame(word)) {
        Some(at) => {
            let content = words.split_off(at);
            vec![content[0].to_owned(), content[1..].concat()]
        }
        None => clear_frames(&mut words)?,
    };
    let mut text = String::with_capacity(body.len() + 8);
    for word in words {
        if !text.is_empty() {
            text.push(if header_name(word).is_some() { '\n' } else { ' ' });
        }
        text.push_str(word);
    }
    for frame in frames.into_iter().map(Zeroizing::new) {
        text.extend(["\n", &frame]);
    }
    Some(text + "\n")
}

/// Joins the pieces of values that have a fixed length. Each of these is checked afterwards.
fn with_whole_values(text: &str) -> Zeroizing<String> {
    let mut whole = Zeroizing::new(String::with_capacity(text.len() + 1));
    let mut missing: usize = 0;
    for word in text.split_ascii_whitespace() {
        missing = match header_name(word).map(str::to_ascii_lowercase).as_deref() {
            Some("x-fingerprint") => DIGEST_LEN,
            Some("content-signed-by" | "content-signed-to") => KEY_LEN,
            _ if is_length_frame(word) => {
                DIGEST_LEN.saturating_sub(word.rsplit(',').next().map_or(0, str::len))
            }
            _ => missing.saturating_sub(word.len()),
        };
        whole.push_str(word);
        if missing == 0 || header_name(word).is_some() {
            whole.push(' ');
        }
    }
    whole
}

/// Removes the metadata and the keys from the end of `words`, and returns them as frames.
fn clear_frames(words: &mut Vec<&str>) -> Option<Vec<String>> {
    let has_header = |name: &str| {
        words.iter().rposition(|word| {
            header_name(word).is_some_and(|found| found.eq_ignore_ascii_case(name))
        })
    };
    if words.get(has_header("mechanism")? + 1) != Some(&"CURVE") {
        return None;
    }
    let checked = has_header("x-fingerprint").is_some();
    let (last, pieces) = last_key(words)?;
    // Without a fingerprint, a truncated key could be completed from the metadata unnoticed.
    if !checked && (pieces > 1 || could_be_metadata(&last)) {
        return None;
    }
    words.truncate(words.len() - pieces);
    let mut frames = vec![last];
    if let Some((before, pieces)) = last_key(words)
        && let Ok(public) = z85::public_key(&before, "public key")
        && ((pieces == 1 && !could_be_metadata(&before))
            || z85::secret_key(&frames[0]).is_ok_and(|key| key.public() == Some(&public)))
    {
        words.truncate(words.len() - pieces);
        frames.insert(0, before);
    }
    let header = words.iter().rposition(|word| header_name(word).is_some())?;
    let start = if is_structural(header_name(words[header])?) {
        header + 2
    } else {
        (header + 1..words.len())
            .find(|&at| pair_name(words[at]).is_some() || words[at..] == ["-"])?
    };
    frames.insert(0, words.get(start..).filter(|meta| !meta.is_empty())?.join(" "));
    words.truncate(start);
    Some(frames)
}

/// Joins the last words if together they are as long as a key. Also returns their number.
fn last_key(words: &[&str]) -> Option<(String, usize)> {
    let mut len = 0;
    let pieces = 1 + words.iter().rev().position(|word| {
        len += word.len();
        len >= KEY_LEN
    })?;
    (len == KEY_LEN).then(|| (words[words.len() - pieces..].concat(), pieces))
}

fn could_be_metadata(word: &str) -> bool {
    let is_name = |name: &str| {
        name.len() >= 4 && name.bytes().skip(1).all(|c| c.is_ascii_lowercase() || c == b'-')
    };
    pair_name(word).is_some_and(is_name)
        || !word.contains(|c: char| c.is_ascii_uppercase())
        || word.bytes().all(|c| c.is_ascii_hexdigit())
}

fn pair_name(word: &str) -> Option<&str> {
    let (name, _) = word.split_once('=')?;
    (!name.is_empty() && name.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_.+%".contains(&c)))
        .then_some(name)
}

fn header_name(word: &str) -> Option<&str> {
    word.strip_suffix(':').filter(|name| is_header_name(name))
}

fn is_length_frame(word: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
    let mut fields = word.splitn(3, ',');
    fields.by_ref().take(2).all(is_number) && fields.next().is_some_and(|md5| md5.contains(':'))
}
