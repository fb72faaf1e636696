//! Comparing typed text with an entry's fingerprints.

use keyring_format::bytewords;

/// How much of the expected bytes the typed text matches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct FingerprintMatch {
    /// The number of leading bytes that match.
    pub(super) matched_bytes: usize,
    /// What was typed for the next byte, if that does not match.
    pub(super) difference: Option<String>,
}

/// Accepts hexadecimal in any grouping, bytewords, or a mix of both. Skips the words in `labels`.
pub(super) fn compare(typed: &str, expected: &[u8], labels: &[&str]) -> FingerprintMatch {
    let (typed, digits, words) = (typed.to_lowercase(), hex::encode(expected), bytewords(expected));
    let tokens: Vec<_> = typed.split(|c: char| !c.is_alphanumeric()).collect();
    let mut offset = 0;
    for (index, &token) in tokens.iter().enumerate() {
        let word = words.get(offset / 2).filter(|_| offset % 2 == 0);
        let is_unfinished = index + 1 == tokens.len();
        if word.is_some_and(|word| word == token) {
            offset += 2;
        } else if digits[offset..].starts_with(token) {
            offset += token.len();
        } else if !(labels.contains(&token)
            || is_unfinished && word.is_some_and(|word| word.starts_with(token)))
        {
            let is_hex = token.chars().all(|c| c.is_ascii_hexdigit());
            let same = if is_hex {
                token.chars().zip(digits[offset..].chars()).take_while(|(a, b)| a == b).count()
            } else {
                0
            };
            let matched_bytes = (offset + same) / 2;
            let byte = || {
                format!("{}{token}", &digits[..offset])
                    .chars()
                    .skip(2 * matched_bytes)
                    .take(2)
                    .collect()
            };
            return FingerprintMatch {
                matched_bytes,
                difference: Some(if is_hex { byte() } else { token.to_owned() }),
            };
        }
    }
    FingerprintMatch { matched_bytes: offset / 2, difference: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In bytewords, these are "able acid zoom".
    const EXPECTED: [u8; 3] = [0x00, 0x01, 0xff];

    fn comparison(typed: &str) -> (usize, Option<String>) {
        let FingerprintMatch { matched_bytes, difference } = compare(typed, &EXPECTED, &["x25519"]);
        (matched_bytes, difference)
    }

    #[test]
    fn hex_and_bytewords_match_in_any_grouping() {
        for typed in [
            "0001ff",
            "00:01:FF",
            "0 00 1f f",
            "able acid zoom",
            "ABLE-01, zoom\n",
            "x25519  00:01:ff",
        ] {
            assert_eq!(comparison(typed), (3, None), "{typed}");
        }
    }

    #[test]
    fn an_unfinished_word_is_not_a_mismatch() {
        for (typed, matched_bytes) in
            [("", 0), ("ab", 0), ("able ac", 1), ("000", 1), ("able acid zoo", 2)]
        {
            assert_eq!(comparison(typed), (matched_bytes, None), "{typed}");
        }
    }

    #[test]
    fn the_first_difference_is_found() {
        for (typed, matched_bytes, difference) in [
            ("0002ff", 1, "02"),
            ("000 2ff", 1, "02"),
            ("able also zoom", 1, "also"),
            ("able ac zoom", 1, "ac"),
            ("0001ff00", 3, "00"),
            ("é", 0, "é"),
        ] {
            assert_eq!(comparison(typed), (matched_bytes, Some(difference.into())), "{typed}");
        }
    }
}
