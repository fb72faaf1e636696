//! Detects visible text that can be confused with other text.

use std::fmt::Write;

use unicode_normalization::UnicodeNormalization;
use unicode_security::MixedScript;

use super::SafeText;
use super::hidden::{Visibility, classify};

/// Returns the UTS 39 skeleton of `text`, also ignoring case, width and spacing.
pub(super) fn skeleton(text: &str) -> String {
    let folded: String = text.nfkc().filter(|c| !c.is_whitespace()).collect();
    // Capitals have look-alikes of their own, so map before and after folding the case.
    let once: String = unicode_security::skeleton(&folded).flat_map(char::to_lowercase).collect();
    unicode_security::skeleton(&once)
        .flat_map(char::to_lowercase)
        // The first pass maps `I` to `l`, so `i` must follow for `IVAN` to equal `ivan`.
        .map(|c| if c == 'i' { 'l' } else { c })
        .collect()
}

/// Replaces each hidden character, stray space and look-alike letter by its code point. Also
/// returns how many were replaced.
pub(crate) fn reveal_suspicious(text: &str) -> (SafeText, usize) {
    let characters: Vec<_> = classify(text).collect();
    let mut flagged: Vec<bool> =
        characters.iter().map(|&(_, visibility)| visibility == Visibility::Hidden).collect();
    let is_space = |at: Option<usize>| {
        at.and_then(|at| characters.get(at)).is_none_or(|(c, _)| c.is_whitespace())
    };
    let ascii_around =
        |at: usize| characters[at - 1].0.is_ascii() && characters[at + 1].0.is_ascii();
    for (at, &(c, _)) in characters.iter().enumerate().filter(|(_, (c, _))| c.is_whitespace()) {
        // An ideographic space is the usual one between a Japanese family and given name.
        let stray = is_space(at.checked_sub(1)) || is_space(Some(at + 1));
        flagged[at] |= stray || (c != ' ' && (c != '\u{3000}' || ascii_around(at)));
    }
    let has_latin = characters.iter().any(|(c, _)| c.is_ascii_alphabetic());
    let mut start = 0;
    for word in characters.split(|(c, _)| !c.is_alphanumeric()) {
        let letters: String = word.iter().map(|&(c, _)| c).collect();
        let mixed = !letters.as_str().is_single_script();
        // This detects a Cyrillic or Greek word that looks Latin and is among Latin words.
        let disguised = has_latin && letters.chars().all(looks_like_ascii);
        for (offset, &(c, _)) in word.iter().enumerate() {
            let styled = matches!(c, '\u{1d400}'..='\u{1d7ff}')
                || (has_latin && matches!(c, '\u{ff10}'..='\u{ff5a}'));
            flagged[start + offset] |= styled || ((mixed || disguised) && looks_like_ascii(c));
        }
        if mixed
            && !flagged[start..start + word.len()].contains(&true)
            && letters.chars().any(is_cyrillic_or_greek)
        {
            flagged[start..start + word.len()]
                .iter_mut()
                .zip(word)
                .for_each(|(flagged, (c, _))| *flagged = c.is_ascii_alphabetic());
        }
        start += word.len() + 1;
    }
    let mut revealed = String::new();
    for (&(c, _), &flagged) in characters.iter().zip(&flagged) {
        if flagged {
            let _ = write!(revealed, "‹U+{:04X}›", u32::from(c));
        } else {
            revealed.push(c);
        }
    }
    (SafeText::revealing(&revealed), flagged.iter().filter(|&&flagged| flagged).count())
}

/// Returns whether `c` is a non-Latin letter that looks like an ASCII one.
fn looks_like_ascii(c: char) -> bool {
    let mut buffer = [0; 4];
    let is_latin = [c, 'a'].iter().collect::<String>().as_str().is_single_script();
    !is_latin
        && unicode_security::skeleton(c.encode_utf8(&mut buffer)).all(|c| c.is_ascii_alphanumeric())
}

fn is_cyrillic_or_greek(c: char) -> bool {
    matches!(c, '\u{370}'..='\u{52f}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn look_alikes_share_a_skeleton() {
        for (one, other) in
            [("Ada Okafor", "\u{410}da  0kafor"), ("IVAN", "ivan"), ("modern", "rnodem")]
        {
            assert_eq!(skeleton(one), skeleton(other));
        }
        assert_ne!(skeleton("Ada"), skeleton("Eve"));
    }

    #[test]
    fn suspicious_characters_are_revealed_in_place() {
        for (text, revealed) in [
            ("Ex\u{430}mple CA", "Ex‹U+0430›mple CA"),
            ("Example \u{421}\u{410}", "Example ‹U+0421›‹U+0410›"),
            ("Example CA ", "Example CA‹U+0020›"),
            ("Example\u{a0}CA", "Example‹U+00A0›CA"),
            ("Ex\u{200b}ample", "Ex‹U+200B›ample"),
        ] {
            assert_eq!(reveal_suspicious(text).0.as_str(), revealed);
        }
    }

    #[test]
    fn ordinary_text_is_not_suspicious() {
        for text in [
            "José Müller",
            "山田\u{3000}太郎",
            "Иван Petrov",
            "ABC株式会社",
            "Işık",
            "ليلى حداد",
            "",
        ] {
            assert_eq!(reveal_suspicious(text).1, 0, "{text}");
        }
    }
}
