//! Names, and their URI form.

use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::tlv::{self, NAME};
use crate::digest::{self, Locator};
use crate::error::{Error, Result, quoted, require};

const IMPLICIT_DIGEST: u64 = 1;
const GENERIC: u64 = 8;
const VERSION: u64 = 54;
/// The type of a version in the second revision of the naming conventions.
const OLD_VERSION: u64 = 35;
const KINDS: std::ops::RangeInclusive<u64> = 1..=0xffff;

const NUMBERS: [(u64, &str); 5] =
    [(50, "seg"), (52, "off"), (VERSION, "v"), (56, "t"), (58, "seq")];
const DIGESTS: [(u64, &str); 2] = [(IMPLICIT_DIGEST, "sha256digest"), (2, "params-sha256")];

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Name(pub(super) Vec<Component>);

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Component {
    kind: u64,
    pub(super) value: Vec<u8>,
}

impl Name {
    /// Reads the value of a Name element.
    pub(super) fn read(value: &[u8]) -> Result<Self> {
        let components = tlv::elements(value).map(|element| {
            let element = element?;
            require(
                KINDS.contains(&element.kind),
                "a name in it has a component of an impossible type",
            )?;
            Ok(Component { kind: element.kind, value: element.value.to_vec() })
        });
        components.collect::<Result<_>>().map(Self)
    }

    /// Parses a URI. Characters that should have been escaped are taken as their UTF-8 bytes.
    pub(super) fn parse(uri: &str) -> Result<Self> {
        let path = uri.strip_prefix("ndn:").unwrap_or(uri);
        let components = path.split('/').filter(|part| !part.is_empty()).map(|part| {
            Component::parse(part)
                .ok_or_else(|| Error::damaged(format!("{} is no NDN name component", quoted(part))))
        });
        components.collect::<Result<_>>().map(Self)
    }

    /// Encodes the Name element in its shortest form.
    pub(super) fn encode(&self) -> Vec<u8> {
        let components: Vec<_> =
            self.0.iter().flat_map(|one| tlv::write(one.kind, &[&one.value])).collect();
        tlv::write(NAME, &[&components])
    }

    pub(super) fn locator(&self) -> Locator {
        digest::of_parts("ndn key name", &[&self.encode()])
    }

    pub(super) fn join(&self, more: [Component; 2]) -> Self {
        Self(self.0.iter().cloned().chain(more).collect())
    }

    /// Returns the identity, if the name has the form `/identity/KEY/id`.
    pub(super) fn identity(&self) -> Option<Self> {
        match self.0.as_slice() {
            [identity @ .., key, _] if *key == Component::key() => Some(Self(identity.to_vec())),
            _ => None,
        }
    }

    /// Splits a certificate's name into the key name, the issuer id and the version.
    pub(super) fn split_certificate(&self) -> Option<(Self, &Component, &Component)> {
        match self.0.as_slice() {
            [.., key, _, issuer, version] if *key == Component::key() => {
                Some((Self(self.0[..self.0.len() - 2].to_vec()), issuer, version))
            }
            _ => None,
        }
    }

    /// Returns the key name in a KeyLocator, which may name the key or one of its certificates.
    pub(super) fn located_key(mut self) -> Self {
        self.0.pop_if(|last| last.kind == IMPLICIT_DIGEST);
        match self.split_certificate() {
            // An identity may contain KEY, so a name can look like both a key and a certificate.
            Some((key, issuer, last)) if *issuer != Component::key() || last.is_version() => key,
            _ => self,
        }
    }
}

impl Component {
    pub(super) fn generic(value: &[u8]) -> Self {
        Self { kind: GENERIC, value: value.to_vec() }
    }

    pub(super) fn key() -> Self {
        Self::generic(b"KEY")
    }

    pub(super) fn version(number: u64) -> Self {
        Self { kind: VERSION, value: tlv::integer_bytes(number) }
    }

    /// Returns whether this is a version whose number has a shorter encoding.
    pub(super) fn is_overlong_version(&self) -> bool {
        self.kind == VERSION && tlv::integer(&self.value).is_ok() && self.number().is_none()
    }

    /// Returns whether this is a number in one of the three conventions for versions.
    pub(super) fn is_version_number(&self) -> bool {
        match (self.kind, &self.value[..]) {
            (VERSION | OLD_VERSION, number) | (GENERIC, [0xfd, number @ ..]) => {
                tlv::integer(number).is_ok()
            }
            _ => false,
        }
    }

    fn is_version(&self) -> bool {
        self.kind == VERSION
            || matches!(self.value[..], [0xfd, ref number @ ..] if tlv::integer(number).is_ok())
    }

    fn number(&self) -> Option<u64> {
        tlv::integer(&self.value).ok().filter(|&number| tlv::integer_bytes(number) == self.value)
    }

    fn parse(text: &str) -> Option<Self> {
        let Some((prefix, rest)) = text.split_once('=') else {
            return Some(Self::generic(&unescape(text)?));
        };
        let named = |table: &[(u64, &str)]| {
            table.iter().find(|(_, name)| *name == prefix).map(|&(kind, _)| kind)
        };
        if let Some(kind) = named(&NUMBERS) {
            return Some(Self { kind, value: tlv::integer_bytes(rest.parse().ok()?) });
        }
        if let Some(kind) = named(&DIGESTS) {
            return Some(Self {
                kind,
                value: hex::decode(rest).ok().filter(|digest| digest.len() == 32)?,
            });
        }
        match prefix.parse() {
            Ok(kind) => KINDS.contains(&kind).then_some(Self { kind, value: unescape(rest)? }),
            Err(_) => Some(Self::generic(&unescape(text)?)),
        }
    }
}

/// Decodes a component. One of only periods has three extra, because `.` and `..` are reserved.
fn unescape(text: &str) -> Option<Vec<u8>> {
    let value: Vec<u8> = percent_decode_str(text).collect();
    if value.iter().all(|&byte| byte == b'.') {
        value.get(3..).map(<[u8]>::to_vec)
    } else {
        Some(value)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("/");
        }
        self.0.iter().try_for_each(|component| write!(f, "/{component}"))
    }
}

impl fmt::Display for Component {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |table: &[(u64, &'static str)]| {
            table.iter().find(|(kind, _)| *kind == self.kind).map(|&(_, name)| name)
        };
        if let Some((name, number)) = named(&NUMBERS).and_then(|name| Some((name, self.number()?)))
        {
            return write!(f, "{name}={number}");
        }
        if let Some(name) = named(&DIGESTS).filter(|_| self.value.len() == 32) {
            return write!(f, "{name}={}", hex::encode(&self.value));
        }
        if self.kind != GENERIC {
            write!(f, "{}=", self.kind)?;
        }
        if self.value.iter().all(|&byte| byte == b'.') {
            f.write_str("...")?;
        }
        percent_encode(&self.value, ESCAPED).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uris_are_written_canonically() {
        for (uri, canonical) in [
            ("ndn:/a//b/", "/a/b"),
            ("/café/x y/%2f", "/caf%C3%A9/x%20y/%2F"),
            ("/.../..../8=a/54=%01/54=%00%01/32=k", "/.../..../a/v=1/54=%00%01/32=k"),
            ("/a=b/seg=256", "/a%3Db/seg=256"),
            ("", "/"),
        ] {
            let name = Name::parse(uri).unwrap();
            assert_eq!(name.to_string(), canonical);
            assert!(Name::parse(canonical).unwrap() == name);
        }
        for uri in ["/..", "/v=x", "/0=a", "/sha256digest=00"] {
            assert!(Name::parse(uri).is_err(), "{uri}");
        }
    }

    #[test]
    fn a_locator_is_cut_to_its_key() {
        for (locator, key) in [
            ("/a/KEY/1", "/a/KEY/1"),
            ("/a/KEY/1/self/v=2", "/a/KEY/1"),
            ("/a/KEY/1/KEY/v=2", "/a/KEY/1"),
            ("/a/KEY/b/KEY/1", "/a/KEY/b/KEY/1"),
        ] {
            assert_eq!(Name::parse(locator).unwrap().located_key().to_string(), key);
        }
    }
}
