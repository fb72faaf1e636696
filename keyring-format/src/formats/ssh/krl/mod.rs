//! OpenSSH's key revocation lists (PROTOCOL.krl).

mod read;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU64;

use sha1::{Digest, Sha1};

pub(super) use self::read::read_binary;
use super::key::SshKey;
use super::line;
use crate::key::{Hash, PublicKey};
use crate::model::{Format, Signature, Signer, Subject};
use crate::text::SafeText;

const MAGIC: [u8; 8] = *b"SSHKRL\n\0";
const FORMAT_VERSION: u32 = 1;

// The types of section.
const CERTIFICATES: u8 = 1;
const EXPLICIT_KEYS: u8 = 2;
const SHA1_HASHES: u8 = 3;
const SIGNATURE: u8 = 4;
const SHA256_HASHES: u8 = 5;
const EXTENSION: u8 = 255;

// The types of subsection in a section of certificates.
const SERIAL_LIST: u8 = 0x20;
const SERIAL_RANGE: u8 = 0x21;
const SERIAL_BITMAP: u8 = 0x22;
const KEY_IDS: u8 = 0x23;
const CERTIFICATE_EXTENSION: u8 = 0x39;

/// A key revocation list, as sshd's `RevokedKeys` and `ssh-keygen -Q` read it.
///
/// It is not authenticated. Its version, date and comment are not kept, so two lists are equal if
/// they list the same things in the same way.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Krl {
    /// Keys in the wire encoding.
    keys: BTreeSet<Vec<u8>>,
    sha1_hashes: BTreeSet<Vec<u8>>,
    sha256_hashes: BTreeSet<Vec<u8>>,
    /// By the wire encoding of the CA's key. An empty key stands for every CA.
    certificates: BTreeMap<Vec<u8>, Certificates>,
}

/// The revoked certificates of one CA.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Certificates {
    serials: BTreeSet<u64>,
    /// The first and the last serial of each range.
    ranges: BTreeSet<(u64, u64)>,
    /// An offset and a big-endian number, in which bit N stands for the serial offset + N.
    bitmaps: BTreeSet<(u64, Vec<u8>)>,
    key_ids: BTreeSet<Vec<u8>>,
}

impl Krl {
    /// Revokes a key, its certificates, and the certificates that it signed as a CA.
    ///
    /// Returns false, and adds nothing, if OpenSSH has no keys of its algorithm.
    pub fn add_key(&mut self, key: &PublicKey) -> bool {
        SshKey::of(key).map(|key| self.keys.insert(key.blob())).is_ok()
    }

    /// Revokes each key of a subject of any format. Returns false if OpenSSH can use none.
    ///
    /// Unlike [`Krl::add_key`], this also covers a security key, which includes its application.
    pub fn add_subject(&mut self, subject: &Subject) -> bool {
        match blob_of(subject) {
            Some(blob) => {
                self.keys.insert(blob);
                true
            }
            None => subject.keys().iter().filter(|key| self.add_key(key)).count() > 0,
        }
    }

    /// Revokes one certificate of a CA. Returns false if OpenSSH has no keys like `ca`.
    pub fn add_serial(&mut self, ca: &PublicKey, serial: NonZeroU64) -> bool {
        self.issued_by(ca).map(|revoked| revoked.serials.insert(serial.get())).is_some()
    }

    /// Revokes an SSH certificate by its serial. Returns false for any other signature.
    ///
    /// OpenSSH cannot revoke the serial 0. Such a certificate is revoked by its key id, as
    /// ssh-keygen does, which also revokes every other certificate of that CA with the same key id.
    pub fn add_certificate(&mut self, signature: &Signature) -> bool {
        let (Some(fields), Signer::Key(ca)) = (signature.ssh_fields(), signature.signer()) else {
            return false;
        };
        match NonZeroU64::new(fields.serial) {
            Some(serial) => self.add_serial(ca, serial),
            // OpenSSH refuses such a certificate anyway, and would refuse the whole list too.
            None if fields.key_id.contains(&0) => true,
            None => self.issued_by(ca).map(|it| it.key_ids.insert(fields.key_id)).is_some(),
        }
    }

    /// Adds everything that `other` revokes.
    pub fn merge(&mut self, other: Self) {
        self.keys.extend(other.keys);
        self.sha1_hashes.extend(other.sha1_hashes);
        self.sha256_hashes.extend(other.sha256_hashes);
        for (ca, theirs) in other.certificates {
            let ours = self.certificates.entry(ca).or_default();
            ours.serials.extend(theirs.serials);
            ours.ranges.extend(theirs.ranges);
            ours.bitmaps.extend(theirs.bitmaps);
            ours.key_ids.extend(theirs.key_ids);
        }
    }

    /// Returns the keys that are listed in full, except those of unsupported types.
    pub fn subjects(&self) -> Vec<Subject> {
        let subject = |blob: &Vec<u8>| line::subject(&SshKey::from_blob(blob).ok()?, "").ok();
        self.keys.iter().filter_map(subject).collect()
    }

    /// Describes each serial, range of serials and key id that is listed, with its CA.
    pub fn describe_certificates(&self) -> Vec<SafeText> {
        let mut all = Vec::new();
        for (ca, revoked) in &self.certificates {
            let ca = if ca.is_empty() { "any CA".to_owned() } else { line::native_name(ca) };
            let serials = revoked.serials.iter().map(|serial| format!("serial {serial}"));
            let ranges = revoked.ranges.iter().map(|(from, to)| format!("serials {from} to {to}"));
            let bitmaps =
                revoked.bitmaps.iter().map(|(from, _)| format!("some serials from {from}"));
            let key_ids = revoked.key_ids.iter().map(|id| format!("key id {}", id.escape_ascii()));
            let items = serials.chain(ranges).chain(bitmaps).chain(key_ids);
            all.extend(
                items.map(|item| SafeText::from(format!("certificate with {item} of {ca}"))),
            );
        }
        all
    }

    /// Returns whether the key of an SSH subject is listed, in full or by a hash.
    pub fn lists_key(&self, subject: &Subject) -> bool {
        blob_of(subject).is_some_and(|blob| {
            self.keys.contains(&blob)
                || self.sha1_hashes.contains(Sha1::digest(&blob).as_slice())
                || self.sha256_hashes.contains(&Hash::Sha256.of(&[&blob]))
        })
    }

    /// Returns whether an SSH certificate is listed by its serial or its key id.
    pub fn lists_certificate(&self, signature: &Signature) -> bool {
        let (Some(fields), Signer::Key(ca)) = (signature.ssh_fields(), signature.signer()) else {
            return false;
        };
        let issuers = SshKey::of(ca).map(|ca| ca.blob()).into_iter().chain([Vec::new()]);
        issuers.filter_map(|ca| self.certificates.get(&ca)).any(|revoked| {
            revoked.key_ids.contains(&fields.key_id) || revoked.has_serial(fields.serial)
        })
    }

    fn issued_by(&mut self, ca: &PublicKey) -> Option<&mut Certificates> {
        Some(self.certificates.entry(SshKey::of(ca).ok()?.blob()).or_default())
    }
}

impl Certificates {
    fn has_serial(&self, serial: u64) -> bool {
        let is_set = |(offset, bitmap): &(u64, Vec<u8>)| {
            let Some(bit) = serial.checked_sub(*offset) else { return false };
            let byte = usize::try_from(bit / 8).ok().and_then(|at| bitmap.iter().nth_back(at));
            byte.is_some_and(|byte| byte & (1 << (bit % 8)) != 0)
        };
        serial != 0
            && (self.serials.contains(&serial)
                || self.ranges.iter().any(|&(first, last)| (first..=last).contains(&serial))
                || self.bitmaps.iter().any(is_set))
    }
}

fn blob_of(subject: &Subject) -> Option<Vec<u8>> {
    (subject.format() == Format::Ssh).then(|| line::key_of(subject).ok())?.map(|key| key.blob())
}
