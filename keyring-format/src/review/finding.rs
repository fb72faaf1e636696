//! The findings that a review reports.

use serde::{Deserialize, Serialize};

use crate::text::SafeText;

/// A part of a signature that could carry a watermark that identifies its holder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of finding.
    pub code: FindingCode,
    /// Whether ordinary signers produce the same finding.
    pub level: Level,
    /// Whether scrubbing removes it while keeping the signature valid.
    pub removable: bool,
    /// An estimate of the bits it can carry. 33 bits can identify one person on Earth.
    pub bits: u64,
    /// The value that was found, with hidden characters shown as code points.
    pub value: SafeText,
    /// A one-sentence explanation.
    pub message: SafeText,
}

/// Whether ordinary signers produce the same finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Level {
    /// The format's own tools do this.
    Usual,
    /// The format's own tools do not do this.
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
    /// A validity bound that is not at the start or end of a UTC day, or an implausible window.
    OddTime,
    /// A time written with a fraction, an offset or in lower case.
    TimeSpelling,
    /// A field that an NDN or SSH issuer fills in.
    IssuerField,
    /// A field that the specification does not define.
    UnknownField,
    /// An encoding that is not the canonical one.
    NonCanonical,
    /// The signer's unsigned id and name.
    SignerText,
    /// Invisible characters, stray spaces or look-alike letters.
    HiddenText,
    /// The subject is not the one that the keyring holds.
    SubjectChanged,
    /// A value differs from the one in the signer's other signatures.
    SignerDiffers,
    /// The signature could not be verified.
    Unchecked,
    /// The subject asked this signer for another signature than this one.
    NotAsRequested,
}

impl Level {
    /// Returns the name that is used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Usual => "usual",
            Self::Unusual => "unusual",
        }
    }
}

impl FindingCode {
    /// Returns the name that is used in JSON.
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
            Self::NotAsRequested => "not-as-requested",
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
                "The window is not an ordinary run of whole UTC days, so it could encode a number."
            }
            (Self::TimeSpelling, _) => {
                "A time is written in an uncommon way, which could stand for something."
            }
            (Self::IssuerField, Level::Usual) => "The issuer fills in these fields as it likes.",
            (Self::IssuerField, Level::Unusual) => {
                "The usual tools do not fill in this field like this, so it could be a message."
            }
            (Self::UnknownField, _) => {
                "The specification does not define this field, and most tools would not show it."
            }
            (Self::NonCanonical, _) => {
                "The same values have a plainer encoding, so the choice of this one could be a watermark."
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
            (Self::NotAsRequested, _) => {
                "This is not the signature that you requested, so its signer may have chosen its bits."
            }
            (Self::Unchecked, _) => {
                "The signature cannot be checked, so all of it could be a message."
            }
        }
    }
}
