//! SSH keys in the files of ssh-keygen, OpenSSL and PuTTYgen, which made the samples.

use keyring_format::{Error, Item, Limit};

use crate::damage::Damage;
use crate::support::{class, names, only, refusal, sample, secret, subject, text, unlock};

/// Checks that a sample holds the key of `ssh/ALGORITHM.pub`, and returns its comment.
#[track_caller]
fn comment_of_secret(folder: &str, algorithm: &str, kind: &str) -> String {
    let file = sample(&format!("ssh/{folder}/{algorithm}-{kind}"));
    let item = if kind.contains("encrypted") {
        for wrong in ["wrong.pass", "empty.pass"] {
            assert_eq!(unlock(&file, wrong).err(), Some(Error::WrongPassphrase), "{kind}");
        }
        unlock(&file, "key.pass").unwrap()
    } else {
        only(&file)
    };
    let public = only(sample(&format!("ssh/{algorithm}.pub")));
    assert_eq!(subject(&item).id(), subject(&public).id(), "{algorithm} {kind}");
    secret(item).certificate().subject.name().raw().to_owned()
}

#[test]
fn pem_and_pkcs8_files_give_the_secret() {
    for algorithm in ["ecdsa", "rsa"] {
        for kind in ["traditional", "traditional-encrypted", "pkcs8", "pkcs8-encrypted"] {
            assert_eq!(comment_of_secret("pem", algorithm, &format!("{kind}.key")), "");
        }
    }
    for kind in ["des3-encrypted.key", "aes256-encrypted.key"] {
        assert_eq!(comment_of_secret("pem", "ecdsa", kind), "");
    }
}

#[test]
fn pem_public_keys_are_the_same_entries_as_their_lines() {
    for (pem, line) in [("ecdsa-spki", "ecdsa"), ("rsa-spki", "rsa"), ("rsa-pkcs1", "rsa")] {
        let id = |name: String| subject(&only(sample(&name))).id();
        assert_eq!(id(format!("ssh/pem/{pem}.pub")), id(format!("ssh/{line}.pub")));
    }
}

#[test]
fn an_old_encryption_of_pkcs8_is_named_as_the_cause() {
    assert!(refusal(sample("ssh/pem/ecdsa-pbes1.key")).to_string().contains("PBES2"));
}

#[test]
fn putty_files_give_the_secret_and_its_comment() {
    for algorithm in ["ed25519", "ecdsa", "rsa"] {
        for kind in ["v2.ppk", "v2-encrypted.ppk", "v3.ppk", "v3-encrypted.ppk"] {
            assert_eq!(comment_of_secret("putty", algorithm, kind), format!("ada@{algorithm}"));
        }
    }
    for kind in ["argon2i-encrypted.ppk", "argon2d-encrypted.ppk"] {
        assert_eq!(comment_of_secret("putty", "ed25519", kind), "ada@ed25519");
    }
}

#[test]
fn a_changed_putty_file_is_damaged_and_its_passphrase_is_not_blamed() {
    let renamed = |name| text(name).replace("ada@", "eve@");
    assert_eq!(class(&refusal(renamed("ssh/putty/ed25519-v3.ppk"))), "damaged");
    let error = unlock(renamed("ssh/putty/ed25519-v2-encrypted.ppk"), "key.pass").unwrap_err();
    assert_eq!(class(&error), "damaged");
    let cut = Damage::CutOff(950).apply(&text("ssh/putty/ed25519-v3.ppk"));
    assert!(refusal(cut).to_string().contains("cut off"));
}

#[test]
fn the_cost_of_a_putty_file_is_limited() {
    let file = text("ssh/putty/ed25519-v3-encrypted.ppk");
    for (old, new) in [("Memory: 64", "Memory: 4000000000"), ("Passes: 2", "Passes: 4000000000")] {
        assert_eq!(refusal(file.replace(old, new)), Error::TooLarge(Limit::Argon2Work));
    }
}

#[test]
fn an_export_of_puttygen_may_end_in_a_whole_block_of_padding() {
    let item = unlock(sample("reported/putty-ed25519-full-pad.key"), "reported/tulip-seven.pass");
    assert_eq!(
        secret(item.unwrap()).certificate().subject.native(),
        Some("SHA256:CnoVNF8nyPp8fEW/fd49QzggQAqj1r+gaBY1Z7j8ILU")
    );
}

#[test]
fn zero_padded_numbers_give_the_same_key() {
    let Item::Certificate(padded) = only(sample("reported/rsa-padded-e.pub")) else {
        panic!("not a certificate")
    };
    assert_eq!(padded.subject.native(), Some("SHA256:vnt+XGj2UoJ4mjB1l0qDTch8uwDcvbMF5jTiBDaT5Mk"));
}

#[test]
fn a_comment_that_is_not_utf8_is_read_as_windows_1252() {
    assert_eq!(names(sample("reported/comment-latin1.key")), ["jürgen@oak"]);
}

#[test]
fn rfc4716_files_keep_their_comment() {
    let file = text("reported/rfc4716-comment.pub");
    for (header, name) in [
        ("Comment: \"ines@fir\"", "ines@fir"),
        ("Subject: ines\ncomment: without quotes", "without quotes"),
        ("Comment: \"on two \\\nlines\"\nx-other: 1", "on two lines"),
        (r#"Comment: "corp\\ines \"at home\"""#, r#"corp\ines "at home""#),
    ] {
        assert_eq!(names(file.replace("Comment: \"ines@fir\"", header)), [name]);
    }
}
