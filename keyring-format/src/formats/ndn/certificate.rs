//! Reads a certificate as one signature on a named key.

use super::name::Component;
use super::packet::{self, CONTENT_KEY, Packet, TlvReader, required};
use super::subject::NamedKey;
use super::tlv::{self, Tlv};
use crate::digest::{self, EntryId};
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Curve, Scheme};
use crate::model::{
    Certificate, Claims, Coverage, Deviation, Format, Message, Meta, Observation, Received,
    Signature, Signatures, Signer,
};
use crate::time::{Time, Window};

pub(super) const SIGNATURE_INFO_PARTS: [u64; 5] = [
    tlv::SIGNATURE_TYPE,
    tlv::KEY_LOCATOR,
    tlv::SIGNATURE_TIME,
    tlv::VALIDITY_PERIOD,
    tlv::ADDITIONAL_DESCRIPTION,
];

/// Tools write a short word or eight random bytes as the issuer id.
pub(super) const MAX_USUAL_ISSUER_LEN: usize = 24;

pub(super) fn read(mut packet: Packet<'_>, signatures: Signatures) -> Result<Certificate> {
    if packet.content_type != CONTENT_KEY {
        let found = packet.content_type;
        return Err(Error::unsupported(format!(
            "it is an NDN packet of content type {found}, and no certificate"
        )));
    }
    let parts = packet.name.split_certificate();
    let (name, issuer, version) =
        parts.or_damaged("its name is not of the form /identity/KEY/id/issuer/version")?;
    let subject = NamedKey { name, spki: packet.content }.to_subject()?;

    let mut observations = vec![
        issuer_field("issuer id", issuer, |it| it.value.len() <= MAX_USUAL_ISSUER_LEN),
        issuer_field("version", version, Component::is_version_number),
    ];
    observations.extend(as_text(issuer).map(|text| Observation::IssuerText(text.into())));
    if version.is_overlong_version() {
        packet.reader.non_canonical("the version", Deviation::Overlong, 1);
    }
    // Parse the signature even if it is skipped, so that critical extensions are refused.
    let signature = signature(subject.id, packet, observations)?;
    Ok(Certificate::new(
        subject,
        if signatures == Signatures::Keep { vec![signature] } else { Vec::new() },
    ))
}

fn signature(
    subject: EntryId,
    packet: Packet<'_>,
    mut observations: Vec<Observation>,
) -> Result<Signature> {
    let mut reader = packet.reader;
    let [kind, locator, signed_at, validity, description] =
        reader.children(packet.signature_info, SIGNATURE_INFO_PARTS)?;
    let kind = reader.integer(required(kind, tlv::SIGNATURE_TYPE)?)?;
    let known = packet::signature_type(kind);
    let scheme = known.map(|(_, scheme)| scheme);
    require(locator.is_some() || scheme.is_none(), "it has no KeyLocator")?;

    observations.push(Observation::Freshness(packet.freshness));
    let signer =
        locator.map(|locator| signer(locator, &mut reader, &mut observations)).transpose()?;
    let [from, to] = reader
        .children(required(validity, tlv::VALIDITY_PERIOD)?, [tlv::NOT_BEFORE, tlv::NOT_AFTER])?;
    let bounds = [required(from, tlv::NOT_BEFORE)?, required(to, tlv::NOT_AFTER)?];
    let (from, to) = (time(bounds[0])?, time(bounds[1])?);
    let leap_seconds = bounds.iter().filter(|bound| bound.value.ends_with(b"60"));
    observations.extend(
        leap_seconds.map(|it| Observation::LeapSecond(String::from_utf8_lossy(it.value).into())),
    );
    observations.extend(signed_at.map(signature_time));
    observations.extend([from, to].map(Observation::ClockBound));
    let details = description
        .map(|description| descriptions(description, &mut reader))
        .transpose()?
        .unwrap_or_default();
    observations.extend(details.iter().cloned().map(Observation::Meta));
    observations.extend(reader.anomalies.into_observations());

    let algorithm = known.map_or_else(|| format!("signature type {kind}"), |(name, _)| name.into());
    let low_s =
        matches!(scheme, Some(Scheme::EcdsaDer(_))).then(|| low_s(packet.signature)).flatten();
    Ok(Signature {
        format: Format::Ndn,
        subject,
        // The signed bytes hold the key locator and the algorithm.
        id: match low_s {
            Some(fixed) => digest::of_parts("ndn ecdsa signature", &[packet.signed, &fixed]),
            None => digest::of_parts("ndn signature", &[packet.signed, packet.signature]),
        },
        signer: signer.unwrap_or(Signer::Unstated),
        window: Window { from: Some(from), to: Some(to) },
        claims: Claims { hash: algorithm.into(), ..Claims::default() },
        details,
        observations,
        scheme,
        message: Message::Whole(packet.signed.to_vec()),
        value: packet.signature.to_vec(),
        received: Received::whole(packet.whole.to_vec()),
    })
}

fn signer(
    locator: Tlv<'_>,
    reader: &mut TlvReader,
    observations: &mut Vec<Observation>,
) -> Result<Signer> {
    let mut note = |value: String, len| {
        observations.push(Observation::IssuerField {
            name: "key locator",
            value: value.into(),
            len,
        })
    };
    match reader.children(locator, [tlv::NAME, tlv::KEY_DIGEST])? {
        [Some(element), None] => {
            let name = reader.name(element)?;
            note(name.to_string(), name.0.iter().map(|component| component.value.len()).sum());
            let key = name.located_key();
            Ok(Signer::Named(key.locator(), key.to_string().into()))
        }
        [None, Some(digest)] => {
            note(hex::encode(digest.value), digest.value.len());
            Ok(Signer::Unstated)
        }
        _ => Err(Error::damaged("its KeyLocator must hold either a name or a digest")),
    }
}

fn time(element: Tlv<'_>) -> Result<Time> {
    Time::from_compact(&String::from_utf8_lossy(element.value))
}

/// Parses an AdditionalDescription. It is not critical, so a malformed one is an unknown field.
fn descriptions(extension: Tlv<'_>, reader: &mut TlvReader) -> Result<Vec<Meta>> {
    let mut read = |entry: Tlv<'_>| {
        (entry.kind == tlv::DESCRIPTION_ENTRY).then_some(())?;
        reader.check_head(entry);
        let [key, value] =
            reader.children(entry, [tlv::DESCRIPTION_KEY, tlv::DESCRIPTION_VALUE]).ok()?;
        Some(Meta::new(str::from_utf8(key?.value).ok()?, str::from_utf8(value?.value).ok()?))
    };
    let entries: Option<Vec<_>> =
        tlv::elements(extension.value).map(|entry| read(entry.ok()?)).collect();
    match entries {
        Some(entries) if !entries.is_empty() => Ok(entries),
        _ => reader.unknown(extension, "SignatureInfo", Coverage::Signed).map(|()| Vec::new()),
    }
}

fn issuer_field(
    name: &'static str,
    component: &Component,
    is_usual: fn(&Component) -> bool,
) -> Observation {
    let (value, len) = (component.to_string().into(), component.value.len());
    match is_usual(component) {
        true => Observation::IssuerField { name, value, len },
        false => Observation::OddIssuerField { name, value, len },
    }
}

/// ndnd writes the time of signing, in milliseconds.
fn signature_time(element: Tlv<'_>) -> Observation {
    let (name, len) = ("signature time", element.value.len());
    match tlv::integer(element.value) {
        Ok(time) => Observation::IssuerField { name, value: time.to_string().into(), len },
        Err(_) => {
            Observation::OddIssuerField { name, value: hex::encode(element.value).into(), len }
        }
    }
}

/// Returns the issuer id as text, unless it looks like a number or eight random bytes.
fn as_text(issuer: &Component) -> Option<&str> {
    let text = str::from_utf8(&issuer.value).ok()?;
    let binary =
        matches!(text.len(), 1 | 2 | 4 | 8) && text.contains(|c: char| c.is_ascii_control());
    (!binary && text.contains(char::is_alphanumeric)).then_some(text)
}

/// Normalises `s`. The packet does not name the curve, so the smallest that fits is used.
fn low_s(der: &[u8]) -> Option<Vec<u8>> {
    Curve::NIST.into_iter().find_map(|curve| curve.low_s(&curve.der_to_fixed(der)?))
}
