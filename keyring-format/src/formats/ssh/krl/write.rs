//! Writes a KRL.

use std::collections::BTreeSet;

use super::{
    CERTIFICATES, Certificates, EXPLICIT_KEYS, FORMAT_VERSION, KEY_IDS, Krl, MAGIC, SERIAL_BITMAP,
    SERIAL_LIST, SERIAL_RANGE, SHA1_HASHES, SHA256_HASHES,
};
use crate::formats::ssh::key::mpint;
use crate::wire;

impl Krl {
    /// Encodes the list. Its version and date are 0, so equal lists give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (version_date_and_flags, reserved_and_comment) = ([0; 24], wire::strings(&[b"", b""]));
        let mut out = MAGIC.to_vec();
        out.extend(FORMAT_VERSION.to_be_bytes());
        out.extend(version_date_and_flags);
        out.extend(reserved_and_comment);
        for (ca, revoked) in &self.certificates {
            let data = [wire::strings(&[ca, b""]), revoked.subsections()].concat();
            push_section(&mut out, CERTIFICATES, &data);
        }
        push_section(&mut out, EXPLICIT_KEYS, &strings(&self.keys));
        push_section(&mut out, SHA1_HASHES, &strings(&self.sha1_hashes));
        push_section(&mut out, SHA256_HASHES, &strings(&self.sha256_hashes));
        out
    }
}

impl Certificates {
    fn subsections(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let serials: Vec<_> = self.serials.iter().flat_map(|it| it.to_be_bytes()).collect();
        push_section(&mut out, SERIAL_LIST, &serials);
        for (first, last) in &self.ranges {
            push_section(
                &mut out,
                SERIAL_RANGE,
                &[first.to_be_bytes(), last.to_be_bytes()].concat(),
            );
        }
        for (offset, bitmap) in &self.bitmaps {
            let data = [&offset.to_be_bytes()[..], &wire::strings(&[&mpint(bitmap)])].concat();
            push_section(&mut out, SERIAL_BITMAP, &data);
        }
        push_section(&mut out, KEY_IDS, &strings(&self.key_ids));
        out
    }
}

/// The format does not allow an empty section, so none is written.
fn push_section(out: &mut Vec<u8>, kind: u8, data: &[u8]) {
    if !data.is_empty() {
        out.push(kind);
        out.extend(wire::strings(&[data]));
    }
}

fn strings(values: &BTreeSet<Vec<u8>>) -> Vec<u8> {
    wire::strings(&values.iter().map(Vec::as_slice).collect::<Vec<_>>())
}
