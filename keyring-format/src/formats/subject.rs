//! Making, storing and certifying subjects.

use super::codec::Certification;
use crate::error::{Error, Result};
use crate::key::{PublicKey, SecretKey, Usage};
use crate::model::{Field, Format, Profile, Signature, Subject, Terms};
use crate::random::Random;

impl Subject {
    /// A new subject of keys that are [`Format::fitting`].
    pub fn new(format: Format, profile: &Profile, keys: &[PublicKey]) -> Result<Self> {
        if keys.is_empty() || format.fitting(keys).len() != keys.len() {
            let names: Vec<_> = keys.iter().map(|key| key.algorithm().to_string()).collect();
            return Err(format
                .codec()
                .lacks(&format!("place for these keys: {}", names.join(", "))));
        }
        format.codec().subject(profile, keys)
    }

    /// The subject with at most one signature, in its canonical native encoding.
    pub fn to_stored(&self, signature: Option<&Signature>) -> Result<Vec<u8>> {
        match signature {
            Some(signature) => self.format.codec().store(self, signature),
            None => Ok(self.encoding.clone()),
        }
    }

    /// This subject with the text that it lacks taken from another copy of it, if there is any.
    pub fn filled_from(&self, other: &Self) -> Option<Self> {
        (self.id == other.id).then(|| self.format.codec().fill(self, other)).flatten()
    }

    /// The key with which this subject signs others.
    pub fn signing_key(&self) -> Option<&PublicKey> {
        self.format.codec().certifier()?.signing_key(self)
    }

    /// A new signature on this subject by `signer`, whose [`Subject::signing_key`] is `key`'s.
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
    /// The same signature without anything unsigned that came with it.
    pub fn scrubbed(&self, subject: &Subject) -> Result<Self> {
        only_signature(self.format, &self.format.certifier()?.scrub(subject, self)?)
    }

    /// [`Signature::as_received`], field by field.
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
