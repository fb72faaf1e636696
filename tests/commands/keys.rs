//! `generate`, `convert`, `sign`, `renew` and `export --secret`.

use serde_json::json;

use crate::support::{ADA, User, assert_has, each, text};

#[test]
fn each_formats_default_key_travels_with_its_secret() {
    let (user, other) = (User::new(), User::new());
    for (format, name, algorithms, form) in [
        ("noise", "Myself", &["x25519", "ed25519"][..], ""),
        ("ndn", "/example/me", &["p256"], ""),
        ("zeromq", "broker", &["x25519"], ""),
        ("bcr", "release", &["ed25519"], "--unencrypted"),
        ("ssh", "me@laptop", &["ed25519"], ""),
        ("nostr", "Me on Nostr", &["bip340"], ""),
    ] {
        let entry =
            user.json(&format!("generate --format {format} --name '{name}'"))["entry"].take();
        assert_eq!(each(&entry["keys"], "algorithm"), algorithms);
        let said = json!([entry["label"], entry["trust"], entry["introducer_depth"]]);
        assert_eq!(said, json!([name, "own", 1]));
        let file = other.path(&format!("secrets/{format}"));
        other.write("secrets/.keep", "");
        user.json(&format!("export '{name}' --secret {form} -o '{}'", file.display()));
    }
    other.json("import secrets");
    for entry in user.json("list")["entries"].as_array().unwrap() {
        let copy = other.entry(&text(&entry["id"]));
        assert_eq!(
            json!([copy["keys"], copy["secret"], copy["introducer_depth"]]),
            json!([entry["keys"], true, null])
        );
    }
}

#[test]
fn other_algorithms_can_be_asked_for() {
    let user = User::new();
    for (format, algorithms) in [
        ("noise", "x448 ed25519"),
        ("ndn", "ed25519"),
        ("ssh", "p384"),
        ("bcr", "secp256k1"),
        ("bcr", "chacha20poly1305"),
        ("bcr", "hmac-sha256"),
    ] {
        let answer =
            user.json(&format!("generate --format {format} --name /k --algorithm {algorithms}"));
        assert_eq!(each(&answer["entry"]["keys"], "algorithm").join(" "), algorithms);
    }
}

#[test]
fn a_key_that_cannot_be_made_sets_no_passphrase() {
    let user = User::new();
    user.fails("generate --format zeromq --name k --algorithm p256", "unsupported");
    user.fails("generate --format bcr --name k --algorithm kyber768", "unsupported");
    user.fails("generate --format bcr --name k --algorithm rot13", "usage");
    assert!(!user.path("ring").exists());
}

#[test]
fn converting_keeps_the_key_and_says_what_stays_behind() {
    let user = User::with("@noise/signed.cert");
    let answer = user.json("convert Ada --format zeromq");
    let left = answer["left_behind"].to_string();
    assert_has(&left, "its signatures");
    assert_has(&left, ADA);
    assert_eq!(answer["entry"]["keys"][0], user.json("list format:noise")["entries"][0]["keys"][0]);
    user.fails(&format!("convert {} --format nostr", text(&answer["entry"]["id"])), "unsupported");

    user.generate("nostr", "Myself");
    let converted = user.json("convert Myself --format bcr --name signing")["entry"].take();
    assert_eq!(
        json!([converted["keys"], converted["secret"]]),
        json!([user.entry("Myself")["keys"], true])
    );
}

#[test]
fn a_signature_runs_for_whole_days_and_can_be_renewed() {
    let user = User::with("@noise/subject.cert");
    user.generate("noise", "Myself");
    let window = |line: &str| {
        let signature = user.json(line)["signature"].take();
        assert_eq!(json!([signature["state"], signature["advice"]]), json!(["accepted", "accept"]));
        (format!("{} {}", text(&signature["valid_from"]), text(&signature["valid_to"])), signature)
    };
    assert_eq!(window("sign Ada --with Myself").0, "2027-01-15T00:00:00Z 2029-01-14T23:59:59Z");
    let (_, old) =
        window("sign Ada --with Myself --from 2027-01-01 --until 2027-01-31 --anonymous");
    let (days, new) = window(&format!("renew {} --at 2027-03-01", text(&old["id"])));
    assert_eq!(
        (days.as_str(), &new["findings"]),
        ("2027-03-01T00:00:00Z 2027-03-31T23:59:59Z", &json!([]))
    );

    let before = user.files();
    user.fails("sign Ada --with Myself --until 2026-01-01", "not-permitted");
    user.fails("sign Ada --with Myself --until 2027-02-30", "usage");
    user.fails("sign Ada --with Myself --passphrase-file @wrong.pass", "wrong-passphrase");
    user.fails("sign Myself --with Ada", "no-key");
    assert_eq!(user.files(), before);
    user.fails(&format!("renew {}", user.receive("@review/ordinary.cert")), "no-key");
}

#[test]
fn an_ssh_certificate_needs_principals_and_keeps_them_when_renewed() {
    let user = User::with("@ssh/ed25519.pub @noise/subject.cert");
    let key = text(&user.json("list format:ssh")["entries"][0]["id"]);
    user.generate("ssh", "authority");
    assert_has(&user.fails(&format!("sign {key} --with authority"), "usage"), "--principal");
    user.fails(&format!("sign {ADA} --with authority"), "unsupported");
    let old =
        user.json(&format!("sign {key} --with authority --principal a.example,b.example --host"));
    let new = user.json(&format!("renew {} --at 2028-01-01", text(&old["signature"]["id"])));
    let details = &new["signature"]["details"];
    assert_eq!(each(details, "name"), ["type", "serial", "key id", "principal", "principal"]);
    let mut values = each(details, "value");
    assert_ne!(values.remove(1), "0");
    assert_eq!(values, ["host", "a.example", "a.example", "b.example"]);
    assert_eq!(new["signature"]["valid_from"], "2028-01-01T00:00:00Z");
}

/// ssh-keygen issued the three certificates with the corpus's `ssh/ed25519.key`: `plain` with
/// `-n ada -z 7`, `any` with no principal, and `forced` with `-n ada -O force-command=backup`.
#[test]
fn an_ssh_certificate_is_renewed_only_if_it_would_grant_the_same() {
    let user = User::with("@ssh/ed25519.key");
    user.write("issued.pub", include_str!("ssh-keygen-certificates.pub"));
    user.json("import issued.pub");
    let renew = |name| format!("renew {}", text(&user.entry(name)["signatures"][0]["id"]));
    assert_has(&user.fails(&renew("any"), "unsupported"), "would not keep");
    let details = user.json(&renew("forced"))["signature"]["details"].take();
    assert_eq!(details[4], json!({"name": "critical option force-command", "value": "backup"}));
    let details = user.json(&renew("plain"))["signature"]["details"].take();
    assert_eq!(details[3], json!({"name": "principal", "value": "ada"}));
}

#[test]
fn a_recipient_is_not_chosen_by_format_among_different_keys() {
    let user = User::with("@noise/subject.cert @zeromq/czmq.cert_secret @zeromq/pyzmq.key");
    let stranger = text(&user.json("import @zeromq/pyzmq.key")["known"][0]["id"]);
    let line = "export ada-laptop --to 'Ada Okafor' --with ada-laptop";
    user.json("convert 'Ada Okafor' --format zeromq");
    user.json(line);
    user.json(&format!("rename {stranger} 'Ada Okafor'"));
    user.fails(line, "ambiguous");
}
