//! Signing requests in which one side cheats. The library's tests cover the same at the level of
//! single messages.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use keyring_format::{Format, Item, Profile, Signatures, Subject, find};
use serde_json::{Value, json};

use crate::revocation::deliver;
use crate::signing_requests::{Exchange, assert_refused, stages};
use crate::support::{User, assert_has, each, text};

/// The base point, which is a valid nonce, and its sum with the point of order two.
const BASE_POINT: &str = "5866666666666666666666666666666666666666666666666666666666666666";
const WITH_TORSION: &str = "9599999999999999999999999999999999999999999999999999999999999999";

/// Changes the body of the first block of `mail`, and keeps the other blocks.
fn changed(mail: &str, change: impl FnOnce(&mut Vec<u8>)) -> String {
    let (begin, rest) = mail.split_once('\n').unwrap();
    let (body, end) = rest.split_at(rest.find("-----END").unwrap());
    let mut bytes = STANDARD.decode(body.replace('\n', "")).unwrap();
    change(&mut bytes);
    format!("{begin}\n{}\n{end}", STANDARD.encode(bytes))
}

fn replace(bytes: &mut [u8], old: &[u8], new: &[u8]) {
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes[at..at + old.len()].copy_from_slice(new);
}

/// Both `R0` and `ρ` are the last 32 bytes of their messages.
fn with_last_part(mail: &str, part: &str) -> String {
    changed(mail, |bytes| drop(bytes.splice(bytes.len() - 32.., hex::decode(part).unwrap())))
}

/// Imports `file`, whose signature must be refused as not the requested one. Returns its id.
#[track_caller]
fn assert_not_as_requested(ada: &User, file: &str) -> String {
    let signature: Value = ada.json(&format!("import {file}"))["pending"][0].take();
    assert_eq!((&signature["requested"], &signature["advice"]), (&json!(false), &json!("reject")));
    assert!(each(&signature["findings"], "code").contains(&"not-as-requested".into()));
    let id = text(&signature["id"]);
    assert_refused(ada, &format!("accept {id}"), "refused", "not-as-requested");
    id
}

#[test]
fn a_signer_cannot_use_another_nonce_or_other_dates() {
    let exchange = Exchange::after(4);
    let Exchange { ada, ca } = &exchange;
    let others = [("2027-12-31", "2027-01-16"), ("2027-12-30", "2027-01-17")].map(|(until, at)| {
        ca.json(&format!(
            "sign Ada --with CA --anonymous --from 2027-01-15 --until {until} --at {at}"
        ));
        ada.write("other", ca.ok("export Ada --for-owner").out);
        assert_not_as_requested(ada, "other")
    });
    // Sending the requested signature as well does not clear the others.
    ada.json(&format!("accept {}", ada.receive("4")));
    assert_eq!(stages(ada), [""; 0]);
    for id in others {
        assert_refused(ada, &format!("accept {id}"), "refused", "not-as-requested");
    }
}

#[test]
fn a_signer_cannot_add_a_field() {
    let exchange = Exchange::after(4);
    let found = find(exchange.mail(4).as_bytes(), Signatures::Keep).found.remove(0);
    let Item::Certificate(signed) = found.item else { panic!("it is no certificate") };
    exchange.ada.write("added", [&signed.signatures[0].as_received()[..], b"\x48\x01"].concat());
    assert_not_as_requested(&exchange.ada, "added");
}

#[test]
fn a_signer_cannot_offer_a_nonce_with_torsion() {
    let exchange = Exchange::after(2);
    exchange.ada.write("bad", with_last_part(&exchange.mail(2), WITH_TORSION));
    assert_refused(&exchange.ada, "respond bad", "damaged", "prime order");
}

#[test]
fn a_second_offer_is_refused_after_an_undo_a_restore_a_merge_and_a_purge() {
    let exchange = Exchange::after(2);
    let ada = &exchange.ada;
    ada.write("second", with_last_part(&exchange.mail(2), BASE_POINT));
    ada.json("backup -o early");
    let stale = ada.duplicate();
    exchange.write(3);
    let assert_second_is_refused =
        || assert_refused(ada, "respond second --again --force", "refused", "second offer");
    assert_second_is_refused();

    // This takes back the import of the signer, since no step of a request is in the history.
    assert_has(&text(&ada.json("undo")["undone"]), "Imported CA");
    assert_second_is_refused();
    ada.json("import early");
    assert_second_is_refused();
    ada.json("import early --keyring new");
    assert_has(&ada.fails("respond second --keyring new", "refused"), "restoring a backup");
    ada.json("remove Ada");
    ada.json("purge Ada");
    stale.copy_files_to(ada);
    assert_second_is_refused();
}

#[test]
fn copies_that_answered_different_offers_merge_into_a_failed_request() {
    let exchange = Exchange::after(2);
    let (ada, copy) = (&exchange.ada, exchange.ada.duplicate());
    copy.write("second", with_last_part(&exchange.mail(2), BASE_POINT));
    copy.json("respond second");
    (3..=4).for_each(|mail| exchange.write(mail));
    copy.copy_files_to(ada);
    assert_eq!(stages(ada), ["conflicting"]);
    assert_refused(ada, "respond 2 --again", "refused", "Cancel the request");
    assert_not_as_requested(ada, "4");
}

#[test]
fn a_subject_cannot_change_the_opening_the_terms_or_the_subject() {
    let exchange = Exchange::after(3);
    let (ca, reveal) = (&exchange.ca, exchange.mail(3));
    let later = |bytes: &mut Vec<u8>| replace(bytes, b"2027-12-31", b"2037-12-31");
    ca.write("terms", changed(&exchange.mail(1), later));
    assert_refused(ca, "respond terms --again", "refused", "changes the terms");
    let cheats = [
        (with_last_part(&reveal, &"07".repeat(32)), "bad-signature"),
        (changed(&reveal, later), "not-found"),
        (changed(&reveal, |bytes| replace(bytes, b"Ada", b"Eve")), "not-found"),
    ];
    let assert_all_are_refused = || {
        for (mail, code) in &cheats {
            ca.write("cheat", mail);
            assert_refused(ca, "respond cheat --again --force", code, "expected");
        }
    };
    assert_all_are_refused();
    // A second signature with the same nonce would give away the signer's key.
    exchange.write(4);
    assert_all_are_refused();
}

#[test]
fn a_subject_gets_no_signature_without_an_offer_or_without_a_good_proof() {
    let exchange = Exchange::after(1);
    let before_the_offer = exchange.ca.duplicate();
    (2..=3).for_each(|mail| exchange.write(mail));
    let (ca, mail) = (&exchange.ca, exchange.mail(3));
    ca.send("3", &before_the_offer);
    assert_refused(&before_the_offer, "respond 3", "not-found", "request is expected first");

    let (reveal, proof) = mail.split_at(mail.rfind("-----BEGIN").unwrap());
    ca.write("bare", reveal);
    assert_refused(ca, "respond bare", "refused", "without a proof");
    let wrong = changed(proof, |bytes| *bytes.iter_mut().nth_back(40).unwrap() ^= 1);
    ca.write("wrong", [reveal, &wrong].concat());
    assert_refused(ca, "respond wrong", "bad-signature", "proof of possession is not good");
}

#[test]
fn a_request_covers_every_key_of_the_signers_entry() {
    let Exchange { ada, ca } = &Exchange::after(0);
    ca.generate("noise", "Second");
    let keys = ["CA", "Second"].map(|name| {
        let found =
            find(ca.ok(&format!("export {name}")).out.as_bytes(), Signatures::Keep).found.remove(0);
        let Item::Certificate(it) = found.item else { panic!("it is no certificate") };
        it.subject.signing_key().unwrap().clone()
    });
    let both = Subject::new(Format::Noise, &Profile::new("Both", "", ""), &keys).unwrap();
    ada.write("both", both.to_stored(None).unwrap());
    for line in ["import both", "trust Both verified", "request Ada --signer Both -o 1"] {
        ada.json(line);
    }
    deliver(ada, "export Ada", ca);
    ca.json("sign Ada --with Second");
    ada.write("other", ca.ok("export Ada").out);
    assert_not_as_requested(ada, "other");
}

#[test]
fn the_review_counts_the_requests_that_the_signer_left_unsigned() {
    let exchange = Exchange::after(3);
    exchange.ada.json("request Ada --signer CA --cancel");
    (1..=4).for_each(|mail| exchange.write(mail));
    let review = exchange.ada.ok(&format!("review {}", exchange.ada.receive("4"))).out;
    assert_has(&review, "left 1 other request unsigned");
}
