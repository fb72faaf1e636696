//! Parses a Data packet and records any non-canonical encoding in it.

use super::name::Name;
use super::tlv::{self, CONTENT, DATA, META_INFO, NAME, SIGNATURE_INFO, SIGNATURE_VALUE, Tlv};
use crate::error::{Error, Result, require};
use crate::key::{Algorithm, Hash, Scheme};
use crate::limits::Limit;
use crate::model::{Anomalies, Coverage, Deviation};

const PARTS: [u64; 5] = [NAME, META_INFO, CONTENT, SIGNATURE_INFO, SIGNATURE_VALUE];
const EXTENSIONS: std::ops::Range<u64> = 256..512;

pub(super) const CONTENT_KEY: u64 = 2;
pub(super) const CONTENT_SECRET_KEY: u64 = 9;

pub(super) const SIGNATURE_TYPES: [(u64, &str, Scheme); 3] = [
    (1, "SHA256withRSA", Scheme::Rsa(Hash::Sha256)),
    (3, "SHA256withECDSA", Scheme::EcdsaDer(Hash::Sha256)),
    (5, "Ed25519", Scheme::Ed25519),
];

pub(super) struct Packet<'a> {
    pub(super) whole: &'a [u8],
    pub(super) name: Name,
    pub(super) content_type: u64,
    pub(super) freshness: Option<u64>,
    pub(super) content: &'a [u8],
    pub(super) signature_info: Tlv<'a>,
    /// The signed bytes, from Name through SignatureInfo, as received.
    pub(super) signed: &'a [u8],
    pub(super) signature: &'a [u8],
    pub(super) reader: TlvReader,
}

/// Reads TLV elements, and records unknown ones and non-canonical encodings.
#[derive(Default)]
pub(super) struct TlvReader {
    pub(super) anomalies: Anomalies,
}

impl<'a> Packet<'a> {
    pub(super) fn read(data: Tlv<'a>) -> Result<Self> {
        require(data.kind == DATA, "it is no Data packet")?;
        Limit::Certificate.check(data.whole.len())?;
        let mut reader = TlvReader::default();
        reader.check_head(data);
        let mut parts = [None; PARTS.len()];
        let (mut end, mut signed) = (0, 0..0);
        for element in tlv::elements(data.value) {
            let element = element?;
            let start = end;
            end += element.whole.len();
            reader.check_head(element);
            let Some(at) = PARTS.iter().position(|&kind| kind == element.kind) else {
                let inside = parts[0].is_some() && signed.end == 0;
                reader.unknown(
                    element,
                    "Data",
                    if inside { Coverage::Signed } else { Coverage::Unsigned },
                )?;
                continue;
            };
            // In any other order it would be unclear what the signature covers.
            require(
                parts[at..].iter().all(Option::is_none),
                "its parts are repeated or out of order",
            )?;
            parts[at] = Some(element);
            match element.kind {
                NAME => signed.start = start,
                SIGNATURE_INFO => signed.end = end,
                _ => {}
            }
        }
        let [name, meta, content, info, value] = parts;
        let name = reader.name(required(name, NAME)?)?;
        let meta = meta
            .map(|meta| reader.children(meta, [tlv::CONTENT_TYPE, tlv::FRESHNESS_PERIOD]))
            .transpose()?;
        let [content_type, freshness] = meta
            .unwrap_or_default()
            .map(|field| field.map(|field| reader.integer(field)).transpose());
        Ok(Self {
            whole: data.whole,
            name,
            content_type: content_type?.unwrap_or(0),
            freshness: freshness?,
            content: required(content, CONTENT)?.value,
            signature_info: required(info, SIGNATURE_INFO)?,
            signature: required(value, SIGNATURE_VALUE)?.value,
            signed: &data.value[signed],
            reader,
        })
    }
}

impl TlvReader {
    /// Returns the first child of each `known` type. `known` is in the specification's order.
    pub(super) fn children<'a, const N: usize>(
        &mut self,
        parent: Tlv<'a>,
        known: [u64; N],
    ) -> Result<[Option<Tlv<'a>>; N]> {
        let mut found = [None; N];
        for child in tlv::elements(parent.value) {
            let child = child?;
            self.check_head(child);
            match known.iter().position(|&kind| kind == child.kind) {
                None => self.unknown(child, label(parent), Coverage::Signed)?,
                Some(at) if found[at].is_some() => {
                    self.non_canonical(label(child), Deviation::Repeated, child.whole.len())
                }
                Some(at) => {
                    // ndnsec writes its description before the validity, and others after it.
                    let mut later = found[at..].iter().flatten();
                    if later.any(|later: &Tlv<'_>| later.kind != tlv::ADDITIONAL_DESCRIPTION) {
                        self.non_canonical(label(child), Deviation::OutOfOrder, 0);
                    }
                    found[at] = Some(child);
                }
            }
        }
        Ok(found)
    }

    pub(super) fn name(&mut self, element: Tlv<'_>) -> Result<Name> {
        for component in
            tlv::elements(element.value).flatten().filter(|component| component.excess_len() > 0)
        {
            self.non_canonical("a name component", Deviation::Overlong, component.excess_len());
        }
        Name::read(element.value)
    }

    pub(super) fn integer(&mut self, element: Tlv<'_>) -> Result<u64> {
        let number = tlv::integer(element.value)?;
        let excess_len = element.value.len() - tlv::integer_bytes(number).len();
        if excess_len > 0 {
            self.non_canonical(label(element), Deviation::Overlong, excess_len);
        }
        Ok(number)
    }

    pub(super) fn check_head(&mut self, element: Tlv<'_>) {
        if element.excess_len() > 0 {
            self.non_canonical(label(element), Deviation::Overlong, element.excess_len());
        }
    }

    /// Records a deviation as signed: a packet is stored as received, so it cannot be removed.
    pub(super) fn non_canonical(&mut self, field: &'static str, deviation: Deviation, len: usize) {
        self.anomalies.non_canonical(field, deviation, len, Coverage::Signed);
    }

    pub(super) fn unknown(
        &mut self,
        element: Tlv<'_>,
        parent: &str,
        coverage: Coverage,
    ) -> Result<()> {
        if EXTENSIONS.contains(&element.kind) && element.kind % 2 == 1 {
            return Err(Error::unsupported(format!(
                "it has a critical extension of the unknown type {}",
                element.kind
            )));
        }
        self.anomalies.unknown(
            || format!("{parent} TLV {}", element.kind),
            element.value,
            coverage,
        );
        Ok(())
    }
}

pub(super) fn required(element: Option<Tlv<'_>>, kind: u64) -> Result<Tlv<'_>> {
    element.ok_or_else(|| {
        Error::damaged(format!("it has no {}", tlv::name_of(kind).unwrap_or("such element")))
    })
}

/// Returns the name and the scheme of a SignatureType, if it is implemented.
pub(super) fn signature_type(number: u64) -> Option<(&'static str, Scheme)> {
    SIGNATURE_TYPES
        .iter()
        .find(|(known, ..)| *known == number)
        .map(|&(_, name, scheme)| (name, scheme))
}

/// Returns the SignatureType and the scheme with which a key of this algorithm signs.
pub(super) fn signature_type_for(algorithm: &Algorithm) -> Result<(u64, Scheme)> {
    let wanted = match algorithm {
        Algorithm::Rsa => Scheme::Rsa(Hash::Sha256),
        Algorithm::Ed25519 => Scheme::Ed25519,
        _ => Scheme::EcdsaDer(Hash::Sha256),
    };
    let known = SIGNATURE_TYPES.into_iter().find(|&(.., scheme)| scheme == wanted);
    known.map(|(kind, _, scheme)| (kind, scheme)).ok_or(Error::KeyMismatch)
}

/// Builds a Data packet from only the signed bytes and their signature.
pub(super) fn assemble(signed: &[u8], signature: &[u8]) -> Vec<u8> {
    tlv::write(DATA, &[signed, &tlv::write(SIGNATURE_VALUE, &[signature])])
}

fn label(element: Tlv<'_>) -> &'static str {
    tlv::name_of(element.kind).unwrap_or("an unknown element")
}
