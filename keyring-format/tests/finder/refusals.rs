use keyring_format::{Error, Format, Limit, Signatures};

use crate::damage::{Damage, multipart};
use crate::support::{class, find, generate, refusal, sample, text};

#[test]
fn each_bad_sample_fails_in_its_class() {
    let classes = [
        (
            "damaged",
            "bcr/parts-missing.ur bcr/checksum.ur bcr/wrong-size.ur bcr/off-curve.ur bcr/permission.ur bcr/duplicate.ur",
        ),
        (
            "damaged",
            "zeromq/no-version.txt zeromq/short.txt zeromq/overflow.txt zeromq/changed.txt zeromq/md5.txt",
        ),
        ("damaged", "nostr/typo.npub limits/lies.cbor"),
        (
            "unsupported",
            "bcr/psbt.ur zeromq/v2.txt zeromq/gssapi.txt nostr/hex.txt nostr/hash.json nostr/v1.json mail/openpgp.txt",
        ),
        ("bad-signature", "nostr/changed.json nostr/badsig.json"),
        ("too-large", "limits/scrypt.txt limits/scrypt-p.txt"),
        ("key-mismatch", "secrets/mismatch.txt"),
    ];
    for (expected, names) in classes {
        for name in names.split(' ') {
            assert_eq!(class(&refusal(sample(name))), expected, "{name}");
        }
    }
}

#[test]
fn unsupported_formats_name_a_tool_that_reads_them() {
    let pem = |label: &str| format!("-----BEGIN {label}-----\nMIIB\n-----END {label}-----\n");
    let age =
        bech32::encode::<bech32::Bech32>(bech32::Hrp::parse("age").unwrap(), &[7; 32]).unwrap();
    let putty = "PuTTY-User-Key-File-1: ssh-rsa\n".to_owned();
    for (input, tool) in [
        (pem("CERTIFICATE"), "openssl"),
        (pem("SSH2 ENCRYPTED PRIVATE KEY"), "ssh-keygen"),
        (age, "rage"),
        (putty, "puttygen"),
    ] {
        assert!(refusal(input).to_string().contains(tool));
    }
}

#[test]
fn prose_about_keys_is_not_a_key() {
    let prose = "The curve is flat; the metadata = none. See our: notes, ur: later, npub1abc… or {\"id\": 4}.\n\
        THE END -- BEGIN again. Bravo! But AAAAAAAAAAAAAAAAAAAAAAAA. -----BEGIN PGP SIGNATURE-----\n";
    for input in [prose, "", "\n", "Thanks", "\nHello there", "Both Parts", "ssh-rsa AAAA...\n"] {
        let finds = find(input);
        assert_eq!((finds.found.len(), finds.failures), (0, vec![]), "{input}");
    }
}

#[test]
fn an_end_without_a_begin_is_damaged() {
    assert!(
        refusal(Damage::LostLine(0).apply(&text("zeromq/clear.txt")))
            .to_string()
            .contains("BEGIN line")
    );
}

#[test]
fn a_short_ssh_key_is_not_completed_from_the_text_after_it() {
    let line = text("ssh/ed25519.pub");
    let blob = line.split(' ').nth(1).unwrap();
    let short = &blob[..blob.len() - 6];
    for after in
        ["\nThanks\n", "\nthanks\n", " x7Yq2Z\n", "\n\nx7Yq2Z\n", "\nx7Yq2Z@host\n", "\nBR\nAda2\n"]
    {
        assert_eq!(class(&refusal(format!("ssh-ed25519 {short}{after}"))), "damaged", "{after}");
    }
    assert_eq!(class(&refusal(format!("ssh-rsa {blob}"))), "damaged");
}

#[test]
fn an_ambiguous_password_is_refused() {
    let error = refusal(text("secrets/plain.txt").replace("hunter2-", "a&amp;b"));
    assert!(error.to_string().contains("two ways"), "{error}");
}

#[test]
fn errors_never_quote_a_secret() {
    let inputs = [
        (Damage::LostLineBreaks.apply(&text("secrets/plain.txt")), "hunter2"),
        (
            text("secrets/plain.txt").replace("PLAIN\n", "PLAIN ").replace("login\noperator\n", ""),
            "hunter2",
        ),
        (text("zeromq/czmq.cert_secret").replace("3Le1o", "3Le1"), "JJ=q@"),
        (Damage::LostCharacter(900).apply(&text("nostr/me.nsec")), &text("nostr/me.nsec")[5..15]),
    ];
    for (input, secret) in inputs {
        assert!(!refusal(&input).to_string().contains(secret));
    }
}

#[test]
fn many_failures_are_counted() {
    let finds = find("-----BEGIN NOISE CERTIFICATE-----\n".repeat(1000));
    assert_eq!((finds.failures.len(), finds.more_failures), (20, 980));
}

#[test]
fn limits_are_named() {
    let nested = |levels| {
        (0..levels).fold(Damage::MimeBase64.apply(&text("nostr/me.npub")), |inner, _| {
            multipart("mixed", &[inner])
        })
    };
    assert_eq!(find(nested(32)).found.len(), 1);
    assert_eq!(refusal(nested(33)), Error::TooLarge(Limit::Nesting));

    let cbor = [&sample("bcr/ed25519-public.cbor")[..3], &[0x81; 40], &[0]].concat();
    assert_eq!(refusal(cbor), Error::TooLarge(Limit::Nesting));
    let json = text("nostr/note.json").replacen(
        '{',
        &format!("{{\"kind\": {}{},", "[".repeat(40), "]".repeat(40)),
        1,
    );
    assert_eq!(refusal(json), Error::TooLarge(Limit::Nesting));

    let locked = |count| -> String {
        (0..count)
            .map(|n| {
                text("secrets/zeromq-password.txt")
                    .replace("Version", &format!("Comment: {n}\nVersion"))
            })
            .collect()
    };
    assert_eq!(find(locked(64)).found.len(), 64);
    assert_eq!(refusal(locked(65)), Error::TooLarge(Limit::EncryptedItems));

    let huge = vec![0; Limit::Input.most() as usize + 1];
    assert_eq!(
        keyring_format::find(&huge, Signatures::Keep).failures[0].error,
        Error::TooLarge(Limit::Input)
    );
}

#[test]
fn a_name_past_the_limit_is_refused_in_zpl_too() {
    let key = generate(Format::Zeromq, "", 1).certificate().subject.native().unwrap().to_owned();
    let zpl = format!(
        "metadata\n    name = \"{}\"\ncurve\n    public-key = \"{key}\"\n",
        "x".repeat(1 << 20)
    );
    assert_eq!(refusal(zpl), Error::TooLarge(Limit::Certificate));
}
