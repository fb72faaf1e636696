use std::path::Path;

use ciborium::{Value, cbor};
use keyring_format::{
    Algorithm, Check, Encoding, Error, Format, Item, Protection, Usage, bytewords, ur_parts,
};

use crate::support::{
    class, find, now, only, refusal, rng, sample, secret, short_key, subject, text,
};

fn tagged(tag: u64, value: Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(&Value::Tag(tag, Box::new(value)), &mut bytes).unwrap();
    bytes
}

fn bytes(byte: u8, len: usize) -> Value {
    Value::Bytes(vec![byte; len])
}

fn export(item: &Item, encoding: Encoding) -> Vec<u8> {
    match item {
        Item::Certificate(certificate) => certificate.export(encoding, now()).unwrap(),
        Item::Secret(secret) => secret
            .export(secret.certificate(), encoding, Protection::Unencrypted, now(), &mut rng(0))
            .unwrap()
            .expose()
            .to_vec(),
        _ => panic!("nothing to export"),
    }
}

fn samples(folder: &str, ending: &str) -> Vec<String> {
    let files = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/corpus")
        .join(folder)
        .read_dir()
        .unwrap();
    let names =
        files.map(|file| format!("{folder}/{}", file.unwrap().file_name().to_str().unwrap()));
    names.filter(|name| name.ends_with(ending)).collect()
}

#[test]
fn all_thirty_public_types_come_back_byte_for_byte() {
    let names = samples("bcr", "-public.cbor");
    assert_eq!(names.len(), 30);
    for name in names {
        let ur = sample(&name.replace(".cbor", ".ur"));
        assert_eq!(export(&only(&ur), Encoding::Binary), sample(&name), "{name}");
        assert_eq!(export(&only(sample(&name)), Encoding::Armor), ur, "{name}");
        assert!(!subject(&only(&ur)).has_nonstandard_size());
    }
    assert_eq!(
        export(&only(sample("bcr/unknown-key.cbor")), Encoding::Binary),
        sample("bcr/unknown-key.cbor")
    );
    assert!(subject(&only(sample("bcr/ntru-699.ur"))).has_nonstandard_size());
}

#[test]
fn secrets_come_back_byte_for_byte_and_derive_their_public_keys() {
    let names = samples("secrets", "-private.ur");
    assert_eq!(names.len(), 12);
    for name in names {
        let item = only(sample(&name));
        assert_eq!(export(&item, Encoding::Armor), sample(&name), "{name}");
        let public = only(sample(&name.replace("secrets", "bcr").replace("private", "public")));
        assert_eq!(subject(&item).id(), subject(&public).id(), "{name}");
    }
    for name in samples("secrets", ".cbor") {
        assert_eq!(export(&only(sample(&name)), Encoding::Binary), sample(&name), "{name}");
    }
}

#[test]
fn cbor_is_made_deterministic_and_must_end_where_its_value_does() {
    let canonical = tagged(40521, cbor!({1 => bytes(9, 32), 2 => "a", 24 => 1, -1 => 2}).unwrap());
    let shuffled = tagged(40521, cbor!({-1 => 2, 24 => 1, 2 => "a", 1 => bytes(9, 32)}).unwrap());
    assert_eq!(export(&only(shuffled), Encoding::Binary), canonical);
    let indefinite = [&canonical[..3], &[0xbf], &canonical[4..], &[0xff]].concat();
    assert_eq!(export(&only(indefinite), Encoding::Binary), canonical);
    for head in [&[0xd9, 0xd9, 0xf7, 0xd9][..], &[0xda, 0, 0], &[0xdb, 0, 0, 0, 0, 0, 0]] {
        assert_eq!(export(&only([head, &canonical[1..]].concat()), Encoding::Binary), canonical);
    }
    assert_eq!(class(&refusal([&canonical[..], &[0]].concat())), "damaged");
    // The second `1` is spelled in two bytes.
    let twice = [&canonical[..3], &[0xa5], &canonical[4..], &[0x18, 1, 0]].concat();
    assert!(refusal(twice).to_string().contains("twice"));
    for major in [0x5b, 0x7b, 0x9b, 0xbb] {
        assert_eq!(
            class(&refusal([&canonical[..3], &[major, 0x0f], &[0xff; 7], &[0]].concat())),
            "damaged"
        );
    }
}

#[test]
fn a_derived_public_key_keeps_its_comment_and_permissions_and_nothing_else() {
    let private = tagged(
        40516,
        cbor!({1 => bytes(9, 32), 2 => "Ada", 3 => 7, 4 => [2], 9 => "private note"}).unwrap(),
    );
    let secret = secret(only(private));
    let public = only(secret.certificate().export(Encoding::Binary, now()).unwrap());
    let public = subject(&public);
    assert_eq!(public.name().raw(), "Ada");
    assert!(public.permissions().allows(Usage::Auth) && !public.permissions().allows(Usage::Sign));
    assert_eq!(
        public.details().iter().map(|meta| meta.name.raw()).collect::<Vec<_>>(),
        ["type", "permissions"]
    );
    let passphrase = String::from("x").into();
    let encrypted = secret.export(
        secret.certificate(),
        Encoding::Armor,
        Protection::Passphrase(&passphrase),
        now(),
        &mut rng(0),
    );
    assert_eq!(encrypted.err(), Some(Error::NoEncryptedForm));
}

#[test]
fn filling_adds_a_missing_comment_and_never_permissions() {
    let key = |map: Value| subject(&only(tagged(40521, map))).clone();
    let (bare, named) = (
        key(cbor!({1 => bytes(9, 32)}).unwrap()),
        key(cbor!({1 => bytes(9, 32), 2 => "a", 4 => [5]}).unwrap()),
    );
    let filled = bare.filled_from(&named).unwrap();
    assert_eq!((filled.name().raw(), filled.permissions()), ("a", bare.permissions()));
    assert_eq!(named.filled_from(&bare), None);
}

#[test]
fn the_forms_of_2023_are_read() {
    for (name, key) in [
        ("agreement-public-key", "0e:52"),
        ("signing-public-key", "d2:8e"),
        ("crypto-pubkeys", "9b:f3"),
        ("eckey", "dd:09"),
    ] {
        let item = only(sample(&format!("bcr/{name}.ur")));
        assert_eq!(short_key(&item), key);
        assert_eq!(
            export(&item, Encoding::Ur).trim_ascii(),
            sample(&format!("bcr/{name}.ur")).trim_ascii()
        );
    }
    let signing = Value::Tag(40021, Box::new(cbor!([2, bytes(1, 32)]).unwrap()));
    let keys = secret(only(tagged(
        40013,
        Value::Array(vec![signing, Value::Tag(40010, Box::new(bytes(2, 32)))]),
    )));
    let algorithms: Vec<_> = keys.keys().iter().map(|key| key.algorithm().clone()).collect();
    assert_eq!(algorithms, [Algorithm::Ed25519, Algorithm::X25519]);
    assert!(
        keys.certificate().export(Encoding::Ur, now()).unwrap().starts_with(b"ur:crypto-pubkeys/")
    );
}

#[test]
fn parts_are_joined_in_any_order_and_mixed_parts_replace_lost_ones() {
    let ur = text("bcr/kyber768-public.ur");
    let mut parts = ur_parts(&ur, 100).unwrap();
    parts.reverse();
    assert_eq!(short_key(&only(parts.join("\nand\n").to_uppercase())), "8c:52");
    assert_eq!(ur_parts(&ur, 2000).unwrap(), [ur.trim()]);

    let mut encoder =
        ur::Encoder::new(&ur::decode(ur.trim()).unwrap().1, 100, "kyber768-public").unwrap();
    let mixed: Vec<_> = (0..60).map(|_| encoder.next_part().unwrap()).skip(3).collect();
    assert_eq!(short_key(&only(mixed.join("\n"))), "8c:52");
}

#[test]
fn a_part_that_claims_billions_of_others_is_refused() {
    let mut part = Vec::new();
    ciborium::into_writer(
        &cbor!([4_000_000_001_u32, 4_000_000_000_u32, 10, 0, bytes(0, 1)]).unwrap(),
        &mut part,
    )
    .unwrap();
    let words = ur::bytewords::encode(&part, ur::bytewords::Style::Minimal);
    assert_eq!(
        class(&refusal(format!("ur:x25519-public/4000000001-4000000000/{words}"))),
        "unsupported"
    );
}

#[test]
fn bytewords_has_one_word_for_each_byte() {
    assert_eq!(bytewords(&[0, 1, 255]), ["able", "acid", "zoom"]);
}

#[test]
fn signatures_of_others_and_our_own_verify() {
    let (message, other) = (sample("secrets/message.bin"), sample("secrets/other.bin"));
    let names = samples("secrets", ".sig");
    assert_eq!(names.len(), 8);
    for name in names {
        let secret = secret(only(sample(&name.replace(".sig", "-private.ur"))));
        let key = &secret.keys()[0];
        let ours = Format::Bcr.sign_file(key, "file", &message, &mut rng(0)).unwrap();
        for written in [sample(&name), ours.into_bytes()] {
            let Item::FileSignature(signature) = only(written) else { panic!("not a signature") };
            assert_eq!(signature.verify(&message, key.public().unwrap()), Check::Good, "{name}");
            assert_eq!(signature.verify(&other, key.public().unwrap()), Check::Bad, "{name}");
        }
    }
    for (tag, len) in [(40609, 64), (40611, 2420), (40614, 666), (40616, 100)] {
        let item = only(tagged(tag, cbor!({1 => bytes(1, len)}).unwrap()));
        assert!(matches!(item, Item::FileSignature(signature) if !signature.is_supported()));
    }
}

#[test]
fn ssh_text_is_wrapped_as_others_wrap_it() {
    let item = only(sample("ssh/ed25519.pub"));
    assert_eq!(export(&item, Encoding::Binary), sample("ssh/wrapped.cbor"));
    assert_eq!(
        find(sample("ssh/wrapped.ur"))
            .found
            .iter()
            .map(|found| subject(&found.item))
            .collect::<Vec<_>>(),
        [subject(&item)]
    );
}

#[test]
fn key_material_gives_a_signing_and_an_agreement_key() {
    let key = |tag, digits| Value::Tag(tag, Box::new(Value::Bytes(hex::decode(digits).unwrap())));
    let derived = vec![
        key(40021, "b97da726308e5db3af0447d3b3db0bca48d8008cf2f2e20d8eb595de453a8708"),
        key(40010, "1030ad54819217e204286d5ad2b91adbb547a963593f3715ecde93605cfb93f1"),
    ];
    assert!(
        secret(only(tagged(40016, bytes(7, 16))))
            .same_keys(&secret(only(tagged(40013, Value::Array(derived)))))
    );
}

#[test]
fn a_ur_is_exported_as_it_came() {
    let ur = |kind: &str, value: Value| {
        let words =
            ur::bytewords::encode(&tagged(40000, value)[3..], ur::bytewords::Style::Minimal);
        format!("ur:{kind}/{words}\n")
    };
    let ssh = |tag, name: &str| Value::Tag(tag, Box::new(text(name).trim_end().into()));
    for input in [
        ur("crypto-key", bytes(7, 32)),
        ur("crypto-prvkey-base", bytes(7, 32)),
        ur("signing-public-key", ssh(40801, "ssh/ed25519.pub")),
        text("bcr/crypto-pubkeys.ur"),
        text("bcr/eckey.ur"),
        text("reported/ur-pubkeys-ssh.ur"),
    ] {
        let written = String::from_utf8(export(&only(&input), Encoding::Ur)).unwrap();
        assert_eq!(written.trim_end(), input.trim_end());
    }
}

#[test]
fn a_secret_pair_may_have_an_ssh_signing_key() {
    let ssh = only(sample("ssh/pem/ecdsa-pkcs8.key"));
    let file = String::from_utf8(export(&ssh, Encoding::Armor)).unwrap();
    let tag = |tag, value| Value::Tag(tag, Box::new(value));
    let pair = Value::Array(vec![tag(40021, tag(40800, file.into())), tag(40010, bytes(7, 32))]);
    let item = only(tagged(40013, pair));
    let keys = subject(&item).keys();
    assert_eq!((&keys[0], keys[1].algorithm()), (&subject(&ssh).keys()[0], &Algorithm::X25519));
    assert_eq!(subject(&item).native(), subject(&ssh).native());
    let again = secret(only(export(&item, Encoding::Ur)));
    assert!(again.same_keys(&secret(item)));
}

#[test]
fn a_refusal_names_what_the_ur_is() {
    let words =
        ur::bytewords::encode(&tagged(40000, bytes(7, 32))[3..], ur::bytewords::Style::Minimal);
    for (input, cause) in [
        (format!("ur:crypto-hdkey/{words}").into_bytes(), "HD key"),
        (tagged(40303, bytes(7, 32)), "HD key"),
        (format!("ur:envelope/{words}").into_bytes(), "Gordian Envelope"),
        (sample("reported/ur-legacy-1of2.txt"), "old-style UR"),
    ] {
        let error = find(input).failures.remove(0).error;
        assert!(class(&error) == "unsupported" && error.to_string().contains(cause), "{error}");
    }
}
