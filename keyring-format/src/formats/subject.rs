//! Making, storing and certifying subjects.

use super::codec::Certification;
use crate::error::{Error, Result};
use crate::key::{PublicKey, SecretKey, Usage};
use crate::model::{Field, Format, Profile, Signature, Subject, Terms};
use crate::random::Random;

impl Subject {
    /// Creates a subject from keys that [`Format::fitting`] selected.
    pub fn new(format: Format, profile: &Profile, keys: &[PublicKey]) -> Result<Self> {
        if keys.is_empty() || format.fitting(keys).len() != keys.len() {
            let names: Vec<_> = keys.iter().map(|key| key.algorithm().to_string()).collect();
            return Err(format
                .codec()
                .lacks(&format!("place for these keys: {}", names.join(", "))));
        }
        format.codec().subject(profile, keys)
    }

    /// Encodes the subject with at most one signature, in the format's canonical encoding.
    pub fn to_stored(&self, signature: Option<&Signature>) -> Result<Vec<u8>> {
        match signature {
            Some(signature) => self.format.codec().store(self, signature),
            None => Ok(self.encoding.clone()),
        }
    }

    /// Copies missing text from another copy of this subject. Returns `None` if nothing is added.
    pub fn filled_from(&self, other: &Self) -> Option<Self> {
        (self.id == other.id).then(|| self.format.codec().fill(self, other)).flatten()
    }

    /// Returns the key with which this subject signs others.
    pub fn signing_key(&self) -> Option<&PublicKey> {
        self.format.codec().certifier()?.signing_key(self)
    }

    /// Signs this subject as `signer`. `key` is the secret of its [`Subject::signing_key`].
    pub fn certify(
        &self,
        signer: &Self,
        key: &SecretKey,
        terms: &Terms,
        random: Random<'_>,
    ) -> Result<Signature> {
        let certifier = self.format.certifier()?;
        if signer.format != self.format {
            return Err(Error::unsupported(format!(
                "a {} key cannot certify a {} entry",
                signer.format, self.format
            )));
        }
        if key.public().is_none() || certifier.signing_key(signer) != key.public() {
            return Err(Error::KeyMismatch);
        }
        if terms.until.end_of_day() < terms.from {
            return Err(Error::not_permitted("the window would end before it starts"));
        }
        signer.permissions.require(Usage::Sign)?;
        let signed =
            certifier.certify(Certification { subject: self, signer, key, terms }, random)?;
        only_signature(self.format, &signed)
    }
}

impl Signature {
    /// Returns the signature without any unsigned data.
    pub fn scrubbed(&self, subject: &Subject) -> Result<Self> {
        only_signature(self.format, &self.format.certifier()?.scrub(subject, self)?)
    }

    /// Splits [`Signature::as_received`] into its fields.
    pub fn fields(&self) -> Result<Vec<Field>> {
        self.format.certifier()?.fields(self)
    }
}

fn only_signature(format: Format, stored: &[u8]) -> Result<Signature> {
    format
        .codec()
        .load(stored)?
        .signatures
        .pop()
        .ok_or_else(|| Error::damaged("the certificate holds no signature"))
}
