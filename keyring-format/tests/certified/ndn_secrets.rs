use keyring_format::*;
use pkcs8::der::Encode;
use pkcs8::der::asn1::OctetStringRef;
use pkcs8::pkcs5::pbes2::Parameters;

use crate::ndn::tlv;
use crate::support::*;

fn bag(certificate: &[u8], rounds: u32, data: &[u8]) -> Vec<u8> {
    let key = pkcs8::EncryptedPrivateKeyInfoRef {
        encryption_algorithm: Parameters::generate_pbkdf2_sha256_aes256cbc(
            rounds,
            b"saltsalt",
            [0; 16],
        )
        .unwrap()
        .into(),
        encrypted_data: OctetStringRef::new(data).unwrap(),
    };
    tlv(128, &[certificate, &tlv(129, &[&key.to_der().unwrap()])])
}

#[test]
fn opens_what_ndnsec_wrote() {
    for name in ["ndnsec-ca", "ndnsec-rsa"] {
        let file = sample(&format!("secrets/{name}.safebag"));
        assert_eq!(
            *secret(&file, "correct horse").unwrap().certificate(),
            certificate(&sample(&format!("ndn/{name}.ndncert")))
        );
        assert_eq!(secret(&file, "nope").err(), Some(Error::WrongPassphrase));
    }
}

#[test]
fn a_safebag_with_another_keys_certificate_is_a_mismatch() {
    let (bag, own) = (unarmor(&sample("secrets/ndnsec-ca.safebag")), sample("ndn/ca.tlv"));
    let other = unarmor(&sample("ndn/lab.ndncert"));
    assert_eq!(
        secret(&tlv(128, &[&replaced(&bag[4..], &own, &other)]), "correct horse").err(),
        Some(Error::KeyMismatch)
    );
}

#[test]
fn a_costly_safebag_is_refused_before_asking_for_a_passphrase() {
    assert!(matches!(item(&bag(&sample("ndn/ca.tlv"), 10_000_000, &[0; 32])), Item::Locked(_)));
    assert_eq!(
        refusal(&bag(&sample("ndn/ca.tlv"), 10_000_001, &[0; 32])),
        Error::TooLarge(Limit::Pbkdf2Rounds)
    );
}

#[test]
fn an_ndnd_key_is_the_entry_of_its_certificate() {
    let file = sample("secrets/ndnd.key");
    assert_eq!(
        *subject_of(&secret(&file, "").unwrap()),
        certificate(&sample("ndn/lab.ndncert")).subject
    );
    assert!(matches!(refusal(&replaced(&unarmor(&file), b"lab", b"lap")), Error::BadSignature(_)));
}

#[test]
fn an_unencrypted_export_is_the_key_packet_of_ndnd() {
    let export = |own: &Secret| {
        let file = own.export(
            own.certificate(),
            Encoding::Armor,
            Protection::Unencrypted,
            now(),
            &mut rng(1),
        );
        file.unwrap().expose().to_vec()
    };
    for algorithm in ["p256", "ed25519", "rsa2048"] {
        let own = generate(Format::Ndn, "/example/ada", &[algorithm], 1);
        let file = export(&own);
        assert!(file.starts_with(b"-----BEGIN NDN KEY-----"));
        let again = secret(&file, "").unwrap();
        assert!(again.same_keys(&own) && subject_of(&again) == subject_of(&own));
    }
}

#[test]
fn safebag_export_self_signs_a_key_without_a_certificate() {
    let own = secret(&sample("secrets/ndnd.key"), "").unwrap();
    let passphrase = passphrase("p");
    let file = own.export(
        own.certificate(),
        Encoding::Armor,
        Protection::Passphrase(&passphrase),
        now(),
        &mut rng(1),
    );
    let again = secret(file.unwrap().expose(), "p").unwrap();
    assert!(again.same_keys(&own));
    assert_eq!((subject_of(&again), check(again.certificate())), (subject_of(&own), Check::Good));
}

#[test]
fn a_new_key_is_named_by_its_fingerprint_and_signs_itself() {
    let own = generate(Format::Ndn, "/example/zoë", &[], 1);
    let id = own.keys()[0].public().unwrap().fingerprint().bytes();
    let name = [
        tlv(8, &[b"example"]),
        tlv(8, &["zoë".as_bytes()]),
        tlv(8, &[b"KEY"]),
        tlv(8, &[&id[..8]]),
        tlv(8, &[b"self"]),
    ]
    .concat();
    assert!(
        own.certificate()
            .export(Encoding::Binary, now())
            .unwrap()
            .windows(name.len())
            .any(|part| part == name)
    );
    assert_eq!(
        (subject_of(&own).name().raw(), check(own.certificate())),
        ("/example/zo%C3%AB", Check::Good)
    );
}
