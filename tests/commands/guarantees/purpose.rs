//! A signature counts only for what it was made for.

use std::fs;

use ed25519_dalek::{Signer, SigningKey};
use keyring_format::{Check, Item, Signatures, Usage, find};
use serde_json::Value;

use super::user_with;
use crate::support::{User, assert_has, corpus, each, text};

#[test]
fn a_bare_signature_counts_only_for_a_key_that_is_only_bcr_or_with_bare() {
    let user = user_with("org.ndncert");
    let line = "verify @sender/signed-bytes --signature @sender/bare.sig";
    user.fails(line, "not-permitted");
    user.json(&format!("{line} --bare"));

    let ndn = text(&user.json("list")["entries"][0]["id"]);
    user.json(&format!("convert {ndn} --format bcr"));
    user.json(&format!("remove {ndn}"));
    user.fails(line, "not-permitted");
    user.json(&format!("purge {ndn}"));
    assert_has(&user.fails(line, "not-permitted"), "signed part of a certificate");
    user.json(&format!("{line} --bare"));
}

#[test]
fn what_other_formats_sign_is_no_file_even_if_the_key_is_held_only_as_bcr() {
    let key = SigningKey::from_bytes(&[7; 32]);
    // The starts of an ed25519-public, an ed25519-private and an ed25519-signature value.
    let value = |start, bytes: &[u8]| [&hex::decode(start).unwrap()[..], bytes].concat();
    let user = User::new();
    user.write("public.cbor", value("d99e45a1015820", key.verifying_key().as_bytes()));
    user.write("secret.cbor", value("d99e44a1015820", key.as_bytes()));
    let line = "verify file --signature sig";
    let counts = |file: &[u8]| {
        user.write("file", file);
        user.write("sig", value("d99ea0a1015840", &key.sign(file).to_bytes()));
        user.json(&format!("{line} --bare"));
        user.answer(line)["check"] == "good"
    };

    user.json("import public.cbor");
    assert!(counts(b"an ordinary file") && counts(&[0xd1; 63]) && counts(&[7, 0]));
    assert!(!counts(&[0xd1; 32]) && !counts(&[0xd1; 64]));
    assert!(!counts(b"\0\0\0\x20ssh-ed25519-cert-v01@openssh.com and its fields"));
    user.json("import secret.cbor");
    assert!(counts(&[0xd1; 32]) && !counts(&[0xd1; 64]));
    let id = text(&user.json("list")["entries"][0]["id"]);
    user.json(&format!("convert {id} --format ssh"));
    assert!(!counts(b"an ordinary file"));
}

#[test]
fn a_nostr_event_is_no_file_even_if_the_key_is_held_only_as_bcr() {
    let event: Value =
        serde_json::from_slice(&fs::read(corpus("nostr/note.json")).unwrap()).unwrap();
    let value =
        |start: &str, field: &str| hex::decode(start.to_owned() + &text(&event[field])).unwrap();
    let user = User::new();
    user.write("key.cbor", value("d99e3ba1015820", "pubkey"));
    user.write("sig", value("d99e9aa1015840", "sig"));
    user.write("id", value("", "id"));
    user.json("import key.cbor");
    user.fails("verify id --signature sig", "not-permitted");
    user.json("verify id --signature sig --bare");
}

#[test]
fn many_tags_do_not_hide_the_key_that_made_a_bare_signature() {
    let user = user_with("org.ndncert");
    let id = text(&user.json("list")["entries"][0]["id"]);
    let tags: Vec<_> = (0..60).map(|number| format!("rather-long-tag-number-{number}")).collect();
    user.json(&format!("edit {id} --tag {}", tags.join(",")));
    user.json("verify @sender/signed-bytes --signature @sender/bare.sig --bare");
}

#[test]
fn a_signature_is_good_only_for_the_subject_that_was_signed() {
    let certificate = |file| {
        let found = find(&fs::read(corpus(file)).unwrap(), Signatures::Keep).found.remove(0);
        let Item::Certificate(certificate) = found.item else { panic!("{file} is no certificate") };
        certificate
    };
    for (signed, other) in [
        ("sender/ordinary.txt", "sender/twin.txt"),
        ("sender/certified.pub", "sender/friend.pub"),
        ("sender/org.ndncert", "sender/lab.ndncert"),
    ] {
        let (signed, other) = (certificate(signed), certificate(other));
        assert_eq!(signed.signatures[0].verify(&signed.subject).check(), Check::Good);
        assert_eq!(signed.signatures[0].verify(&other.subject).check(), Check::Bad);
    }
}

#[test]
fn unsealing_honours_bcr_permissions() {
    for (usage, problems) in [(Usage::Agreement, 0), (Usage::Public, 1)] {
        let user = User::with("@zeromq/czmq.cert_secret");
        // An x25519-private value whose permissions are this one use.
        let start = hex::decode("d99e48a2015820").unwrap();
        user.write("key.cbor", [&start[..], &[0x48; 32], &[4, 0x81, usage as u8]].concat());
        user.json("import key.cbor");
        let key = text(&user.json("list format:bcr")["entries"][0]["id"]);
        user.ok(&format!("export ada-laptop --to {key} --with ada-laptop -o sealed"));
        let answer = user.answer("import sealed");
        assert_eq!(each(&answer["problems"], "code"), vec!["not-permitted"; problems]);
    }
}
