//! Revocations, withdrawals and rotations.

use std::num::NonZeroU64;

use keyring_format::*;

use crate::support::*;

fn revocation(secret: &Secret) -> Statement {
    let subject = subject_of(secret);
    let (key, entry) = (subject.keys()[0].clone(), subject.id());
    Statement::Revocation { key, entry, reason: RevocationReason::Compromised }
}

fn rotation(old: &Secret, new: &Secret) -> Statement {
    let [(key, entry), (successor_key, successor)] =
        [old, new].map(subject_of).map(|it| (it.keys()[0].clone(), it.id()));
    Statement::Rotation { key, entry, successor_key, successor }
}

fn sign(statement: Statement, signers: &[&Secret]) -> Result<Notice> {
    let keys: Vec<_> = signers.iter().map(|secret| &secret.keys()[0]).collect();
    Notice::sign(statement, &keys, &mut rng(1))
}

fn found(text: &str) -> Notice {
    let Item::Notice(bytes) = item(text.as_bytes()) else { panic!("no notice") };
    Notice::decode(&bytes).unwrap()
}

fn one_of_each_kind() -> [Notice; 4] {
    let [old, new] = [1, 2].map(|seed| generate(Format::Ssh, "ada", &[], seed));
    let withdrawal = Statement::Withdrawal {
        key: subject_of(&old).keys()[0].clone(),
        signature: [7; 16].into(),
        serial: NonZeroU64::new(42),
    };
    [
        sign(revocation(&old), &[&old]).unwrap(),
        sign(withdrawal, &[&old]).unwrap(),
        sign(rotation(&old, &new), &[&old, &new]).unwrap(),
        Notice::unsigned(revocation(&generate(Format::Zeromq, "broker", &[], 3))),
    ]
}

#[test]
fn every_signing_algorithm_makes_a_notice_that_survives_quoting() {
    for (format, algorithm) in [
        (Format::Ssh, "ed25519"),
        (Format::Ssh, "p256"),
        (Format::Ssh, "p384"),
        (Format::Ssh, "p521"),
        (Format::Ssh, "rsa2048"),
        (Format::Bcr, "secp256k1"),
        (Format::Nostr, "bip340"),
    ] {
        let secret = generate(format, "ada", &[algorithm], 1);
        let notice = sign(revocation(&secret), &[&secret]).unwrap();
        let quoted: String = notice.armor().lines().map(|line| format!("> {line}\r\n")).collect();
        assert_eq!(found(&quoted), notice, "{algorithm}");
        assert_eq!(found(&quoted).verify(), Check::Good, "{algorithm}");
    }
}

#[test]
fn a_changed_or_shortened_notice_is_refused_or_bad() {
    for notice in one_of_each_kind() {
        let bytes = notice.to_bytes();
        assert_eq!(Notice::decode(&bytes).as_ref(), Ok(&notice));
        for at in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[at] ^= 0x20;
            assert!(Notice::decode(&changed).ok().is_none_or(|it| it.verify() == Check::Bad));
            assert!(Notice::decode(&bytes[..at]).is_err(), "cut at {at}");
        }
    }
}

#[test]
fn only_the_named_keys_can_sign() {
    let [ada, eve] = [1, 2].map(|seed| generate(Format::Ssh, "ada", &[], seed));
    assert_eq!(sign(revocation(&ada), &[&eve]), Err(Error::KeyMismatch));
    assert_eq!(sign(rotation(&ada, &eve), &[&eve]), Err(Error::KeyMismatch));
    let own = sign(revocation(&eve), &[&eve]).unwrap().to_bytes();
    let [eves, adas] = [&eve, &ada].map(|secret| subject_of(secret).keys()[0].bytes());
    assert_eq!(Notice::decode(&replaced(&own, eves, adas)).unwrap().verify(), Check::Bad);
}

#[test]
fn an_unsigned_notice_is_never_good_and_has_an_id_of_its_own() {
    let [signed, ..] = one_of_each_kind();
    let unsigned = found(&Notice::unsigned(signed.statement().clone()).armor());
    assert_eq!(unsigned.verify(), Check::Unsupported);
    assert_ne!(unsigned.id(), signed.id());
}

#[test]
fn the_label_must_fit_and_a_key_cannot_succeed_itself() {
    let [revocation, ..] = one_of_each_kind();
    assert_damaged(refusal(&armor("KEYLOFT ROTATION", &revocation.to_bytes())), "another kind");
    let ada = generate(Format::Ssh, "ada", &[], 1);
    let circular = sign(rotation(&ada, &ada), &[&ada, &ada]).unwrap();
    assert_damaged(refusal(circular.armor().as_bytes()), "with itself");
}

#[test]
fn a_revoked_line_is_not_found_as_a_certificate() {
    let ada = generate(Format::Ssh, "ada", &[], 1);
    let line =
        String::from_utf8(ada.certificate().export(Encoding::Armor, now()).unwrap()).unwrap();
    let found = item(format!("@revoked * {line}").as_bytes());
    assert!(matches!(found, Item::RevokedKey(subject) if subject.id() == subject_of(&ada).id()));
}
