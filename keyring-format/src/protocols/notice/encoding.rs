//! The binary encoding of notices. Each notice has exactly one.

use std::num::NonZeroU64;

use super::{Notice, RevocationReason, Statement};
use crate::error::{Error, OrDamaged, Result, quoted, require};
use crate::key::{Algorithm, Hash, PublicKey};
use crate::limits::Limit;
use crate::wire::{self, Reader};

const REVOCATION: &str = "keyloft revocation 1";
const WITHDRAWAL: &str = "keyloft withdrawal 1";
const ROTATION: &str = "keyloft rotation 1";

const SIGNED: &[u8] = b"signed";
const UNSIGNED: &[u8] = b"unsigned";

/// An algorithm that only a Noise certificate names is written with this prefix, so that its name
/// is never taken for that of a known one.
const OTHER_ALGORITHM: &str = "other:";

impl Notice {
    /// Reads what [`Notice::to_bytes`] wrote.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Limit::Certificate.check(bytes.len())?;
        let mut reader = Reader::new(bytes);
        let statement = Statement::decode(reader.string()?)?;
        let signatures = match reader.string()? {
            SIGNED => reader.strings()?.into_iter().map(<[u8]>::to_vec).collect(),
            UNSIGNED => {
                require(reader.string()? == checksum(&statement), "its checksum is wrong")?;
                return reader.finish().map(|()| Self::unsigned(statement));
            }
            _ => return Err(Error::damaged("it is marked as neither signed nor unsigned")),
        };
        let notice = Self { statement, signatures };
        let is_complete = notice.signatures.len() == notice.statement.signers().len();
        require(is_complete, "it does not have one signature for each of its keys")?;
        Ok(notice)
    }

    /// Encodes the notice without armor.
    pub fn to_bytes(&self) -> Vec<u8> {
        let statement = self.statement.to_bytes();
        if !self.is_signed() {
            return wire::strings(&[&statement, UNSIGNED, &checksum(&self.statement)]);
        }
        let mut parts = vec![statement.as_slice(), SIGNED];
        parts.extend(self.signatures.iter().map(Vec::as_slice));
        wire::strings(&parts)
    }
}

impl Statement {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (kind, rest) = match self {
            Self::Revocation { entry, reason, .. } => {
                (REVOCATION, wire::strings(&[&entry.bytes(), reason.name().as_bytes()]))
            }
            Self::Withdrawal { signature, serial, .. } => {
                let serial = serial.map_or(0, NonZeroU64::get).to_be_bytes();
                (WITHDRAWAL, wire::strings(&[&signature.bytes(), &serial]))
            }
            Self::Rotation { entry, successor_key, successor, .. } => {
                let [old, new] = [entry, successor].map(|id| wire::strings(&[&id.bytes()]));
                (ROTATION, [old, write_key(successor_key), new].concat())
            }
        };
        [wire::strings(&[kind.as_bytes()]), write_key(self.key()), rest].concat()
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let reader = &mut Reader::new(bytes);
        let statement = match reader.text()? {
            REVOCATION => Self::Revocation {
                key: read_key(reader)?,
                entry: read_fixed(reader)?.into(),
                reason: read_reason(reader)?,
            },
            WITHDRAWAL => Self::Withdrawal {
                key: read_key(reader)?,
                signature: read_fixed(reader)?.into(),
                serial: NonZeroU64::new(u64::from_be_bytes(read_fixed(reader)?)),
            },
            ROTATION => Self::Rotation {
                key: read_key(reader)?,
                entry: read_fixed(reader)?.into(),
                successor_key: read_key(reader)?,
                successor: read_fixed(reader)?.into(),
            },
            other => {
                let cause = format!("{} is no known kind of notice", quoted(other));
                return Err(Error::unsupported(cause));
            }
        };
        require(statement.to_bytes() == bytes, "it is not in the canonical encoding")?;
        if let Self::Rotation { key, entry, successor_key, successor } = &statement {
            require(key != successor_key && entry != successor, "it replaces a key with itself")?;
        }
        Ok(statement)
    }
}

/// Detects damage to a notice that has no signature to do so.
fn checksum(statement: &Statement) -> Vec<u8> {
    Hash::Sha256.of(&[&statement.to_bytes()])
}

fn write_key(key: &PublicKey) -> Vec<u8> {
    let prefix = if matches!(key.algorithm(), Algorithm::Other(_)) { OTHER_ALGORITHM } else { "" };
    wire::strings(&[[prefix, key.algorithm().name()].concat().as_bytes(), key.bytes()])
}

fn read_key(reader: &mut Reader<'_>) -> Result<PublicKey> {
    let name = reader.text()?;
    let algorithm = match name.strip_prefix(OTHER_ALGORITHM) {
        Some(other) => Algorithm::Other(other.into()),
        None => name.parse()?,
    };
    PublicKey::new(algorithm, reader.string()?)
}

fn read_fixed<const N: usize>(reader: &mut Reader<'_>) -> Result<[u8; N]> {
    reader.string()?.try_into().or_damaged("one of its fields has the wrong length")
}

fn read_reason(reader: &mut Reader<'_>) -> Result<RevocationReason> {
    let name = reader.text()?;
    let mut reasons = [RevocationReason::Retired, RevocationReason::Compromised].into_iter();
    reasons.find(|reason| reason.name() == name).or_damaged("its reason is not a known one")
}
