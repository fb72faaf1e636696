use std::path::{Path, PathBuf};

use ed25519_dalek::{Signer as _, SigningKey};
use keyring_format::*;

use crate::support::*;

pub fn tlv(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let number = |number: u16| {
        if number < 253 { vec![number as u8] } else { [&[253][..], &number.to_be_bytes()].concat() }
    };
    let value = parts.concat();
    [number(kind), number(value.len() as u16), value].concat()
}

/// A self-signed Ed25519 certificate in parts, so that a test can change one.
struct Draft {
    issuer: Vec<u8>,
    meta: Vec<u8>,
    spki: Vec<u8>,
    kind: Vec<u8>,
    locator: Vec<u8>,
    extensions: Vec<u8>,
    unsigned: Vec<u8>,
}

impl Draft {
    fn key() -> SigningKey {
        SigningKey::from_bytes(&[7; 32])
    }

    fn key_name() -> Vec<u8> {
        [tlv(8, &[b"a"]), tlv(8, &[b"KEY"]), tlv(8, &[b"1"])].concat()
    }

    fn new() -> Self {
        Self {
            issuer: tlv(8, &[b"self"]),
            meta: [tlv(24, &[&[2]]), tlv(25, &[&3_600_000_u32.to_be_bytes()])].concat(),
            spki: [
                &hex::decode("302a300506032b6570032100").unwrap()[..],
                Self::key().verifying_key().as_bytes(),
            ]
            .concat(),
            kind: tlv(27, &[&[5]]),
            locator: tlv(28, &[&tlv(7, &[&Self::key_name()])]),
            extensions: Vec::new(),
            unsigned: Vec::new(),
        }
    }

    fn signed_part(&self) -> Vec<u8> {
        let validity =
            tlv(253, &[&tlv(254, &[b"20260601T000000"]), &tlv(255, &[b"20280531T235959"])]);
        let name = tlv(7, &[&Self::key_name(), &self.issuer, &tlv(54, &[&[1]])]);
        let info = tlv(22, &[&self.kind, &self.locator, &validity, &self.extensions]);
        [name, tlv(20, &[&self.meta]), tlv(21, &[&self.spki]), info].concat()
    }

    fn bytes(&self) -> Vec<u8> {
        let signed = self.signed_part();
        tlv(6, &[&signed, &tlv(23, &[&Self::key().sign(&signed).to_bytes()]), &self.unsigned])
    }
}

fn read(name: &str) -> Certificate {
    certificate(&sample(&format!("ndn/{name}.ndncert")))
}

#[test]
fn verifies_what_ndnsec_and_python_ndn_wrote() {
    for (file, name, algorithm) in [
        ("ndnsec-ca", "/example", "p256"),
        ("ndnsec-rsa", "/example/ada", "rsa"),
        ("ndnsec-hashed", "/example/caf%C3%A9/sensor%201", "p256"),
        ("python-ed25519", "/example/ed25519", "ed25519"),
        ("marker", "/example/lab", "p256"),
    ] {
        let read = read(file);
        let found =
            (read.subject.name().raw(), read.subject.keys()[0].algorithm().name(), check(&read));
        assert_eq!(found, (name, algorithm, Check::Good));
        assert_eq!(unusual(&read), [], "{file}");
        assert_eq!(
            read.export(Encoding::Base64, now()).unwrap(),
            sample(&format!("ndn/{file}.ndncert"))
        );
    }
    assert_eq!(unusual(&read("ndnsec-described")), [(FindingCode::Meta, false)]);
    assert_eq!(check(&read("larger-curve")), Check::Good);
    assert_eq!(window(&read("forever"))[1].as_deref(), Some("9999-12-31T23:59:59Z"));
    assert_eq!(check(&read("tampered")), Check::Bad);
}

#[test]
fn a_locator_that_names_a_certificate_finds_its_key() {
    let (ca, issued) = (read("ndnsec-ca").subject, read("ndnsec-issued"));
    assert_eq!(issued.subject, read("ndnsec-rsa").subject);
    assert_eq!(check(&issued), Check::UnknownSigner);
    assert!(
        matches!(issued.signatures[0].signer(), Signer::Named(locator, _) if Some(*locator) == ca.locator())
    );
    assert_eq!(issued.signatures[0].verify_with(&ca.keys()[0]).check(), Check::Good);
}

#[test]
fn exports_a_current_certificate_by_another_before_the_self_signed_one() {
    let (own, issued) = (read("ndnsec-rsa"), read("ndnsec-issued"));
    let both = Certificate::new(own.subject, [own.signatures, issued.signatures].concat());
    assert_eq!(both.export(Encoding::Base64, now()).unwrap(), sample("ndn/ndnsec-issued.ndncert"));
    assert_eq!(
        both.export(Encoding::Base64, now().plus_years(5)).unwrap(),
        sample("ndn/ndnsec-rsa.ndncert")
    );
}

#[test]
fn a_key_without_a_certificate_is_stored_but_neither_exported_nor_imported() {
    let subject = read("lab").subject;
    let stored = subject.to_stored(None).unwrap();
    assert_eq!(Certificate::from_stored(Format::Ndn, &stored).unwrap().subject, subject);
    assert_damaged(refusal(&stored), "no SignatureInfo");
    assert_unsupported(
        Certificate::from(subject).export(Encoding::Armor, now()).unwrap_err(),
        "certify it first",
    );
}

#[test]
fn names_the_cause_of_a_refusal() {
    assert_unsupported(refusal(&sample("ndn/critical.ndncert")), "critical extension");
    assert_unsupported(refusal(&sample("ndn/blob.cert")), "content type 0");
    assert_damaged(refusal(&sample("ndn/no-validity.ndncert")), "no ValidityPeriod");
    assert_damaged(refusal(&sample("ndn/bad-date.ndncert")), "no possible time");
    assert_damaged(
        refusal(&Draft { locator: Vec::new(), ..Draft::new() }.bytes()),
        "no KeyLocator",
    );
    assert_damaged(
        refusal(&Draft { issuer: Vec::new(), ..Draft::new() }.bytes()),
        "/identity/KEY/id",
    );
    assert_damaged(
        refusal(&Draft { spki: b"key".to_vec(), ..Draft::new() }.bytes()),
        "SubjectPublicKeyInfo",
    );
    assert_damaged(
        refusal(&Draft { unsigned: tlv(21, &[b"second"]), ..Draft::new() }.bytes()),
        "repeated",
    );
    assert!(find(&sample("ndn/critical.ndncert"), Signatures::Skip).found.is_empty());
}

#[test]
fn another_signature_type_is_unsupported_and_not_bad() {
    let digest_only = Draft { kind: tlv(27, &[&[0]]), locator: Vec::new(), ..Draft::new() };
    assert_eq!(check(&certificate(&digest_only.bytes())), Check::Unsupported);
    assert_eq!(
        check(&certificate(&Draft { kind: tlv(27, &[&[4]]), ..Draft::new() }.bytes())),
        Check::Unsupported
    );
    assert_eq!(
        check(&certificate(&Draft { kind: tlv(27, &[&[3]]), ..Draft::new() }.bytes())),
        Check::Bad
    );
}

#[test]
fn every_choice_of_the_issuer_is_a_finding() {
    use FindingCode::*;
    let plain = Draft::new;
    let described =
        |value: &[u8]| tlv(258, &[&tlv(512, &[&tlv(513, &[b"for"]), &tlv(514, &[value])])]);
    assert_eq!(unusual(&certificate(&plain().bytes())), []);
    for (draft, code) in [
        (Draft { extensions: described(b"48213"), ..plain() }, Meta),
        (Draft { extensions: described(b"\xff"), ..plain() }, UnknownField),
        (Draft { extensions: tlv(258, &[]), ..plain() }, UnknownField),
        (Draft { extensions: tlv(300, &[b"48213"]), ..plain() }, UnknownField),
        (Draft { meta: [plain().meta, tlv(128, &[b"x"])].concat(), ..plain() }, UnknownField),
        (Draft { meta: tlv(24, &[&[2]]), ..plain() }, IssuerField),
        (
            Draft { meta: [&plain().meta[3..], &plain().meta[..3]].concat(), ..plain() },
            NonCanonical,
        ),
        (Draft { extensions: plain().kind, ..plain() }, NonCanonical),
        (Draft { kind: tlv(27, &[&[0, 5]]), ..plain() }, NonCanonical),
        (Draft { kind: vec![27, 253, 0, 1, 5], ..plain() }, NonCanonical),
        (Draft { issuer: b"\xfd\x00\x08\x04self".to_vec(), ..plain() }, NonCanonical),
        (Draft { issuer: tlv(8, &["se\u{200b}lf".as_bytes()]), ..plain() }, HiddenText),
    ] {
        let read = certificate(&draft.bytes());
        assert_eq!((check(&read), unusual(&read)), (Check::Good, vec![(code, false)]));
    }
}

#[test]
fn an_unsigned_element_is_scrubbed() {
    let watermarked =
        certificate(&Draft { unsigned: tlv(300, &[b"48213"]), ..Draft::new() }.bytes());
    assert_eq!(unusual(&watermarked), [(FindingCode::UnknownField, true)]);
    let (signature, scrubbed) = (
        &watermarked.signatures[0],
        watermarked.signatures[0].scrubbed(&watermarked.subject).unwrap(),
    );
    assert_eq!((scrubbed.id(), scrubbed.as_received()), (signature.id(), Draft::new().bytes()));
    let signed = signature.fields().unwrap().into_iter().filter(|field| field.signed);
    assert_eq!(
        signed.flat_map(|field| field.bytes).collect::<Vec<_>>(),
        Draft::new().signed_part()
    );
}

#[test]
fn swapping_s_keeps_the_id() {
    let original = read("lab");
    let fields = original.signatures[0].fields().unwrap();
    let (r, s) = p256::ecdsa::Signature::from_der(&fields.last().unwrap().bytes[2..])
        .unwrap()
        .split_scalars();
    let twin = p256::ecdsa::Signature::from_scalars(r, -s).unwrap().to_der();
    let signed: Vec<u8> =
        fields.into_iter().filter(|field| field.signed).flat_map(|field| field.bytes).collect();
    let twin = certificate(&tlv(6, &[&signed, &tlv(23, &[twin.as_bytes()])]));
    assert_ne!(twin, original);
    assert_eq!((check(&twin), twin.signatures[0].id()), (Check::Good, original.signatures[0].id()));
}

#[test]
fn explicit_curve_parameters_must_match_in_full() {
    let keys =
        include_str!("explicit-curves.txt").lines().map(|line| line.split_once(' ').unwrap());
    for (algorithm, spki) in keys.map(|(algorithm, spki)| (algorithm, unarmor(spki.as_bytes()))) {
        let key = |spki| {
            let read =
                Certificate::from_stored(Format::Ndn, &Draft { spki, ..Draft::new() }.bytes());
            read.ok().map(|read| read.subject.keys()[0].clone())
        };
        assert_eq!(key(spki.clone()).unwrap().algorithm().name(), algorithm);
        let accepted = (0..spki.len()).filter(|&at| {
            let mut changed = spki.clone();
            changed[at] ^= 0x10;
            key(changed).is_some()
        });
        assert_eq!(accepted.collect::<Vec<_>>(), [0_usize; 0], "{algorithm}");
    }
}

#[test]
#[ignore = "needs the shared vectors"]
fn the_testbed_roots_are_good_self_signatures() {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let shared = std::env::var_os("KEYLOFT_SHARED").map_or(beside, PathBuf::from);
    for (name, from, to, full_name) in [
        ("x2", "2017-12-20T00:19:39Z", "2020-12-31T23:59:59Z", "NDN Testbed Root"),
        ("x3", "2020-11-20T16:31:37Z", "2024-12-31T23:59:59Z", "NDN Testbed Root X3"),
        ("2204", "2022-04-29T15:39:50Z", "2026-12-31T23:59:59Z", "NDN Testbed Root 2204"),
    ] {
        let root = certificate(
            &std::fs::read(shared.join(format!("vectors/ndn-testbed-root.ndncert.{name}.base64")))
                .unwrap(),
        );
        assert_eq!(
            (root.subject.name().raw(), check(&root), window(&root)),
            ("/ndn", Check::Good, bounds(from, to))
        );
        assert_eq!(root.signatures[0].details()[0].value.raw(), full_name);
    }
}
