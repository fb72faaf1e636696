//! Proofs of possession, signatures over files and sealed messages, between two users.

use serde_json::json;

use crate::support::{User, assert_has, text};

/// Ada has a key of `format`, and Bo has its public half.
fn acquainted(format: &str) -> (User, User) {
    let (ada, bo) = (User::new(), User::new());
    ada.generate(format, "Ada");
    ada.json("export Ada -o ada.txt");
    ada.send("ada.txt", &bo);
    let id = text(&bo.json("import ada.txt")["added"][0]["id"]);
    bo.json(&format!("rename {id} Ada"));
    (ada, bo)
}

#[test]
fn a_proof_counts_once_and_only_until_the_challenge_expires() {
    let (ada, bo) = acquainted("noise");
    bo.json("challenge Ada --expires 2d -o challenge.txt");
    bo.send("challenge.txt", &ada);
    bo.fails("prove challenge.txt", "no-key");
    assert_has(&ada.fails("import challenge.txt", "unsupported"), "`keyloft prove`");
    assert_has(&ada.fails("prove challenge.txt --at 2027-01-17T12:00:01Z", "refused"), "expired");
    let proof = text(&ada.json("prove challenge.txt")["text"]);
    let reply: String = proof.lines().map(|line| format!("> {line}\r\n")).collect();
    [&ada, &bo].iter().for_each(|user| user.write("proof.txt", &reply));

    ada.fails("confirm proof.txt", "not-found");
    bo.fails("confirm challenge.txt", "nothing-found");
    assert_has(&bo.fails("confirm proof.txt --at 2027-01-17T12:00:01Z", "refused"), "expired");
    assert_eq!(bo.entry("Ada")["proved"], json!(null));
    let confirmed = bo.json("confirm proof.txt --at 2027-01-17T12:00:00Z");
    assert_eq!(confirmed["entry"]["proved"], "2027-01-17T12:00:00Z");
    bo.json("undo");
    let id = text(&confirmed["entry"]["id"]);
    assert_has(&bo.ok(&format!("show {id}")).out, "proved 2027-01-17");
    assert_has(&bo.fails("confirm proof.txt", "refused"), "counts once");
}

#[test]
fn a_changed_proof_is_refused_and_does_not_use_the_challenge_up() {
    let (ada, bo) = acquainted("ssh");
    ada.write("challenge.txt", bo.ok("challenge Ada").out);
    let proof = ada.ok("prove challenge.txt").out;
    let mut changed = proof.clone().into_bytes();
    let at = proof.find("\n-----END").unwrap() - 12;
    changed[at] = if changed[at] == b'A' { b'B' } else { b'A' };
    bo.write("proof.txt", changed);
    bo.fails("confirm proof.txt", "bad-signature");
    bo.write("proof.txt", proof);
    bo.json("confirm proof.txt");
}

#[test]
fn a_file_signature_is_good_only_for_its_file_signer_and_namespace() {
    for format in ["bcr", "ssh"] {
        let ((ada, bo), stranger) = (acquainted(format), User::with("@ssh/ca.pub"));
        ada.write("release", b"\x00\xff version 1\r\n");
        ada.json("sign-file release --with Ada --namespace release -o sig");
        for user in [&bo, &stranger] {
            ["release", "sig"].iter().for_each(|file| ada.send(file, user));
        }
        let check = |user: &User, rest| {
            text(&user.answer(&format!("verify --signature sig {rest}"))["check"])
        };
        let good = bo.json("verify release --signature sig --namespace release --signer Ada");
        assert_eq!(
            json!([good["check"], good["signer"]]),
            json!(["good", bo.entry("Ada")["keys"][0]["fingerprint"]])
        );
        assert_has(
            &bo.ok("verify release --signature sig --namespace release").out,
            "good: signed by Ada",
        );
        assert_has(&bo.fails("verify release --signature sig", "bad-signature"), "--namespace");
        assert_eq!(check(&bo, "ada.txt --namespace release --signer Ada"), "bad");
        assert_eq!(check(&bo, "ada.txt --namespace release"), "bad");
        assert_eq!(check(&stranger, "release --namespace release"), "unknown-signer");
        bo.json("trust Ada distrusted");
        assert_eq!(check(&bo, "release --namespace release"), "bad");
        bo.fails("sign-file release --with Ada", "no-key");
        bo.fails("verify - --signature -", "usage");
    }
}

#[test]
fn a_sealed_message_opens_only_for_its_recipient_and_stays_text() {
    let (ada, bo) = acquainted("nostr");
    bo.generate("nostr", "Bo");
    let letter = "héllo\t\u{1b}[2J\u{202e}\nbye\n";
    bo.write("letter", letter);
    bo.json("seal letter --to Ada --with Bo -o event.json");
    bo.fails("open event.json", "no-key");
    bo.send("event.json", &ada);

    let opened = ada.json("open event.json");
    assert_eq!(
        json!([opened["from"], opened["text"]]),
        json!([bo.entry("Bo")["keys"][0]["fingerprint"], letter])
    );
    let run = ada.ok("open event.json");
    assert_eq!(run.out, "héllo\t‹U+001B›[2J‹U+202E›\nbye\n");
    assert_has(&run.err, "a key that is not in the keyring");
    ada.json("open event.json -o letter");
    assert_eq!(ada.read("letter"), letter.as_bytes());
    assert_has(&ada.fails("import event.json", "nothing-found"), "`keyloft open`");
}

#[test]
fn a_sealed_certificate_goes_through_the_inbox() {
    let (ada, bo) = acquainted("nostr");
    ada.json("import @noise/subject.cert");
    bo.generate("nostr", "Bo");
    bo.fails("seal @noise/signed.cert --to Ada --with Bo", "unsupported");
    ada.write("event.json", bo.ok("seal @noise/signed.txt --to Ada --with Bo").out);
    let run = ada.ok("import event.json");
    assert_has(
        &run.out,
        &format!(
            "Sealed by   a key that is not in the keyring\n  Its key     {}",
            text(&bo.entry("Bo")["keys"][0]["fingerprint"])
        ),
    );
    assert_eq!(ada.entry("Ada Okafor")["waiting"], 1);
}

#[test]
fn a_zeromq_certificate_that_is_sent_back_is_not_shown_as_sealed_by_its_recipient() {
    let (ada, bo) = acquainted("zeromq");
    bo.generate("zeromq", "Bo");
    let sealed = bo.ok("export Bo --to Ada --with Bo").out;
    ada.write("sealed", &sealed);
    let shown = ada.ok("import sealed").out;
    assert!(shown.contains("Sealed by") && !shown.contains("sent back"), "{shown}");

    let swapped = (sealed.replace("signed-by:", "signed-from:"))
        .replace("signed-to:", "signed-by:")
        .replace("signed-from:", "signed-to:");
    bo.write("reflected", swapped);
    assert_has(&bo.fails("import reflected", "bad-signature"), "sealed by your own key");
}

#[test]
fn a_zeromq_certificate_that_does_not_show_its_direction_says_so() {
    let server = User::with("@zeromq/pyzmq.key_secret");
    assert_has(&server.ok("import @secrets/zeromq-signed.txt").out, "or by you and sent back");
}

#[test]
fn sealing_warns_if_either_layer_is_past_the_limit_of_nip44() {
    let user = User::new();
    user.generate("nostr", "Ada");
    // At 45,000 bytes only the outer layer is too long.
    for (len, warns) in [(40_000, false), (45_000, true), (70_000, true)] {
        user.write("letter", "a".repeat(len));
        let run = user.ok("seal letter --to Ada --with Ada --json");
        assert_eq!(run.err.contains("65,535 bytes"), warns, "{len}");
    }
}
