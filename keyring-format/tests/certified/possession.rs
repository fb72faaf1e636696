use keyring_format::*;
use sha2::{Digest, Sha512};

use crate::protobuf::{self as pb, Node, encode};
use crate::support::*;

/// Where the id starts in a challenge, after the 19 bytes of its kind and their length.
const ID: usize = 23;
/// Where its first handshake starts, after the id, the entry, the expiry and a length.
const HANDSHAKE: usize = ID + 16 + 16 + 8 + 4;

fn ask(own: &Secret, seed: u64) -> (Challenge, Expected) {
    Challenge::new(subject_of(own), now(), &mut rng(seed)).unwrap()
}

fn bytes_of(armor: String) -> Vec<u8> {
    unarmor(armor.as_bytes())
}

#[test]
fn every_kind_of_key_proves_possession_through_mail() {
    let mut owners = vec![
        generate(Format::Noise, "Ada", &["25519", "448", "ed25519"], 1),
        generate(Format::Ndn, "/a", &[], 1),
    ];
    owners.extend(
        [Format::Ssh, Format::Zeromq, Format::Nostr].map(|format| generate(format, "a", &[], 1)),
    );
    owners.extend(
        ["x448", "ed448", "p521", "secp256k1", "rsa2048"]
            .map(|name| generate(Format::Bcr, "a", &[name], 1)),
    );
    for own in &owners {
        let (challenge, expected) = ask(own, 2);
        let Item::Challenge(bytes) = item(challenge.armor().as_bytes()) else {
            panic!("no challenge")
        };
        let received = Challenge::decode(&bytes).unwrap();
        assert_eq!((received.entry(), received.expires()), (subject_of(own).id(), now()));
        let Item::Proof(bytes) = item(received.prove(own, &mut rng(3)).unwrap().armor().as_bytes())
        else {
            panic!("no proof")
        };
        let (proof, expected) =
            (Proof::decode(&bytes).unwrap(), Expected::from_bytes(&expected.to_bytes()).unwrap());
        assert_eq!(proof.challenge(), expected.id());
        assert_eq!(expected.check(subject_of(own), &proof), Ok(()));
    }
}

#[test]
fn no_changed_shortened_or_replayed_proof_passes() {
    let own = generate(Format::Noise, "Ada", &[], 1);
    let (challenge, expected) = ask(&own, 2);
    let proof = challenge.prove(&own, &mut rng(3)).unwrap();
    let passes = |bytes: &[u8]| {
        Proof::decode(bytes).and_then(|proof| expected.check(subject_of(&own), &proof)).is_ok()
    };
    let bytes = bytes_of(proof.armor());
    assert!(passes(&bytes));
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        assert!(!passes(&changed) && !passes(&bytes[..at]), "{at}");
    }
    let (later, expected) = ask(&own, 4);
    let renamed =
        Proof::decode(&replaced(&bytes, &challenge.id().bytes(), &later.id().bytes())).unwrap();
    for proof in [proof, renamed] {
        assert!(matches!(expected.check(subject_of(&own), &proof), Err(Error::BadSignature(_))));
    }
}

#[test]
fn the_stored_challenge_state_does_not_contain_the_answer() {
    let own = generate(Format::Zeromq, "a", &[], 1);
    let (challenge, expected) = ask(&own, 2);
    let proof = bytes_of(challenge.prove(&own, &mut rng(3)).unwrap().armor());
    for stretch in expected.to_bytes().windows(32) {
        let forged = Proof::decode(&[&proof[..proof.len() - 32], stretch].concat()).unwrap();
        assert!(expected.check(subject_of(&own), &forged).is_err());
    }
}

#[test]
fn a_handshake_opens_only_in_its_own_challenge() {
    let own = generate(Format::Zeromq, "a", &[], 1);
    let [first, second] = [2, 3].map(|seed| bytes_of(ask(&own, seed).0.armor()));
    let answer =
        |parts: &[&[u8]]| Challenge::decode(&parts.concat()).unwrap().prove(&own, &mut rng(0));
    assert!(answer(&[&first]).is_ok());
    assert_damaged(
        answer(&[&first[..HANDSHAKE], &second[HANDSHAKE..]]).unwrap_err(),
        "not made for this challenge",
    );
    assert_damaged(
        answer(&[&first[..HANDSHAKE], &[0; 32], &first[HANDSHAKE + 32..]]).unwrap_err(),
        "not made for this challenge",
    );
    let later =
        replaced(&first, &now().unix().to_be_bytes(), &now().plus_days(1).unix().to_be_bytes());
    assert_damaged(answer(&[&later]).unwrap_err(), "not made for this challenge");
}

#[test]
fn a_signing_key_signs_only_the_fixed_text_and_the_challenges_hash() {
    let own = generate(Format::Noise, "Ada", &["ed25519"], 1);
    // Data chosen by the challenger is hashed before signing, and never signed directly.
    let chosen = [0x42; 64];
    let honest = bytes_of(ask(&own, 2).0.armor());
    let crafted = [&honest[..HANDSHAKE - 4], &64_u32.to_be_bytes(), &chosen].concat();
    let proof =
        bytes_of(Challenge::decode(&crafted).unwrap().prove(&own, &mut rng(0)).unwrap().armor());
    let signature = ed25519_dalek::Signature::from_slice(&proof[proof.len() - 64..]).unwrap();
    let key = ed25519_dalek::VerifyingKey::try_from(subject_of(&own).keys()[0].bytes()).unwrap();
    assert!(
        key.verify_strict(
            &[&b"keyloft proof of possession 1\0"[..], &Sha512::digest(&crafted)].concat(),
            &signature
        )
        .is_ok()
    );
    assert!(key.verify_strict(&chosen, &signature).is_err());
}

#[test]
fn refuses_keys_whose_possession_cannot_be_proved() {
    let ask_for = |key| {
        let subject =
            certificate(&encode(&[Node::Number(1, 1), Node::Message(2, vec![key])])).subject;
        Challenge::new(&subject, now(), &mut rng(1)).unwrap_err()
    };
    assert_unsupported(ask_for(pb::key(4, "NewHope", b"key")), "NewHope");
    assert!(matches!(ask_for(pb::key(4, "25519", &[0; 32])), Error::NotPermitted(_)));
    let [own, other] = [1, 2].map(|seed| generate(Format::Noise, "Ada", &[], seed));
    assert_eq!(ask(&own, 3).0.prove(&other, &mut rng(4)), Err(Error::KeyMismatch));
}

#[test]
fn a_key_that_may_only_authenticate_can_answer() {
    let own = secret(&sample("secrets/auth-only.ur"), "").unwrap();
    let (challenge, expected) = ask(&own, 1);
    assert_eq!(
        expected.check(subject_of(&own), &challenge.prove(&own, &mut rng(2)).unwrap()),
        Ok(())
    );
}
