//! Finds the key pair that libzmq's `curve_keygen` prints.

use super::contents::{Contents, Credential};
use super::z85;
use crate::error::Result;
use crate::model::Item;
use crate::syntax::{Inline, Parsed, Position, head, is_quoting, prefix_at, unquote};

const PUBLIC_HEADING: &str = "CURVE PUBLIC KEY ==";
const SECRET_HEADING: &str = "CURVE SECRET KEY ==";

pub(super) const INLINE: Inline =
    Inline { name: "curve_keygen output", anchors: &[PUBLIC_HEADING, SECRET_HEADING], read };

/// This allows for both keys and a heading, with quoting and blank lines.
const MAX_LEN: usize = 1024;

/// A word, and the offset at which it ends.
type Word<'a> = (&'a str, usize);

fn read(position: &Position<'_>) -> Option<Parsed> {
    let prefix = prefix_at(position.text, position.at).strip_suffix("== ").unwrap_or_default();
    let start = position.at + PUBLIC_HEADING.len();
    let words = words(head(&position.text[start..], MAX_LEN), prefix);
    let (public, secret) = match words.as_slice() {
        _ if position.rest().starts_with(SECRET_HEADING) => (None, words.first()),
        [public, ("==", _), ("CURVE", _), ("SECRET", _), ("KEY", _), ("==", _), secret, ..] => {
            (Some(public), Some(secret))
        }
        _ => (words.first(), None),
    };
    let end = start + secret.or(public).map_or(0, |&(_, end)| end);
    let item = item(public.map(|&(key, _)| key), secret.map(|&(key, _)| key));
    Some(Parsed::of(end, item.map(|item| vec![item]), Vec::new()))
}

fn item(public: Option<&str>, secret: Option<&str>) -> Result<Item> {
    let public = public.map(|key| z85::public_key(key, "public key")).transpose()?;
    let secret = secret.map(z85::secret_key).transpose()?;
    let credential = Credential::of_keys(public, secret)?;
    Contents { headers: Vec::new(), meta: Vec::new(), credential }.item()
}

/// Splits `text` into words. A key may itself start with `>`, so only the heading's quote prefix is
/// removed from a line, and other quoting only where it is a word of its own.
fn words<'a>(text: &'a str, prefix: &str) -> Vec<Word<'a>> {
    let (mut words, mut line_end) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        line_end += line.len();
        let mut rest = unquote(line, prefix).trim_start();
        while let Some(word) = rest.split_whitespace().next() {
            let after = &rest[word.len()..];
            if word.len() >= z85::KEY_LEN || !is_quoting(word) {
                words.push((word, line_end - after.len()));
            }
            rest = after.trim_start();
        }
    }
    words
}
