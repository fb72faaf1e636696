//! A signature counts only for what it was made for.

use std::fs;

use keyring_format::{Check, Item, Signatures, Usage, find};

use super::user_with;
use crate::support::{User, corpus, each, text};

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
    user.json(line);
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
