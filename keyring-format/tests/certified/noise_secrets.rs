use aes_gcm::Aes256Gcm;
use blake2::{Blake2b512, Blake2s256};
use chacha20poly1305::aead::Aead;
use chacha20poly1305::{ChaCha20Poly1305, KeyInit};
use hmac::SimpleHmac;
use keyring_format::*;
use pbkdf2::pbkdf2;
use sha2::{Sha256, Sha512};

use crate::protobuf::{self as pb, Node, encode, text};
use crate::support::*;

/// Alice's keys in RFC 7748, section 6.1.
const SECRET: &str = "77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a";
const PUBLIC: &str = "8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a";

fn envelope(algorithm: &str, rounds: u64, data: Vec<u8>) -> Vec<u8> {
    encode(&[
        Node::Number(10, 1),
        text(11, algorithm),
        text(12, "salt"),
        Node::Number(13, rounds),
        Node::Bytes(15, data),
    ])
}

fn locked(cipher: &str, hash: &str, plain: &[Node]) -> Vec<u8> {
    let derive = match hash {
        "BLAKE2b" => pbkdf2::<SimpleHmac<Blake2b512>>,
        "BLAKE2s" => pbkdf2::<SimpleHmac<Blake2s256>>,
        "SHA256" => pbkdf2::<SimpleHmac<Sha256>>,
        _ => pbkdf2::<SimpleHmac<Sha512>>,
    };
    let (mut material, mut nonce) = ([0; 40], [0; 12]);
    derive("pa\u{308}ss".as_bytes(), b"salt", 3, &mut material).unwrap();
    nonce[4..].copy_from_slice(&material[32..]);
    let data = if cipher == "AESGCM" {
        Aes256Gcm::new_from_slice(&material[..32])
            .unwrap()
            .encrypt(&nonce.into(), &encode(plain)[..])
    } else {
        nonce[4..].reverse();
        ChaCha20Poly1305::new_from_slice(&material[..32])
            .unwrap()
            .encrypt(&nonce.into(), &encode(plain)[..])
    };
    envelope(&format!("{cipher}_{hash}_PBKDF2"), 3, data.unwrap())
}

#[test]
fn opens_all_eight_pairs_of_cipher_and_hash() {
    let with = |key| {
        vec![text(2, "Alice"), pb::key(4, "25519", &hex::decode(key).unwrap()), text(16, "kept")]
    };
    let public = encode(&[Node::Number(1, 1), Node::Message(2, with(PUBLIC))]);
    for cipher in ["ChaChaPoly", "AESGCM"] {
        for hash in ["BLAKE2b", "BLAKE2s", "SHA256", "SHA512"] {
            let file = locked(cipher, hash, &with(SECRET));
            let opened = secret(&file, "pa\u{308}ss").unwrap();
            assert_eq!(subject_of(&opened).to_stored(None).unwrap(), public, "{cipher} {hash}");
            // The passphrase's bytes are taken as they are, so another normal form is wrong.
            assert_eq!(secret(&file, "p\u{e4}ss").err(), Some(Error::WrongPassphrase));
        }
    }
}

#[test]
fn opens_what_noise_keytool_wrote() {
    for (name, passphrase) in [("named", "correct horse"), ("anonymous", "")] {
        let opened = secret(&sample(&format!("noise/keytool-{name}.key")), passphrase).unwrap();
        assert_eq!(
            *opened.certificate(),
            certificate(&sample(&format!("noise/keytool-{name}.cert")))
        );
    }
}

#[test]
fn the_tags_decide_and_not_the_label() {
    assert!(matches!(item(&sample("secrets/mislabelled.txt")), Item::Locked(_)));
}

#[test]
fn refuses_before_asking_for_a_passphrase() {
    assert_eq!(refusal(&sample("limits/rounds.key")), Error::TooLarge(Limit::Pbkdf2Rounds));
    assert_damaged(refusal(&envelope("AESGCM_SHA256_PBKDF2", 0, vec![0; 64])), "zero");
    assert_damaged(
        refusal(&envelope("AESGCM_SHA256_PBKDF2", (1 << 32) + 1, vec![0; 64])),
        "32 bits",
    );
    assert_damaged(refusal(&envelope("AESGCM_SHA256_PBKDF2", 1, vec![0; 65_536])), "size");
    for algorithm in ["AESGCM_MD5_PBKDF2", "RC4_SHA256_PBKDF2", "AESGCM_SHA256_scrypt"] {
        assert_unsupported(refusal(&envelope(algorithm, 1, vec![0; 64])), algorithm);
    }
}

#[test]
fn refuses_a_secret_whose_public_key_cannot_be_derived() {
    let open = |key| secret(&locked("AESGCM", "SHA256", &[key]), "pa\u{308}ss").err().unwrap();
    assert_unsupported(open(pb::key(4, "NewHope", &[1; 32])), "NewHope");
    assert_damaged(open(pb::key(4, "25519", &[1; 31])), "no valid");
    let two_values =
        vec![text(1, "25519"), Node::Bytes(2, vec![1; 32]), Node::Bytes(2, vec![2; 32])];
    assert_damaged(open(Node::Message(4, two_values)), "two values");
}

#[test]
fn exports_only_under_a_passphrase() {
    let own = generate(Format::Noise, "Ada", &["25519", "448", "ed25519"], 1);
    let export = |protection| {
        own.export(own.certificate(), Encoding::Binary, protection, now(), &mut rng(2))
    };
    assert_unsupported(export(Protection::Unencrypted).err().unwrap(), "unencrypted");
    let passphrase = passphrase("p");
    let file = export(Protection::Passphrase(&passphrase)).unwrap();
    let head = encode(&[Node::Number(10, 1), text(11, "ChaChaPoly_BLAKE2b_PBKDF2")]);
    let after_salt = file.expose().strip_prefix(&[&head[..], b"\x62\x10"].concat()[..]).unwrap();
    assert!(after_salt[16..].starts_with(&encode(&[Node::Number(13, 600_000)])));
    assert!(secret(file.expose(), "p").unwrap().same_keys(&own));
}
