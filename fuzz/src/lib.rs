//! What every target checks: nothing panics, and whatever decodes comes back the same.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use keyring_format::{
    Certificate, Encoding, Error, Finds, Format, Item, Protection, Secret, Signatures, Time, Vault,
    find,
};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

/// Runs the finder, and checks each item that it gives.
pub fn found(input: impl AsRef<[u8]>) {
    check(find(input.as_ref(), Signatures::Keep));
}

/// Checks each item that a search has found.
pub fn check(finds: Finds) {
    for found in finds.found {
        match found.item {
            Item::Certificate(certificate) => check_certificate(&certificate),
            Item::Secret(secret) => check_secret(&secret),
            _ => {}
        }
    }
}

/// Reads `bytes` as a keyring's file of one format.
pub fn stored(format: Format, bytes: &[u8]) {
    if let Ok(certificate) = Certificate::from_stored(format, bytes) {
        check_certificate(&certificate);
    }
}

/// `bytes` in base64, which random changes would seldom keep whole.
pub fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// `body` between BEGIN and END lines.
pub fn block(label: &str, body: &str) -> String {
    format!("-----BEGIN {label}-----\n{body}\n-----END {label}-----\n")
}

fn check_certificate(certificate: &Certificate) {
    let (subject, format) = (&certificate.subject, certificate.subject.format());
    let load =
        |bytes: &[u8]| Certificate::from_stored(format, bytes).expect("what was stored loads");
    let alone = subject.to_stored(None).expect("a subject can be stored");
    assert_eq!(load(&alone).subject.id(), subject.id());
    assert_eq!(load(&alone).subject.to_stored(None).as_ref(), Ok(&alone));
    for signature in &certificate.signatures {
        let stored = subject.to_stored(Some(signature)).expect("a signature can be stored");
        let kept = load(&stored);
        // An import relies on this, and does not decode such a file again.
        if stored == signature.as_received() {
            assert_eq!((&kept.subject, &kept.signatures[0]), (subject, signature));
        }
        assert_eq!((kept.subject.id(), kept.signatures[0].id()), (subject.id(), signature.id()));
        assert_eq!(kept.signatures[0].verify(&kept.subject), signature.verify(subject));
        assert_eq!(load(&signature.as_received()).signatures[0].id(), signature.id());
        signature.fields().expect("a signature that was read can be shown");
    }
    for encoding in format.encodings() {
        let written = match certificate.export(encoding, now()) {
            Err(Error::TooLarge(_)) => continue,
            Err(_) if format == Format::Ndn && certificate.signatures.is_empty() => continue,
            written => written.expect("a certificate can be exported"),
        };
        let Item::Certificate(again) = first(&written, encoding) else {
            panic!("it changed its kind")
        };
        assert_eq!((again.subject.id(), again.subject.keys()), (subject.id(), subject.keys()));
        if format != Format::Ssh && encoding != Encoding::Zpl {
            assert_eq!(
                (again.subject.name(), again.subject.meta()),
                (subject.name(), subject.meta())
            );
        }
    }
}

fn check_secret(secret: &Secret) {
    let (public, random) = (secret.certificate(), &mut ChaCha8Rng::seed_from_u64(0));
    let format = public.subject.format();
    let vault = Vault::new(&[], random);
    let kept = vault.encrypt_secret(secret, b"", random).expect("a secret can be stored");
    assert!(
        vault
            .decrypt_secret(vault.id(), format, &kept, b"")
            .expect("a stored secret loads")
            .same_keys(secret)
    );
    if !public.subject.keys().is_empty() {
        check_certificate(public);
    }
    // Not every secret has an unencrypted form.
    if let Ok(written) =
        secret.export(public, Encoding::Armor, Protection::Unencrypted, now(), random)
    {
        assert!(
            matches!(first(written.expose(), Encoding::Armor), Item::Secret(again) if again.same_keys(secret))
        );
    }
}

fn first(written: &[u8], encoding: Encoding) -> Item {
    let finds = find(written, Signatures::Keep);
    assert_eq!(finds.failures, [], "its {encoding} form is refused");
    finds
        .found
        .into_iter()
        .next()
        .unwrap_or_else(|| panic!("its {encoding} form is not found"))
        .item
}

fn now() -> Time {
    Time::from(1_800_000_000)
}
