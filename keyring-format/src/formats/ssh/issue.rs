//! Issues certificates.

use super::certificate::{HOST, PERMITS, USER};
use super::line::{self, Line};
use super::{layout, signature};
use crate::error::{Error, Result, quoted};
use crate::formats::codec::{Certification, Certifier};
use crate::key::PublicKey;
use crate::model::{Audience, Field, Signature, Subject};
use crate::random::{self, Random};
use crate::text::is_invisible;
use crate::wire;

/// OpenSSH refuses a certificate with more.
const MAX_PRINCIPALS: usize = 256;

pub(super) struct SshCertifier;

impl Certifier for SshCertifier {
    /// A security key's secret never leaves its hardware.
    fn signing_key<'s>(&self, signer: &'s Subject) -> Option<&'s PublicKey> {
        signer
            .keys
            .first()
            .filter(|_| line::key_of(signer).is_ok_and(|key| key.application.is_none()))
    }

    fn certify(&self, request: Certification<'_>, random: Random<'_>) -> Result<Vec<u8>> {
        let (from, to) = request.terms.clock_bounds()?;
        let principals = principals(&request.terms.principals)?;
        let (audience, permits) = match request.terms.audience {
            Audience::User => (USER, PERMITS.as_slice()),
            Audience::Host => (HOST, [].as_slice()),
        };
        let extensions: Vec<_> = permits.iter().flat_map(|name| [name.as_bytes(), b""]).collect();
        let key = line::key_of(request.subject)?;
        let serial = 0_u64;
        let signed = [
            &wire::strings(&[key.kind.certificate_name().as_bytes(), &random::nonce::<32>(random)])
                [..],
            &key.fields,
            &serial.to_be_bytes(),
            &audience.to_be_bytes(),
            // The key id repeats the first principal, so that it reveals nothing further.
            &wire::strings(&[principals[0], &wire::strings(&principals)]),
            &from.unix().to_be_bytes(),
            &(to.unix() + 1).to_be_bytes(),
            &wire::strings(&[
                b"",
                &wire::strings(&extensions),
                b"",
                &line::key_of(request.signer)?.blob(),
            ]),
        ]
        .concat();
        let value = wire::strings(&[&signature::sign(request.key, &signed, random)?]);
        line::write(&[signed, value].concat(), request.subject.name.raw())
    }

    /// Replaces the comment, which is the only unsigned part, with the subject's.
    fn scrub(&self, subject: &Subject, signature: &Signature) -> Result<Vec<u8>> {
        line::write(&blob_of(signature)?, subject.name.raw())
    }

    fn fields(&self, signature: &Signature) -> Result<Vec<Field>> {
        layout::fields(&blob_of(signature)?)
    }
}

pub(super) fn blob_of(signature: &Signature) -> Result<Vec<u8>> {
    Ok(Line::from_stored(&signature.received.block)?.blob)
}

fn principals(names: &[String]) -> Result<Vec<&[u8]>> {
    if names.is_empty() {
        return Err(Error::not_permitted(
            "an SSH certificate needs a principal, since one without may pass for anyone",
        ));
    }
    if names.len() > MAX_PRINCIPALS {
        return Err(Error::not_permitted("OpenSSH takes at most 256 principals"));
    }
    let is_invalid = |name: &&String| {
        name.is_empty() || name.trim() != *name || name.contains(|c| c == ',' || is_invisible(c))
    };
    match names.iter().find(is_invalid) {
        Some(name) => {
            Err(Error::not_permitted(format!("{} is no user or host name", quoted(name))))
        }
        None => Ok(names.iter().map(String::as_bytes).collect()),
    }
}
