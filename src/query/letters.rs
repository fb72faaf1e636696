//! Which letters and digits a text has, so that a search can pass over it without reading it.

use nucleo_matcher::chars::{normalize, to_lower_case};
use serde::{Deserialize, Serialize};

/// A set of ASCII letters and digits. Other characters rule nothing out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Letters([u8; 8]);

impl Letters {
    /// Those that must be in a text for `word` to be found there.
    pub fn needed_for(word: &str) -> Self {
        Self::of(word.chars())
    }

    /// Those of `text`, and the plain letters that stand for its accented ones.
    pub fn offered_by(text: &str) -> Self {
        let folded = text.chars().filter(|c| !c.is_ascii()).map(to_lower_case);
        Self::of(text.chars().chain(folded.flat_map(|c| [c, normalize(c)])))
    }

    pub fn contains(self, other: Self) -> bool {
        u64::from_le_bytes(other.0) & !u64::from_le_bytes(self.0) == 0
    }

    fn of(chars: impl Iterator<Item = char>) -> Self {
        let bit =
            |c: char| Some(1 << (c.to_digit(36)? + if c.is_ascii_uppercase() { 26 } else { 0 }));
        Self(chars.filter_map(bit).fold(0, |bits: u64, bit: u64| bits | bit).to_le_bytes())
    }
}
