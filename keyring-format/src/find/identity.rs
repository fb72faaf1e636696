//! Hashes that tell whether two items are the same. They are never stored or shown.

use crate::digest;
use crate::model::{Item, Subject};

pub(super) type Identity = [u8; 16];

/// Hashes only the keys of an item, so that names and comments are ignored.
pub(super) fn of_keys(item: &Item) -> Identity {
    match item {
        Item::Certificate(certificate) => digest::of_parts(
            "public",
            &certificate.subject.keys.iter().map(|key| key.bytes()).collect::<Vec<_>>(),
        ),
        Item::Secret(secret) => digest::of_parts(
            "secret",
            &secret.keys.iter().map(|key| key.expose()).collect::<Vec<_>>(),
        ),
        // The keys are encrypted and cannot be compared. Decryption will detect any damage.
        Item::Locked(locked) => digest::of_parts("locked", &[locked.format.name().as_bytes()]),
        Item::Sealed(sealed) => digest::of_parts("sealed", &[sealed.format.name().as_bytes()]),
        _ => of_whole(item),
    }
}

/// Hashes the whole item, so that only exact duplicates are equal.
pub(super) fn of_whole(item: &Item) -> Identity {
    let format = |subject: &Subject| subject.format.name();
    match item {
        Item::Certificate(certificate) => {
            let mut parts = vec![certificate.subject.encoding.as_slice()];
            parts
                .extend(certificate.signatures.first().map(|signature| &*signature.received.frame));
            parts.extend(
                certificate.signatures.iter().map(|signature| signature.received.block.as_slice()),
            );
            digest::of_parts(format(&certificate.subject), &parts)
        }
        Item::Secret(secret) => {
            let mut parts = vec![secret.encoding.expose()];
            parts.extend(
                secret
                    .certificate
                    .signatures
                    .iter()
                    .map(|signature| signature.received.block.as_slice()),
            );
            digest::of_parts("secret", &parts)
        }
        Item::Locked(locked) => digest::of_parts("locked", &[&locked.bytes]),
        Item::Sealed(sealed) => digest::of_parts("sealed", &[&sealed.bytes]),
        Item::FileSignature(signature) => digest::of_parts("signature", &[&signature.value]),
        Item::Challenge(bytes) => digest::of_parts("challenge", &[bytes]),
        Item::Proof(bytes) => digest::of_parts("proof", &[bytes]),
        Item::Notice(bytes) => digest::of_parts("notice", &[bytes]),
        Item::Krl(bytes) => digest::of_parts("krl", &[bytes]),
        Item::RevokedKey(subject) => digest::of_parts("revoked key", &[&subject.id.bytes()]),
        Item::SigningMessage(bytes) => digest::of_parts("signing", &[bytes]),
    }
}
