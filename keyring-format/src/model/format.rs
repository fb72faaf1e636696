//! The supported key formats and their encodings.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};

/// A format of keys and certificates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// Noise-C certificates.
    Noise,
    /// Named Data Networking certificates, version 2.
    Ndn,
    /// Blockchain Commons' CBOR keys.
    Bcr,
    /// OpenSSH keys and certificates.
    Ssh,
    /// ZeroMQ certificates and ZPL files.
    Zeromq,
    /// Nostr keys.
    Nostr,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] =
        &[Self::Noise, Self::Ndn, Self::Bcr, Self::Ssh, Self::Zeromq, Self::Nostr];

    /// Returns the name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::Ndn => "ndn",
            Self::Bcr => "bcr",
            Self::Ssh => "ssh",
            Self::Zeromq => "zeromq",
            Self::Nostr => "nostr",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(text));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            Error::unsupported(format!("{} is none of {}", quoted(text), names.join(", ")))
        })
    }
}

/// A way of writing a certificate or a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// The format's text for mail: PEM, a UR, an OpenSSH line or an npub.
    Armor,
    /// The format's binary form. For SSH, this is the text inside a BCR tag.
    Binary,
    /// The binary form in base64, as ndnsec reads it.
    Base64,
    /// The files of czmq and pyzmq.
    Zpl,
    /// A Uniform Resource.
    Ur,
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Armor => "armor",
            Self::Binary => "binary",
            Self::Base64 => "base64",
            Self::Zpl => "zpl",
            Self::Ur => "ur",
        })
    }
}
