//! Issues certificates.

use std::num::NonZeroU64;

use super::certificate::{HOST, USER};
use super::line::{self, Line};
use super::{layout, options, signature};
use crate::error::{Error, Result, quoted};
use crate::formats::codec::{Certification, Certifier};
use crate::key::PublicKey;
use crate::model::{Audience, Field, Signature, Subject, Terms};
use crate::random::{self, Random};
use crate::text::is_invisible;
use crate::time::{Time, Window};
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
        let (terms, ssh) = (request.terms, &request.terms.ssh);
        let (valid_after, valid_before) = validity(terms)?;
        let principals = principals(&terms.principals)?;
        let audience = match terms.audience {
            Audience::User => USER,
            Audience::Host => HOST,
        };
        // By default the key id repeats the first principal, so that it reveals nothing further.
        let key_id = ssh.key_id.as_deref().unwrap_or(principals[0]);
        if key_id.contains(&0) {
            return Err(Error::not_permitted("OpenSSH refuses a key id that holds a NUL"));
        }
        let extensions =
            ssh.extensions.clone().unwrap_or_else(|| options::default_extensions(terms.audience));
        let (key, nonce) = (line::key_of(request.subject)?, random::nonce(random));
        let serial = ssh.serial.map_or_else(|| serial_from(&nonce), NonZeroU64::get);
        let signed = [
            &wire::strings(&[key.kind.certificate_name().as_bytes(), &nonce])[..],
            &key.fields,
            &serial.to_be_bytes(),
            &audience.to_be_bytes(),
            &wire::strings(&[key_id, &wire::strings(&principals)]),
            &valid_after.to_be_bytes(),
            &valid_before.to_be_bytes(),
            &wire::strings(&[
                &options::encode(&ssh.critical_options),
                &options::encode(&extensions),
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

/// Returns the first second of the window and the first second after it.
fn validity(terms: &Terms) -> Result<(u64, u64)> {
    let (from, to) = terms.clock_bounds()?;
    let window = terms.ssh.window.unwrap_or(Window { from: Some(from), to: Some(to) });
    let seconds = |time: Time| {
        u64::try_from(time.unix())
            .map_err(|_| Error::unsupported("the window cannot start before 1970"))
    };
    let after = window.from.map_or(Ok(0), seconds)?;
    let before = window.to.map(seconds).transpose()?.map_or(u64::MAX, |last| last + 1);
    if before <= after {
        return Err(Error::not_permitted("the window would end before it starts"));
    }
    Ok((after, before))
}

/// A random serial needs no counter, which copies of a keyring could not share. It repeats part of
/// the nonce, so that it reveals nothing further, and has 63 bits for tools with signed numbers.
fn serial_from(nonce: &[u8; 32]) -> u64 {
    (u64::from_be_bytes(std::array::from_fn(|at| nonce[at])) >> 1).max(1)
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
