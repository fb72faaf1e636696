//! The two parts that a Noise signature covers, for a signature whose value is computed elsewhere.

use prost::Message as _;

use super::messages::{self, ExtraSignedInfo, KeyInfo, SignatureBlock};
use super::{certificate, signature};
use crate::error::{Error, Result, require};
use crate::key::{Hash, PublicKey};
use crate::model::{Format, Subject};
use crate::time::{Time, Window};

/// A canonical subject and a validity window of whole UTC days, with no other signed field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SignedFields {
    pub(crate) subject: Subject,
    pub(crate) window: Window,
    /// The body of the `SubjectInfo`.
    pub(crate) subject_info: Vec<u8>,
    /// The body of the `ExtraSignedInfo`.
    pub(crate) extra: Vec<u8>,
}

impl SignedFields {
    /// `from` and `until` are times on the first and the last day of the window.
    pub(crate) fn new(subject: &Subject, from: Time, until: Time) -> Result<Self> {
        if subject.format != Format::Noise {
            return Err(Error::unsupported("only a Noise signature can be requested"));
        }
        let (from, to) = (from.start_of_day(), until.end_of_day());
        if to < from {
            return Err(Error::not_permitted("the window would end before it starts"));
        }
        let extra = ExtraSignedInfo {
            valid_from: from.to_string(),
            valid_to: to.to_string(),
            ..Default::default()
        };
        Ok(Self {
            subject: subject.clone(),
            window: Window { from: Some(from), to: Some(to) },
            subject_info: signature::subject_info(subject)?,
            extra: extra.encode_to_vec(),
        })
    }

    /// Parses both parts, and refuses them unless encoding their values gives the same bytes.
    pub(crate) fn read(subject_info: &[u8], extra: &[u8]) -> Result<Self> {
        let subject = certificate::subject_of(subject_info.to_vec())?;
        let info: ExtraSignedInfo = messages::read(extra)?;
        let fields = Self::new(&subject, info.valid_from.parse()?, info.valid_to.parse()?)?;
        require(fields.subject_info == subject_info, "its subject is not in canonical form")?;
        require(fields.extra == extra, "its terms are not just a window of whole UTC days")?;
        Ok(fields)
    }

    /// Returns the message that Ed25519 signs.
    pub(crate) fn digest(&self) -> Vec<u8> {
        Hash::Blake2b.of(&[&self.subject_info, &self.extra])
    }

    /// Encodes the subject with one signature that has no id, name or nonce.
    pub(crate) fn certificate(&self, signer: &PublicKey, value: &[u8]) -> Vec<u8> {
        let block = SignatureBlock {
            signing_key: Some(KeyInfo::of(signer)),
            hash_algorithm: "BLAKE2b".into(),
            extra_signed_info: self.extra.clone(),
            signature: value.to_vec(),
            ..Default::default()
        };
        signature::with_block(&self.subject, &block)
    }
}
