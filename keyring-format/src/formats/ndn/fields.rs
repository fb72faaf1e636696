//! Splits a certificate into fields, named as in the specification.

use super::certificate::SIGNATURE_INFO_PARTS;
use super::tlv::{self, Tlv};
use crate::error::Result;
use crate::model::Field;

pub(super) fn of_packet(data: Tlv<'_>) -> Result<Vec<Field>> {
    let mut fields = vec![Field::new(0, "Data", false, data.head())];
    let mut signed = false;
    for part in tlv::elements(data.value) {
        let part = part?;
        signed |= part.kind == tlv::NAME;
        list(part, tlv::DATA, 1, signed, &mut fields);
        signed &= part.kind != tlv::SIGNATURE_INFO;
    }
    Ok(fields)
}

fn list(element: Tlv<'_>, parent: u64, depth: usize, signed: bool, out: &mut Vec<Field>) {
    let Some(name) = tlv::name_of(element.kind).filter(|_| belongs(element.kind, parent)) else {
        let name = if parent == tlv::NAME {
            "component".into()
        } else {
            format!("unknown TLV {}", element.kind)
        };
        return out.push(Field::new(depth, &name, signed, element.whole));
    };
    let nests = element.kind == tlv::NAME || !children_of(element.kind).is_empty();
    match nests.then(|| tlv::elements(element.value).collect::<Result<Vec<_>>>()) {
        Some(Ok(children)) => {
            out.push(Field::new(depth, name, signed, element.head()));
            children
                .into_iter()
                .for_each(|child| list(child, element.kind, depth + 1, signed, out));
        }
        _ => out.push(Field::new(depth, name, signed, element.whole)),
    }
}

/// Returns whether `parent` may contain `kind`. Only such elements are expanded, which bounds
/// depth.
fn belongs(kind: u64, parent: u64) -> bool {
    children_of(parent).contains(&kind)
}

fn children_of(kind: u64) -> &'static [u64] {
    match kind {
        tlv::DATA => {
            &[tlv::NAME, tlv::META_INFO, tlv::CONTENT, tlv::SIGNATURE_INFO, tlv::SIGNATURE_VALUE]
        }
        tlv::META_INFO => &[tlv::CONTENT_TYPE, tlv::FRESHNESS_PERIOD],
        tlv::SIGNATURE_INFO => &SIGNATURE_INFO_PARTS,
        tlv::KEY_LOCATOR => &[tlv::NAME, tlv::KEY_DIGEST],
        tlv::VALIDITY_PERIOD => &[tlv::NOT_BEFORE, tlv::NOT_AFTER],
        tlv::ADDITIONAL_DESCRIPTION => &[tlv::DESCRIPTION_ENTRY],
        tlv::DESCRIPTION_ENTRY => &[tlv::DESCRIPTION_KEY, tlv::DESCRIPTION_VALUE],
        _ => &[],
    }
}
