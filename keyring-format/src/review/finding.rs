//! One channel that a review can see.

use serde::{Deserialize, Serialize};

use crate::text::SafeText;

/// Something in a signature that could carry an identifying mark.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of thing it is.
    pub code: FindingCode,
    /// Whether honest signers do the same.
    pub level: Level,
    /// Whether scrubbing takes it out and leaves the signature good.
    pub removable: bool,
    /// Roughly how much it can carry. 33 bits single out one person on Earth.
    pub bits: u64,
    /// The thing itself, with hidden characters spelled out.
    pub value: SafeText,
    /// One plain sentence about it.
    pub message: SafeText,
}

/// Whether honest signers do the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Level {
    /// The format's own tools do this.
    Usual,
    /// They do not.
    Unusual,
}

/// The kinds of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingCode {
    /// A Noise or SSH nonce.
    Nonce,
    /// Signed free-form text.
    Meta,
    /// A bound that is not at the edge of a UTC day.
    OddTime,
    /// A time written with a fraction, an offset or in lower case.
    TimeSpelling,
    /// A field that an NDN or SSH issuer fills in.
    IssuerField,
    /// A field that the specification does not define.
    UnknownField,
    /// An encoding other than the shortest and plainest.
    NonCanonical,
    /// The signer's unsigned id and name.
    SignerText,
    /// Invisible characters, stray spaces or look-alike letters.
    HiddenText,
    /// The subject is not the one that the keyring holds.
    SubjectChanged,
    /// The signer did something here that it does not do elsewhere.
    SignerDiffers,
    /// The signature could not be verified.
    Unchecked,
}

impl Level {
    /// The name, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Usual => "usual",
            Self::Unusual => "unusual",
        }
    }
}

impl FindingCode {
    /// The name, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nonce => "nonce",
            Self::Meta => "meta",
            Self::OddTime => "odd-time",
            Self::TimeSpelling => "time-spelling",
            Self::IssuerField => "issuer-field",
            Self::UnknownField => "unknown-field",
            Self::NonCanonical => "non-canonical",
            Self::SignerText => "signer-text",
            Self::HiddenText => "hidden-text",
            Self::SubjectChanged => "subject-changed",
            Self::SignerDiffers => "signer-differs",
            Self::Unchecked => "unchecked",
        }
    }

    pub(super) fn message(self, level: Level) -> &'static str {
        match (self, level) {
            (Self::Nonce, Level::Usual) => {
                "The signer chose this nonce, and nobody else can tell whether it is random."
            }
            (Self::Nonce, Level::Unusual) => {
                "This nonce is longer than a nonce needs to be, or reads as text."
            }
            (Self::Meta, _) => {
                "The signer added this text, and it goes wherever the signature goes."
            }
            (Self::OddTime, Level::Usual) => {
                "The time of day is the issuer's choice, usually the moment of signing."
            }
            (Self::OddTime, Level::Unusual) => {
                "The window does not follow whole UTC days, so its time of day could be a number."
            }
            (Self::TimeSpelling, _) => {
                "A time is written in an uncommon way, which could stand for something."
            }
            (Self::IssuerField, Level::Usual) => "The issuer fills in these fields as it likes.",
            (Self::IssuerField, Level::Unusual) => {
                "The freshness period is not the customary hour, so it could be a number."
            }
            (Self::UnknownField, _) => {
                "The specification does not define this field, and most tools would not show it."
            }
            (Self::NonCanonical, _) => {
                "The same values have a plainer encoding, so the choice of this one could be a mark."
            }
            (Self::SignerText, _) => {
                "The signer's id and name are not signed, and could differ for each subject."
            }
            (Self::HiddenText, _) => {
                "The signer's text has invisible characters, stray spaces or look-alike letters."
            }
            (Self::SubjectChanged, _) => {
                "What was signed is not the subject that this keyring holds."
            }
            (Self::SignerDiffers, _) => {
                "This departs from what the keyring has seen of the same signer elsewhere."
            }
            (Self::Unchecked, _) => {
                "The signature cannot be checked, so all of it could be a message."
            }
        }
    }
}
