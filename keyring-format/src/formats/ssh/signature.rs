//! The wire encoding of signatures.

use super::key::{SshKey, mpint, read_mpint};
use crate::error::{Error, OrDamaged, Result};
use crate::key::rsa::padded;
use crate::key::{Algorithm, Curve, Hash, Scheme, SecretKey};
use crate::random::Random;
use crate::wire::{self, Reader};

/// The first for each algorithm is the one that is written. `ssh-rsa` is left out: it uses SHA-1.
const SCHEMES: [(&str, Algorithm, Scheme); 6] = [
    ("ssh-ed25519", Algorithm::Ed25519, Scheme::Ed25519),
    ("ecdsa-sha2-nistp256", Algorithm::P256, Scheme::Ecdsa(Hash::Sha256)),
    ("ecdsa-sha2-nistp384", Algorithm::P384, Scheme::Ecdsa(Hash::Sha384)),
    ("ecdsa-sha2-nistp521", Algorithm::P521, Scheme::Ecdsa(Hash::Sha512)),
    ("rsa-sha2-512", Algorithm::Rsa, Scheme::Rsa(Hash::Sha512)),
    ("rsa-sha2-256", Algorithm::Rsa, Scheme::Rsa(Hash::Sha256)),
];

pub(super) struct SignatureValue<'a> {
    pub(super) name: &'a str,
    /// `None` if it is not implemented.
    pub(super) scheme: Option<Scheme>,
    /// The signature in the form that the scheme verifies. For ECDSA it has the lower `s`.
    pub(super) bytes: Vec<u8>,
    /// How many needless zeros the numbers of an ECDSA signature had.
    pub(super) excess_len: usize,
}

impl<'a> SignatureValue<'a> {
    pub(super) fn read(blob: &'a [u8], signer: Option<&SshKey>) -> Result<Self> {
        let mut reader = Reader::new(blob);
        let name = reader.text()?;
        let unsupported = Self { name, scheme: None, bytes: reader.rest().to_vec(), excess_len: 0 };
        let Some(signer) = signer else { return Ok(unsupported) };
        let known = SCHEMES.into_iter().find(|(known, ..)| *known == name);
        let (algorithm, value, scheme) = match (&signer.application, known) {
            (None, Some((_, algorithm, scheme))) => (algorithm, reader.string()?, scheme),
            (Some(application), _) if name == signer.kind.name => {
                let (value, flags_and_counter) = (reader.string()?, reader.array::<5>()?);
                let data = [&Hash::Sha256.of(&[application.as_bytes()])[..], &flags_and_counter];
                let data =
                    data.concat().try_into().or_damaged("the signature has the wrong size")?;
                (signer.key.algorithm().clone(), value, Scheme::SecurityKey(data))
            }
            _ => return Ok(unsupported),
        };
        reader.finish()?;
        let (bytes, excess_len) = match (Curve::of(&algorithm), signer.key.rsa()) {
            (Some(curve), _) => read_ecdsa(curve, value)?,
            // Some signers drop leading zeros, and OpenSSH puts them back.
            (None, Ok(rsa)) if value.len() < rsa.n.len() => (padded(value, rsa.n.len()), 0),
            (None, _) => (value.to_vec(), 0),
        };
        Ok(Self { name, scheme: Some(scheme), bytes, excess_len })
    }
}

/// Returns `r ‖ s`, and the number of needless zeros in their encoding.
fn read_ecdsa(curve: Curve, value: &[u8]) -> Result<(Vec<u8>, usize)> {
    let mut reader = Reader::new(value);
    let (r, s) = (read_mpint(&mut reader)?, read_mpint(&mut reader)?);
    reader.finish()?;
    let fixed = [r, s].map(|half| padded(half, curve.size())).concat();
    let excess_len = value.len().saturating_sub(wire::strings(&[&mpint(r), &mpint(s)]).len());
    Ok((curve.low_s(&fixed).unwrap_or(fixed), excess_len))
}

pub(super) fn sign(key: &SecretKey, message: &[u8], random: Random<'_>) -> Result<Vec<u8>> {
    let known = SCHEMES.into_iter().find(|(_, algorithm, _)| algorithm == key.algorithm());
    let (name, _, scheme) = known
        .ok_or_else(|| Error::unsupported(format!("OpenSSH has no {} keys", key.algorithm())))?;
    let mut value = scheme.sign(key, message, random)?;
    if let Some(curve) = Curve::of(key.algorithm()) {
        let (r, s) =
            value.split_at_checked(curve.size()).or_damaged("the signature has the wrong size")?;
        value = wire::strings(&[&mpint(r), &mpint(s)]);
    }
    Ok(wire::strings(&[name.as_bytes(), &value]))
}
