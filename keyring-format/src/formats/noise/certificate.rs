//! Reads a certificate. The limits are checked before any signature is decoded.

use std::sync::Arc;

use prost::Message;

use super::canonical::{self, Notes};
use super::messages::{self, Frame, KeyInfo, SubjectInfo};
use super::schema::{CERTIFICATE, SIGNATURE_VALUE, SIGNATURES, SUBJECT, VERSION};
use super::signature::{self, SharedParts};
use super::wire::{self, RawField};
use crate::digest;
use crate::error::{Error, Result, require};
use crate::key::PublicKey;
use crate::limits::Limit;
use crate::model::{Certificate, Deviation, Format, Meta, Signatures, Subject};
use crate::text::ForeignText;

/// A certificate split into its signatures and its frame, which is all the other fields.
#[derive(Default)]
struct SplitFields<'a> {
    frame: Vec<u8>,
    /// Each signature with its offset in the frame.
    blocks: Vec<(usize, RawField<'a>)>,
    /// The frame offset after the last field that should precede the signatures.
    earliest: usize,
    /// The frame offset of the first field that should follow the signatures.
    latest: Option<usize>,
}

pub(super) fn read(bytes: &[u8], signatures: Signatures) -> Result<Certificate> {
    let split = SplitFields::of(bytes, signatures)?;
    let mut notes = Notes::default();
    let frame: Frame =
        messages::read(&canonical::rewrite(&CERTIFICATE, &split.frame, &mut notes)?)?;
    match frame.version {
        0 => return Err(Error::damaged("it has no version")),
        1 => {}
        other => {
            return Err(Error::unsupported(format!(
                "it is a Noise certificate of version {other}, not 1"
            )));
        }
    }
    let subject = subject(&frame, std::mem::take(&mut notes.subject_fields))?;
    let shared = SharedParts {
        entry: subject.id,
        subject: frame.subject.into(),
        frame: Arc::from(split.frame),
    };
    let signatures = split.blocks.iter().map(|&(at, block)| {
        let mut notes = notes.clone();
        if at < split.earliest || split.latest.is_some_and(|latest| at > latest) {
            notes.non_canonical("signatures", Deviation::OutOfOrder, 0);
        }
        signature::read(&shared, at, block, notes)
    });
    Ok(Certificate::new(subject, signatures.collect::<Result<_>>()?))
}

/// Decodes a `SubjectInfo`, which need not be canonical.
pub(super) fn subject_of(info: Vec<u8>) -> Result<Subject> {
    Ok(read(&Frame { version: 1, subject: info }.encode_to_vec(), Signatures::Skip)?.subject)
}

impl<'a> SplitFields<'a> {
    fn of(bytes: &'a [u8], signatures: Signatures) -> Result<Self> {
        let mut split = Self::default();
        let (mut versions, mut subjects) = (0, 0);
        for field in wire::fields(bytes) {
            let field = field?;
            // If mail loses the start of a signature block, its other fields can pass for unknown
            // fields of the certificate, and its bytes for the end of the subject's last key.
            require(
                !is_signature_value(&field),
                "it holds the end of a signature whose start is missing",
            )?;
            let at = split.frame.len();
            if field.tag != SIGNATURES {
                Limit::Certificate.check(at + field.whole.len())?;
                split.frame.extend(field.whole);
            } else if signatures == Signatures::Keep {
                Limit::Signatures.check(split.blocks.len() + 1)?;
                Limit::Certificate.check(field.whole.len())?;
                split.blocks.push((at, field));
            }
            match field.tag {
                ..SIGNATURES => split.earliest = split.frame.len(),
                SIGNATURES => {}
                _ => split.latest = split.latest.or(Some(at)),
            }
            versions += usize::from(field.tag == VERSION);
            subjects += usize::from(field.tag == SUBJECT);
        }
        // Protobuf would merge concatenated certificates into one subject with all their keys.
        require(
            versions < 2 || subjects < 2,
            "it is several certificates joined end to end, and not a chain",
        )?;
        Limit::SignedBytes.check(split.frame.len() * split.blocks.len())?;
        Ok(split)
    }
}

/// Whether `field` looks like the last field of a signature block with an Ed25519 signature.
fn is_signature_value(field: &RawField<'_>) -> bool {
    field.tag == SIGNATURE_VALUE && field.body().is_ok_and(|body| body.len() == 64)
}

fn subject(frame: &Frame, unknown_fields: Vec<Meta>) -> Result<Subject> {
    let info: SubjectInfo = messages::read(&frame.subject)?;
    require(!info.keys.is_empty(), "it holds no public key")?;
    let keys = info.keys.iter().map(public_key).collect::<Result<_>>()?;
    let present = |text: &str| (!text.is_empty()).then(|| ForeignText::from(text));
    Ok(Subject {
        id: digest::of_parts("noise subject", &[&frame.subject]),
        name: present(&info.name).or_else(|| present(&info.id)).unwrap_or_default(),
        subject_id: present(&info.id),
        role: present(&info.role),
        meta: info.meta.into_iter().map(Meta::from).collect(),
        details: unknown_fields,
        ..Subject::of_keys(Format::Noise, keys, frame.encode_to_vec())
    })
}

fn public_key(info: &KeyInfo) -> Result<PublicKey> {
    require(!info.algorithm.is_empty(), "one of its keys names no algorithm")?;
    PublicKey::new(messages::algorithm_named(&info.algorithm), &info.key)
}
