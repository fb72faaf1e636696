use keyring_format::*;

use crate::protobuf::{self as pb, Node, encode, text};
use crate::support::*;

fn unsigned(subject: Vec<Node>) -> Vec<u8> {
    encode(&[Node::Number(1, 1), Node::Message(2, subject)])
}

#[test]
fn reads_what_noise_keytool_wrote() {
    let bytes = sample("noise/keytool-named.cert");
    let read = certificate(&bytes);
    let algorithms: Vec<_> = read.subject.keys().iter().map(|key| key.algorithm().name()).collect();
    assert_eq!(
        (read.subject.name().raw(), algorithms),
        ("Ada Okafor", vec!["x25519", "x448", "ed25519"])
    );
    assert_eq!(read.export(Encoding::Binary, now()).unwrap(), bytes);
    assert_eq!(
        certificate(&sample("noise/keytool-id-only.cert")).subject.name().raw(),
        "zoë@example.org"
    );
    assert!(certificate(&sample("noise/keytool-anonymous.cert")).subject.name().is_empty());
}

#[test]
fn verifies_with_each_hash() {
    for hash in ["BLAKE2b", "BLAKE2s", "SHA256", "SHA512"] {
        let read = certificate(&sample(&format!("noise/{hash}.cert")));
        assert_eq!(check(&read), Check::Good, "{hash}");
        assert_eq!(window(&read), bounds("2026-06-01T00:00:00Z", "2028-05-31T23:59:59Z"));
    }
}

#[test]
fn distinguishes_bad_from_unsupported() {
    for (name, outcome) in
        [("moved", Check::Bad), ("small-order", Check::Bad), ("unknown-hash", Check::Unsupported)]
    {
        assert_eq!(check(&certificate(&sample(&format!("noise/{name}.cert")))), outcome, "{name}");
    }
    let other_signer =
        replaced(&encode(&pb::signed(pb::subject(), pb::whole_days())), b"Ed25519", b"Falcon9");
    assert_eq!(check(&certificate(&other_signer)), Check::Unsupported);
}

#[test]
fn exports_armor_chains_and_signatures_in_order_of_value() {
    let export = |name| certificate(&sample(name)).export(Encoding::Binary, now()).unwrap();
    assert_eq!(export("noise/two-signers-reversed.cert"), sample("noise/two-signers.cert"));
    assert_eq!(export("noise/private-use.cert"), sample("noise/private-use.cert"));
    let (signed, ca) =
        (certificate(&sample("noise/signed.cert")), certificate(&sample("noise/ca.cert")));
    assert_eq!(signed.export(Encoding::Armor, now()).unwrap(), sample("noise/signed.txt"));
    assert_eq!(
        signed.export_with(&[ca], Encoding::Binary, now()).unwrap(),
        sample("noise/chain.cert")
    );
    assert_eq!(items(&sample("noise/chain.cert")).unwrap().len(), 2);
}

#[test]
fn names_the_cause_of_a_refusal() {
    assert_unsupported(refusal(&sample("noise/version-2.cert")), "version 2");
    assert_damaged(refusal(&sample("noise/not-utf8.txt")), "not UTF-8");
    assert_damaged(refusal(&sample("noise/short-key.txt")), "not 32");
    assert_damaged(refusal(&sample("limits/lies.cert")), "cut short");
    assert_damaged(refusal(&unsigned(vec![text(2, "Ada")])), "no public key");
    assert_damaged(
        refusal(&unsigned(vec![Node::Number(2, 5), pb::key(4, "25519", &[9; 32])])),
        "wire type",
    );
    assert_damaged(
        refusal(&encode(&pb::signed(pb::subject(), vec![text(2, "tomorrow")]))),
        "no time",
    );
}

#[test]
fn a_version_past_32_bits_is_not_cut_down_to_one() {
    let bytes = encode(&[Node::Number(1, (1 << 32) + 1), Node::Message(2, pb::subject())]);
    assert_damaged(Certificate::from_stored(Format::Noise, &bytes).unwrap_err(), "32 bits");
}

#[test]
fn two_files_joined_do_not_become_one_subject() {
    assert_damaged(
        refusal(&[sample("noise/subject.cert"), sample("noise/ca.cert")].concat()),
        "several",
    );
}

#[test]
fn every_encoding_of_a_subject_is_one_entry() {
    let plain = certificate(&unsigned(pb::subject())).subject;
    let key = || pb::key(4, "25519", &[9; 32]);
    for spelling in [
        unsigned(vec![key(), text(2, "Ada")]),
        unsigned(vec![text(2, "Eve"), text(2, "Ada"), key()]),
        unsigned(vec![Node::Verbatim(b"\x92\x00\x83\x00Ada".to_vec()), key()]),
        encode(&[
            Node::Message(2, vec![text(2, "Ada")]),
            Node::Number(1, 1),
            Node::Message(2, vec![key()]),
        ]),
    ] {
        assert_eq!(certificate(&spelling).subject, plain);
    }
}

#[test]
fn unknown_subject_fields_and_keys_are_kept_and_shown() {
    let bytes = unsigned(vec![pb::key(4, "NewHope", b"key"), text(16, "private use")]);
    let subject = certificate(&bytes).subject;
    assert_eq!(subject.keys()[0].algorithm().name(), "NewHope");
    assert_eq!(subject.details()[0].value.raw(), "\"private use\"");
    assert_eq!(subject.to_stored(None).unwrap(), bytes);
}

#[test]
fn limits_are_checked_before_decoding() {
    let block = encode(&[Node::Message(3, pb::block(&pb::subject(), pb::whole_days()))]);
    let with = |subject, count| [unsigned(subject), block.repeat(count)].concat();
    assert_eq!(certificate(&with(pb::subject(), 1000)).subject.name().raw(), "Ada");
    assert_eq!(refusal(&with(pb::subject(), 1001)), Error::TooLarge(Limit::Signatures));
    let skipped = find(&with(pb::subject(), 1001), Signatures::Skip);
    assert!(
        matches!(&skipped.found[0].item, Item::Certificate(read) if read.signatures.is_empty())
    );

    let named = |len| vec![text(2, &"a".repeat(len)), pb::key(4, "25519", &[9; 32])];
    assert_eq!(refusal(&with(named(1 << 20), 0)), Error::TooLarge(Limit::Certificate));
    assert_eq!(refusal(&with(named(1 << 19), 600)), Error::TooLarge(Limit::SignedBytes));
}

#[test]
fn text_that_starts_like_a_tag_is_text() {
    for start in ["Bob,\n", "B\n\n", "Please\n", "P\nZ\n", "P\tZoe "] {
        let mail = [start.as_bytes(), b"\n", &sample("noise/signed.txt")].concat();
        assert_eq!(certificate(&mail).subject.name().raw(), "Ada Okafor");
    }
}

#[test]
fn an_anonymous_signature_matches_an_independent_encoder() {
    let ca = secret(&sample("secrets/ca.key"), "correct horse").unwrap();
    let subject = certificate(&sample("noise/subject.cert")).subject;
    let mut terms = Terms::starting(time("2026-06-01T09:00:00Z"), now());
    terms.disclosure = Disclosure::Anonymous;
    let signed = Certificate::new(subject.clone(), vec![certify(&subject, &ca, &terms).unwrap()]);
    assert_eq!(
        signed.export(Encoding::Binary, now()).unwrap(),
        sample("secrets/signed-anonymously.cert")
    );
    assert_eq!(findings(&signed), []);
}

#[test]
fn a_new_signature_omits_a_name_that_a_review_would_report() {
    let signer = generate(Format::Noise, "Ex\u{430}mple ", &[], 1);
    let subject = subject_of(&signer);
    assert_eq!(
        unusual(&Certificate::new(
            subject.clone(),
            vec![certify(subject, &signer, &terms()).unwrap()]
        )),
        []
    );
}

#[test]
fn the_signed_fields_are_the_subject_and_the_extra_info() {
    let bytes = encode(&pb::signed(pb::subject(), pb::whole_days()));
    let fields = certificate(&bytes).signatures[0].fields().unwrap();
    let signed: Vec<u8> =
        fields.iter().filter(|field| field.signed).flat_map(|field| field.bytes.clone()).collect();
    assert_eq!(signed, [encode(&pb::subject()), encode(&pb::whole_days())].concat());
    assert_eq!(fields.into_iter().flat_map(|field| field.bytes).collect::<Vec<_>>(), bytes);
}
