//! Signature blocks: reading, making and scrubbing them.

use std::sync::Arc;

use prost::Message as _;

use super::canonical::{self, Notes};
use super::fields;
use super::messages::{self, ExtraSignedInfo, KeyInfo, SignatureBlock};
use super::schema::{SIGNATURE, SIGNATURES};
use super::wire::{self, RawField, Value};
use crate::digest::{self, EntryId};
use crate::error::Result;
use crate::formats::codec::{Certification, Certifier};
use crate::key::{Algorithm, Hash, PublicKey, Scheme};
use crate::model::{
    Claims, Deviation, Disclosure, Field, Format, Message, Meta, Observation, Received, Signature,
    Signer, Subject,
};
use crate::random::{self, Random};
use crate::text::reveal_suspicious;
use crate::time::{Time, Window};

/// The data that all signatures of one certificate share.
pub(super) struct SharedParts {
    pub(super) entry: EntryId,
    /// The canonical `SubjectInfo`.
    pub(super) subject: Arc<[u8]>,
    pub(super) frame: Arc<[u8]>,
}

pub(super) fn read(
    shared: &SharedParts,
    at: usize,
    raw: RawField<'_>,
    mut notes: Notes,
) -> Result<Signature> {
    if raw.excess_len() > 0 {
        notes.non_canonical("signatures", Deviation::Overlong, raw.excess_len());
    }
    let block: SignatureBlock =
        messages::read(&canonical::rewrite(&SIGNATURE, raw.body()?, &mut notes)?)?;
    let extra: ExtraSignedInfo = messages::read(&block.extra_signed_info)?;
    let key = block.signing_key.unwrap_or_default();
    let algorithm = messages::algorithm_named(&key.algorithm);
    let hash =
        messages::hash_named(&block.hash_algorithm).filter(|_| algorithm == Algorithm::Ed25519);

    let mut observations = notes.anomalies.into_observations();
    let mut bound = |text: &str| -> Result<Option<Time>> {
        let time = (!text.is_empty()).then(|| text.parse()).transpose()?;
        observations.extend(time.map(|time| Observation::DayBound(time, text.into())));
        Ok(time)
    };
    let window = Window { from: bound(&extra.valid_from)?, to: bound(&extra.valid_to)? };
    observations.push(Observation::DayWindow(window));
    let details: Vec<_> = extra.meta.into_iter().map(Meta::from).collect();
    observations.extend(details.iter().cloned().map(Observation::Meta));
    observations.extend((!extra.nonce.is_empty()).then_some(Observation::Nonce(extra.nonce)));

    let names = [key.algorithm.as_bytes(), block.hash_algorithm.as_bytes()];
    let identity = [
        &shared.entry.bytes(),
        &block.extra_signed_info[..],
        &key.key,
        names[0],
        names[1],
        &block.signature,
    ];
    Ok(Signature {
        format: Format::Noise,
        subject: shared.entry,
        id: digest::of_parts("noise signature", &identity),
        signer: if key.key.is_empty() {
            Signer::Unstated
        } else {
            Signer::Key(PublicKey::unchecked(algorithm, key.key))
        },
        window,
        claims: Claims {
            id: block.id.into(),
            name: block.name.into(),
            hash: block.hash_algorithm.into(),
        },
        details,
        observations,
        scheme: hash.map(|_| Scheme::Ed25519),
        message: match hash {
            Some(hash) => {
                Message::Hashed(hash, Arc::clone(&shared.subject), block.extra_signed_info)
            }
            None => Message::Whole(Vec::new()),
        },
        value: block.signature,
        received: Received { frame: Arc::clone(&shared.frame), at, block: raw.whole.to_vec() },
    })
}

/// Encodes the canonical certificate of `subject` with these signatures.
pub(super) fn attach(subject: &Subject, signatures: &[Signature]) -> Result<Vec<u8>> {
    let mut out = subject.encoding.clone();
    for signature in signatures {
        wire::put(&mut out, SIGNATURES, Value::Delimited(&canonical_block(signature)?));
    }
    Ok(out)
}

pub(super) struct NoiseCertifier;

impl Certifier for NoiseCertifier {
    fn signing_key<'s>(&self, signer: &'s Subject) -> Option<&'s PublicKey> {
        signer.keys.iter().find(|key| *key.algorithm() == Algorithm::Ed25519)
    }

    fn certify(&self, request: Certification<'_>, random: Random<'_>) -> Result<Vec<u8>> {
        let (from, to) = request.terms.bounds();
        let mut extra = ExtraSignedInfo {
            valid_from: from.to_string(),
            valid_to: to.to_string(),
            ..Default::default()
        };
        let mut block = SignatureBlock {
            signing_key: Some(KeyInfo::of(request.key.require_public()?)),
            hash_algorithm: "BLAKE2b".into(),
            ..Default::default()
        };
        if request.terms.disclosure == Disclosure::Usual {
            let signer: messages::SubjectInfo = messages::read(&subject_info(request.signer)?)?;
            // The name and id are optional, so they are omitted if a review would report them.
            let plain =
                |text: String| if reveal_suspicious(&text).1 == 0 { text } else { String::new() };
            (block.id, block.name) = (plain(signer.id), plain(signer.name));
            extra.nonce = random::nonce::<16>(random).to_vec();
        }
        block.extra_signed_info = extra.encode_to_vec();
        let hash = Hash::Blake2b.of(&[&subject_info(request.subject)?, &block.extra_signed_info]);
        block.signature = Scheme::Ed25519.sign(request.key, &hash, random)?;
        Ok(with_block(request.subject, &block))
    }

    fn scrub(&self, subject: &Subject, signature: &Signature) -> Result<Vec<u8>> {
        // prost drops the unknown fields, except those inside the signed bytes.
        let mut block: SignatureBlock = messages::read(&canonical_block(signature)?)?;
        block.id.clear();
        block.name.clear();
        block.signing_key.take_if(|key| key.encoded_len() == 0);
        Ok(with_block(subject, &block))
    }

    fn fields(&self, signature: &Signature) -> Result<Vec<Field>> {
        fields::of_certificate(&signature.as_received())
    }

    fn signature_is_optional(&self) -> bool {
        true
    }
}

/// The canonical `SubjectInfo`, which is what a signature covers.
pub(super) fn subject_info(subject: &Subject) -> Result<Vec<u8>> {
    Ok(messages::read::<messages::Frame>(&subject.encoding)?.subject)
}

fn canonical_block(signature: &Signature) -> Result<Vec<u8>> {
    canonical::rewrite(
        &SIGNATURE,
        wire::first_field(&signature.received.block)?.body()?,
        &mut Notes::default(),
    )
}

pub(super) fn with_block(subject: &Subject, block: &SignatureBlock) -> Vec<u8> {
    let mut out = subject.encoding.clone();
    wire::put(&mut out, SIGNATURES, Value::Delimited(&block.encode_to_vec()));
    out
}
