//! Comparing what someone reads out with an entry's fingerprints.

use keyring_format::bytewords;

/// How far typed text goes along with the expected bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Heard {
    /// Whole bytes that agree.
    pub(super) agreed: usize,
    /// What stands in the place of the next one, if that differs.
    pub(super) difference: Option<String>,
}

/// Takes hexadecimal in any grouping, bytewords, or both mixed. Words in `labels` are passed over.
pub(super) fn compare(typed: &str, expected: &[u8], labels: &[&str]) -> Heard {
    let (typed, digits, words) = (typed.to_lowercase(), hex::encode(expected), bytewords(expected));
    let tokens: Vec<_> = typed.split(|c: char| !c.is_alphanumeric()).collect();
    let mut at = 0;
    for (place, &token) in tokens.iter().enumerate() {
        let word = words.get(at / 2).filter(|_| at % 2 == 0);
        let is_unfinished = place + 1 == tokens.len();
        if word.is_some_and(|word| word == token) {
            at += 2;
        } else if digits[at..].starts_with(token) {
            at += token.len();
        } else if !(labels.contains(&token)
            || is_unfinished && word.is_some_and(|word| word.starts_with(token)))
        {
            let is_hex = token.chars().all(|c| c.is_ascii_hexdigit());
            let same = if is_hex {
                token.chars().zip(digits[at..].chars()).take_while(|(a, b)| a == b).count()
            } else {
                0
            };
            let agreed = (at + same) / 2;
            let byte =
                || format!("{}{token}", &digits[..at]).chars().skip(2 * agreed).take(2).collect();
            return Heard {
                agreed,
                difference: Some(if is_hex { byte() } else { token.to_owned() }),
            };
        }
    }
    Heard { agreed: at / 2, difference: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As words: able acid zoom.
    const EXPECTED: [u8; 3] = [0x00, 0x01, 0xff];

    fn heard(typed: &str) -> (usize, Option<String>) {
        let Heard { agreed, difference } = compare(typed, &EXPECTED, &["x25519"]);
        (agreed, difference)
    }

    #[test]
    fn any_spelling_agrees() {
        for typed in [
            "0001ff",
            "00:01:FF",
            "0 00 1f f",
            "able acid zoom",
            "ABLE-01, zoom\n",
            "x25519  00:01:ff",
        ] {
            assert_eq!(heard(typed), (3, None), "{typed}");
        }
    }

    #[test]
    fn an_unfinished_word_neither_agrees_nor_differs() {
        for (typed, agreed) in
            [("", 0), ("ab", 0), ("able ac", 1), ("000", 1), ("able acid zoo", 2)]
        {
            assert_eq!(heard(typed), (agreed, None), "{typed}");
        }
    }

    #[test]
    fn the_first_difference_is_found() {
        for (typed, agreed, instead) in [
            ("0002ff", 1, "02"),
            ("000 2ff", 1, "02"),
            ("able also zoom", 1, "also"),
            ("able ac zoom", 1, "ac"),
            ("0001ff00", 3, "00"),
            ("é", 0, "é"),
        ] {
            assert_eq!(heard(typed), (agreed, Some(instead.into())), "{typed}");
        }
    }
}
