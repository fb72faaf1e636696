//! The wire encoding of public keys.

use crate::error::{Error, Result, quoted, require};
use crate::key::rsa::{PublicParts, without_zeros};
use crate::key::{Algorithm, PublicKey};
use crate::wire::{self, Reader};

const CERTIFICATE_SUFFIX: &str = "-cert-v01@openssh.com";
const VENDOR_SUFFIX: &str = "@openssh.com";

/// A type of key, and the fields that follow its name.
pub(super) struct KeyType {
    pub(super) name: &'static str,
    /// `None` for a type that is recognised but not supported.
    algorithm: Option<Algorithm>,
    pub(super) fields: &'static [&'static str],
}

static KEY_TYPES: [KeyType; 8] = [
    KeyType { name: "ssh-ed25519", algorithm: Some(Algorithm::Ed25519), fields: &["public key"] },
    KeyType {
        name: "ecdsa-sha2-nistp256",
        algorithm: Some(Algorithm::P256),
        fields: &["curve", "public key"],
    },
    KeyType {
        name: "ecdsa-sha2-nistp384",
        algorithm: Some(Algorithm::P384),
        fields: &["curve", "public key"],
    },
    KeyType {
        name: "ecdsa-sha2-nistp521",
        algorithm: Some(Algorithm::P521),
        fields: &["curve", "public key"],
    },
    KeyType { name: "ssh-rsa", algorithm: Some(Algorithm::Rsa), fields: &["e", "n"] },
    KeyType {
        name: "sk-ssh-ed25519@openssh.com",
        algorithm: Some(Algorithm::Ed25519),
        fields: &["public key", "application"],
    },
    KeyType {
        name: "sk-ecdsa-sha2-nistp256@openssh.com",
        algorithm: Some(Algorithm::P256),
        fields: &["curve", "public key", "application"],
    },
    KeyType { name: "ssh-dss", algorithm: None, fields: &["p", "q", "g", "y"] },
];

/// A public key with its type.
pub(super) struct SshKey {
    pub(super) kind: &'static KeyType,
    pub(super) key: PublicKey,
    /// What a security key is bound to, usually `ssh:`.
    pub(super) application: Option<String>,
    /// The fields after the type's name, in their canonical encoding.
    pub(super) fields: Vec<u8>,
    /// How many needless zeros the numbers had when they were read.
    pub(super) excess_len: usize,
}

impl KeyType {
    pub(super) fn named(name: &str) -> Option<&'static Self> {
        KEY_TYPES.iter().find(|kind| kind.name == name)
    }

    /// Returns the key type that belongs to a certificate type.
    pub(super) fn certified_by(name: &str) -> Option<&'static Self> {
        let stem = name.strip_suffix(CERTIFICATE_SUFFIX)?;
        KEY_TYPES.iter().find(|kind| kind.stem() == stem)
    }

    /// Returns the type inside a key that has `name` in front of it. OpenSSH also accepts the names
    /// of signature algorithms there.
    pub(super) fn name_in_blob(name: &str) -> &str {
        match name {
            "rsa-sha2-256" | "rsa-sha2-512" => "ssh-rsa",
            "rsa-sha2-256-cert-v01@openssh.com" | "rsa-sha2-512-cert-v01@openssh.com" => {
                "ssh-rsa-cert-v01@openssh.com"
            }
            _ => name
                .strip_prefix("webauthn-")
                .filter(|it| it.starts_with("sk-ecdsa-"))
                .unwrap_or(name),
        }
    }

    /// Returns the length of the longest name of a key or certificate type that `text` ends with.
    pub(super) fn suffix_len(text: &str) -> Option<usize> {
        let names = KEY_TYPES.iter().flat_map(|kind| [kind.name.into(), kind.certificate_name()]);
        names.filter(|name| text.ends_with(name.as_str())).map(|name| name.len()).max()
    }

    pub(super) fn certificate_name(&self) -> String {
        [self.stem(), CERTIFICATE_SUFFIX].concat()
    }

    fn stem(&self) -> &'static str {
        self.name.trim_end_matches(VENDOR_SUFFIX)
    }

    /// The name of an ECDSA type's curve, such as `nistp256`.
    fn curve(&self) -> Option<&'static str> {
        self.stem().split_once("ecdsa-sha2-").map(|(_, curve)| curve)
    }
}

impl SshKey {
    pub(super) fn from_blob(blob: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(blob);
        let name = reader.text()?;
        let key = Self::read(KeyType::named(name).ok_or_else(|| unknown_type(name))?, &mut reader)?;
        reader.finish().map(|()| key)
    }

    /// Reads the fields of a key of this type.
    pub(super) fn read(kind: &'static KeyType, reader: &mut Reader<'_>) -> Result<Self> {
        let start = reader.rest();
        let key =
            match (kind.algorithm.clone().ok_or_else(|| unknown_type(kind.name))?, kind.curve()) {
                (Algorithm::Rsa, _) => {
                    let (e, n) = (read_mpint(reader)?, read_mpint(reader)?);
                    PublicKey::from_rsa(&PublicParts { n, e })?
                }
                (algorithm, Some(curve)) => {
                    require(
                        reader.string()? == curve.as_bytes(),
                        "its type and its curve disagree",
                    )?;
                    let point = reader.string()?;
                    require(
                        point.first() == Some(&4),
                        "its point is compressed, which OpenSSH refuses",
                    )?;
                    PublicKey::new(algorithm, point)?
                }
                (algorithm, None) => PublicKey::new(algorithm, reader.string()?)?,
            };
        let application = kind
            .fields
            .ends_with(&["application"])
            .then(|| reader.text().map(str::to_owned))
            .transpose()?;
        let received = &start[..start.len() - reader.rest().len()];
        let fields = match key.algorithm() {
            Algorithm::Rsa => Self::of(&key)?.fields,
            _ => received.to_vec(),
        };
        let excess_len = received.len().saturating_sub(fields.len());
        Ok(Self { kind, key, application, fields, excess_len })
    }

    /// Encodes `key` as an ordinary SSH key, not as a security key.
    pub(super) fn of(key: &PublicKey) -> Result<Self> {
        let kind = KEY_TYPES.iter().find(|kind| kind.algorithm.as_ref() == Some(key.algorithm()));
        let kind = kind.ok_or_else(|| {
            Error::unsupported(format!("OpenSSH has no {} keys", key.algorithm()))
        })?;
        let fields = match (key.algorithm(), kind.curve()) {
            (Algorithm::Rsa, _) => {
                key.rsa().map(|parts| wire::strings(&[&mpint(parts.e), &mpint(parts.n)]))?
            }
            (_, Some(curve)) => wire::strings(&[curve.as_bytes(), &key.uncompressed()?]),
            (_, None) => wire::strings(&[key.bytes()]),
        };
        Ok(Self { kind, key: key.clone(), application: None, fields, excess_len: 0 })
    }

    pub(super) fn blob(&self) -> Vec<u8> {
        [&wire::strings(&[self.kind.name.as_bytes()])[..], &self.fields].concat()
    }
}

/// Reads the magnitude of a positive mpint. Like OpenSSH, and unlike RFC 4251, it allows needless
/// leading zeros.
pub(super) fn read_mpint<'a>(reader: &mut Reader<'a>) -> Result<&'a [u8]> {
    let number = reader.string()?;
    require(number.first().is_none_or(|&top| top < 0x80), "it has a number that is negative")?;
    Ok(without_zeros(number))
}

/// Encodes `number` as an mpint without its length prefix.
pub(super) fn mpint(number: &[u8]) -> Vec<u8> {
    let digits = without_zeros(number);
    let sign: &[u8] = if digits.first().is_some_and(|&top| top >= 0x80) { &[0] } else { &[] };
    [sign, digits].concat()
}

pub(super) fn unknown_type(name: &str) -> Error {
    Error::unsupported(format!("SSH keys of the type {} are not supported", quoted(name)))
}
