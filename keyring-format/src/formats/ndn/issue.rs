//! Issues certificates.

use super::fields;
use super::name::Component;
use super::packet::{self, CONTENT_KEY, Packet};
use super::subject::NamedKey;
use super::tlv::{self, Tlv};
use crate::error::Result;
use crate::formats::codec::{Certification, Certifier};
use crate::model::{Field, Signature, Subject};
use crate::random::Random;

/// The hour that the specification recommends, in milliseconds.
const FRESHNESS: u64 = 3_600_000;

pub(super) struct NdnCertifier;

impl Certifier for NdnCertifier {
    fn certify(&self, request: Certification<'_>, random: Random<'_>) -> Result<Vec<u8>> {
        let (from, to) = request.terms.clock_bounds()?;
        let (subject, signer) = (NamedKey::of(request.subject)?, NamedKey::of(request.signer)?);
        let (kind, scheme) = packet::signature_type_for(request.key.algorithm())?;
        let issuer = match request.subject.id == request.signer.id {
            true => "self".into(),
            false => hex::encode(&request.key.require_public()?.fingerprint().bytes()[..4]),
        };
        let version = Component::version(request.terms.now.unix().max(0).unsigned_abs() * 1000);

        let integer = |kind, number| tlv::write(kind, &[&tlv::integer_bytes(number)]);
        let validity = [(tlv::NOT_BEFORE, from), (tlv::NOT_AFTER, to)]
            .map(|(kind, time)| tlv::write(kind, &[time.compact().as_bytes()]));
        let info = [
            integer(tlv::SIGNATURE_TYPE, kind),
            tlv::write(tlv::KEY_LOCATOR, &[&signer.name.encode()]),
            tlv::write(tlv::VALIDITY_PERIOD, &[&validity.concat()]),
        ];
        let signed = [
            subject.name.join([Component::generic(issuer.as_bytes()), version]).encode(),
            tlv::write(
                tlv::META_INFO,
                &[
                    &integer(tlv::CONTENT_TYPE, CONTENT_KEY),
                    &integer(tlv::FRESHNESS_PERIOD, FRESHNESS),
                ],
            ),
            tlv::write(tlv::CONTENT, &[subject.spki]),
            tlv::write(tlv::SIGNATURE_INFO, &[&info.concat()]),
        ]
        .concat();
        Ok(packet::assemble(&signed, &scheme.sign(request.key, &signed, random)?))
    }

    fn scrub(&self, _subject: &Subject, signature: &Signature) -> Result<Vec<u8>> {
        let packet = Packet::read(Tlv::first(&signature.received.block)?)?;
        Ok(packet::assemble(packet.signed, packet.signature))
    }

    fn fields(&self, signature: &Signature) -> Result<Vec<Field>> {
        fields::of_packet(Tlv::first(&signature.received.block)?)
    }

    fn self_signs(&self) -> bool {
        true
    }
}
