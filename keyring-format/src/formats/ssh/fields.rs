//! The fields of an SSH certificate as typed values.

use super::certificate::{HOST, USER};
use super::key::{KeyType, SshKey, unknown_type};
use crate::error::{Error, Result};
use crate::model::{Audience, Format, Message, Signature, SshOption};
use crate::wire::Reader;

/// What the issuer of an SSH certificate signed about its key, apart from the validity window.
///
/// The byte strings are exactly as the issuer wrote them, and need not be UTF-8 or safe to print.
/// [`Signature::details`] has the same fields for display.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SshCertificateFields {
    /// The issuer's number for the certificate, or 0 if it does not number them.
    pub serial: u64,
    /// Whether it is a user or a host certificate.
    pub audience: Audience,
    /// The issuer's name for the certificate, which servers write to their logs.
    pub key_id: Vec<u8>,
    /// The user or host names that it is valid for. An empty list may be taken to allow any name.
    pub principals: Vec<Vec<u8>>,
    /// The restrictions. A server refuses the certificate if it does not know one of them.
    pub critical_options: Vec<SshOption>,
    /// The permissions. A server ignores those that it does not know.
    pub extensions: Vec<SshOption>,
}

impl Signature {
    /// The fields of an SSH certificate, or `None` for a signature of another format.
    pub fn ssh_fields(&self) -> Option<SshCertificateFields> {
        match (self.format, &self.message) {
            // These bytes were parsed when the signature was read, so parsing cannot fail here.
            (Format::Ssh, Message::Whole(signed)) => read(signed).ok(),
            _ => None,
        }
    }
}

fn read(signed: &[u8]) -> Result<SshCertificateFields> {
    let mut reader = Reader::new(signed);
    let (name, _nonce) = (reader.text()?, reader.string()?);
    SshKey::read(KeyType::certified_by(name).ok_or_else(|| unknown_type(name))?, &mut reader)?;
    let serial = reader.u64()?;
    let audience = match reader.u32()? {
        USER => Audience::User,
        HOST => Audience::Host,
        _ => return Err(Error::unsupported("it is for neither a user nor a host")),
    };
    let key_id = reader.string()?.to_vec();
    let principals = Reader::new(reader.string()?).strings()?;
    let (_valid_after, _valid_before) = (reader.u64()?, reader.u64()?);
    Ok(SshCertificateFields {
        serial,
        audience,
        key_id,
        principals: principals.into_iter().map(<[u8]>::to_vec).collect(),
        critical_options: options(reader.string()?)?,
        extensions: options(reader.string()?)?,
    })
}

fn options(bytes: &[u8]) -> Result<Vec<SshOption>> {
    let (mut reader, mut options) = (Reader::new(bytes), Vec::new());
    while !reader.rest().is_empty() {
        options
            .push(SshOption { name: reader.string()?.to_vec(), data: reader.string()?.to_vec() });
    }
    Ok(options)
}
