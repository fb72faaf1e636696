//! The kinds of repair that can be applied to a text to read an item.

use std::fmt;

/// A change by a mail program or an editor that [`find`](crate::find()) reversed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Repair {
    /// The text was UTF-16 or UTF-32.
    WideCharacters,
    /// The text was not UTF-8, and was read as Windows-1252.
    LegacyCodePage,
    /// The text was in base64, with no header to say so.
    Base64,
    /// Quoted-printable was decoded, with no header to ask for it.
    QuotedPrintable,
    /// HTML tags were removed.
    Html,
    /// HTML entities were decoded.
    Entities,
    /// Invisible characters, special spaces or curly quotes were removed or replaced.
    Typography,
    /// The BEGIN or END line had non-standard dashes or spacing.
    Markers,
    /// Reply quoting or indentation was removed.
    Quoting,
    /// PGP's dash escaping was removed.
    DashEscaping,
    /// Blank lines or stray spaces were removed.
    Spacing,
    /// Wrapped lines were joined, or lost line breaks put back.
    LineBreaks,
    /// The parts of a multi-part UR were joined.
    Parts,
    /// The backslash escapes of JSON, YAML or an `.env` file were decoded.
    Escapes,
    /// Links that a mail program added after addresses were removed.
    Links,
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::WideCharacters => "decoded UTF-16 or UTF-32",
            Self::LegacyCodePage => "read as Windows-1252",
            Self::Base64 => "decoded base64",
            Self::QuotedPrintable => "decoded quoted-printable",
            Self::Html => "removed HTML",
            Self::Entities => "decoded HTML entities",
            Self::Typography => "removed invisible or typographic characters",
            Self::Markers => "mended the markers",
            Self::Quoting => "removed quoting",
            Self::DashEscaping => "removed dash escaping",
            Self::Spacing => "removed stray spacing",
            Self::LineBreaks => "mended line breaks",
            Self::Parts => "joined its parts",
            Self::Escapes => "decoded backslash escapes",
            Self::Links => "removed links",
        })
    }
}
