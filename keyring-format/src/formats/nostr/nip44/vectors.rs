//! Tests with the published vectors of NIP-44 and NIP-49. They need access to private items.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::*;
use crate::key::Hash;
use crate::model::Item;

fn vectors(file: &str, pointer: &str) -> Value {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let shared = std::env::var_os("KEYLOFT_SHARED").map_or(beside, PathBuf::from);
    let json: Value =
        serde_json::from_slice(&std::fs::read(shared.join("vectors").join(file)).unwrap()).unwrap();
    json.pointer(pointer).unwrap().clone()
}

fn cases(section: &str) -> Vec<Value> {
    let cases =
        vectors("nip44.vectors.json", &format!("/v2/{section}")).as_array().unwrap().clone();
    assert!(!cases.is_empty());
    cases
}

fn text<'v>(case: &'v Value, name: &str) -> &'v str {
    case[name].as_str().unwrap()
}

fn bytes(case: &Value, name: &str) -> Vec<u8> {
    hex::decode(text(case, name)).unwrap()
}

fn conversation(case: &Value) -> Conversation {
    Conversation(Zeroizing::new(bytes(case, "conversation_key").try_into().unwrap()))
}

fn nonce(case: &Value) -> [u8; 32] {
    bytes(case, "nonce").try_into().unwrap()
}

fn between(case: &Value) -> Result<Conversation> {
    let secret = SecretKey::new(Algorithm::Bip340, &bytes(case, "sec1"))?;
    Conversation::between(&secret, &PublicKey::new(Algorithm::Bip340, &bytes(case, "pub2"))?)
}

/// Encrypts and decrypts `message`, and gives the payload's hash.
fn payload_hash(keys: &Value, message: &str) -> Vec<u8> {
    let payload = conversation(keys).encrypt(message, nonce(keys)).unwrap();
    assert_eq!(*conversation(keys).decrypt(&Payload::parse(&payload).unwrap()).unwrap(), message);
    Hash::Sha256.of(&[payload.as_bytes()])
}

#[test]
#[ignore = "needs the NIP-44 vectors"]
fn conversation_keys() {
    for case in cases("valid/get_conversation_key") {
        assert_eq!(between(&case).unwrap().0, conversation(&case).0);
    }
    for case in cases("invalid/get_conversation_key") {
        assert!(between(&case).is_err(), "{case}");
    }
}

#[test]
#[ignore = "needs the NIP-44 vectors"]
fn message_keys() {
    let section = vectors("nip44.vectors.json", "/v2/valid/get_message_keys");
    for case in cases("valid/get_message_keys/keys") {
        let expected =
            ["chacha_key", "chacha_nonce", "hmac_key"].map(|name| bytes(&case, name)).concat();
        assert_eq!(conversation(&section).message_keys(&nonce(&case)).unwrap().0[..], expected);
    }
}

#[test]
#[ignore = "needs the NIP-44 vectors"]
fn padded_lengths() {
    for case in cases("valid/calc_padded_len") {
        assert_eq!(padded_len(case[0].as_u64().unwrap() as usize), case[1]);
    }
}

#[test]
#[ignore = "needs the NIP-44 vectors"]
fn messages() {
    for case in cases("valid/encrypt_decrypt") {
        let [one, two] = ["sec1", "sec2"]
            .map(|name| SecretKey::new(Algorithm::Bip340, &bytes(&case, name)).unwrap());
        let [there, back] = [(&one, &two), (&two, &one)]
            .map(|(a, b)| Conversation::between(a, b.public().unwrap()).unwrap());
        assert_eq!(there.0, conversation(&case).0);
        assert_eq!(
            there.encrypt(text(&case, "plaintext"), nonce(&case)).unwrap(),
            text(&case, "payload")
        );
        assert_eq!(
            *back.decrypt(&Payload::parse(text(&case, "payload")).unwrap()).unwrap(),
            text(&case, "plaintext")
        );
    }
    for case in cases("valid/encrypt_decrypt_long_msg") {
        let message = text(&case, "pattern").repeat(case["repeat"].as_u64().unwrap() as usize);
        assert_eq!(Hash::Sha256.of(&[message.as_bytes()]), bytes(&case, "plaintext_sha256"));
        assert_eq!(payload_hash(&case, &message), bytes(&case, "payload_sha256"));
    }
}

#[test]
#[ignore = "needs the NIP-44 vectors"]
fn bad_payloads_fail_for_their_own_reason() {
    for case in cases("invalid/decrypt") {
        let outcome = Payload::parse(text(&case, "payload"))
            .and_then(|payload| conversation(&case).decrypt(&payload));
        let reason = match text(&case, "note") {
            "invalid MAC" => "MAC",
            "invalid padding" => "padding",
            "invalid base64" | "invalid payload length: 0" => "not encrypted with NIP-44",
            note if note.contains("version") => "version",
            _ => "too short",
        };
        assert!(outcome.unwrap_err().to_string().contains(reason), "{case}");
    }
}

/// The vectors predate the six-byte prefix, which makes two of their lengths valid.
#[test]
#[ignore = "needs the NIP-44 vectors"]
fn lengths() {
    let conversation = Conversation(Zeroizing::new([1; 32]));
    let encrypts = |len: &Value| {
        conversation.encrypt(&"a".repeat(len.as_u64().unwrap() as usize), [0; 32]).is_ok()
    };
    assert_eq!(
        cases("invalid/encrypt_msg_lengths").into_iter().filter(encrypts).collect::<Vec<_>>(),
        [65_536, 100_000]
    );

    let section = vectors("nostr-extra.json", "/nip44_extended_length");
    let extended = section["cases"].as_array().unwrap();
    assert_eq!(extended.len(), 3);
    for case in extended {
        let message = text(&section, "pattern").repeat(case["repeat"].as_u64().unwrap() as usize);
        assert_eq!(payload_hash(&section, &message), bytes(case, "payload_sha256"));
    }
    payload_hash(&section, &"a".repeat(Limit::SealedMessage.most() as usize));
}

#[test]
#[ignore = "needs the NIP-49 example"]
fn ncryptsec() {
    let case = vectors("nostr-extra.json", "/nip49");
    let Ok(Item::Locked(locked)) = crate::formats::nostr::keys::decode(text(&case, "ncryptsec"))
    else {
        panic!("not locked")
    };
    let Ok(Item::Secret(secret)) = locked.unlock(&text(&case, "passphrase").to_owned().into())
    else {
        panic!("not opened")
    };
    assert_eq!(secret.keys()[0].expose(), bytes(&case, "secret"));
}
