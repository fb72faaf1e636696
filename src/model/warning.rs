//! Things about an entry that its user should know before relying on it.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Warning {
    HiddenText,
    NameClash,
    SharedKey,
    WeakKey,
    NonstandardSize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warnings(u8);

impl Warning {
    pub const ALL: [Self; 5] =
        [Self::HiddenText, Self::NameClash, Self::SharedKey, Self::WeakKey, Self::NonstandardSize];

    pub fn name(self) -> &'static str {
        match self {
            Self::HiddenText => "hidden-text",
            Self::NameClash => "name-clash",
            Self::SharedKey => "shared-key",
            Self::WeakKey => "weak-key",
            Self::NonstandardSize => "nonstandard-size",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::HiddenText => {
                "Its text holds control or invisible characters, which are not shown."
            }
            Self::NameClash => {
                "This name, or one that looks like it, was seen before with another key."
            }
            Self::SharedKey => "Another entry of this format has one of its keys.",
            Self::WeakKey => "One of its keys is too weak to protect anything.",
            Self::NonstandardSize => "Its key has another size than the specification lists.",
        }
    }
}

impl Warnings {
    pub fn contains(self, warning: Warning) -> bool {
        self.0 & (1 << warning as u8) != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Warning> {
        Warning::ALL.into_iter().filter(move |&warning| self.contains(warning))
    }
}

impl FromIterator<Warning> for Warnings {
    fn from_iter<I: IntoIterator<Item = Warning>>(warnings: I) -> Self {
        Self(warnings.into_iter().fold(0, |bits, warning| bits | 1 << warning as u8))
    }
}
