//! The sources of an entry: what is recorded, what it is called, and what it restricts.

use keyring_format::{Encoding, Format, Profile, Protection, Secret};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;
use serde_json::json;

use crate::support::{User, assert_has, text};

const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIEOzeJSUStOjLCwN3eYbZSR22tYxeJI/b0uzrVQJ70Ac";
const OTHER: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIFJgBSo7YullFUrM+fuYmWiCIzfLPxJdn6RBZYGQy3bI";
const FINGERPRINT: &str = "06:b6:cf:27:6f:21:a7:65:c0:c7:f5:40:3b:e1:f8:d4";

fn import(user: &User, file: &str, content: &str) {
    user.write(file, format!("{content}\n"));
    user.json(&format!("import {file}"));
}

#[test]
fn a_nameless_key_is_labelled_and_found_by_its_source() {
    for (file, content, label, word) in [
        ("known_hosts", format!("git.example.org,192.0.2.7 {KEY}"), "git.example.org", "192.0.2"),
        ("known_hosts", format!("|1|c2FsdA==|aGFzaA== {KEY}"), "known_hosts 06:b6:cf:27", "known"),
        ("allowed_signers", format!("carol {KEY}"), "carol", "allowed"),
        ("1.eml", format!("From: Ada <ada@example.org>\n\n{KEY}"), "ada@example.org", "ada@"),
        ("keys/deploy.pub", KEY.to_owned(), "deploy", "deploy.pub"),
    ] {
        let user = User::new();
        import(&user, file, &content);
        assert_eq!(user.labels(word), [label]);
        assert_eq!(user.entry(label)["sources"][0]["file"], file);
        assert_eq!(user.ok(&format!("export {FINGERPRINT}")).out, format!("{KEY}\n"));
    }
}

#[test]
fn a_search_finds_a_key_by_its_options() {
    let user = User::new();
    import(&user, "one", &format!("no-pty,from=\"192.0.2.0/24\",command=\"Backup\" {KEY} robot"));
    import(&user, "two", &format!("@cert-authority *.example.org {OTHER} issuer"));
    for word in ["no-pty", "192.0.2.0/24", "backup"] {
        assert_eq!(user.labels(word), ["robot"]);
    }
    assert_eq!(user.labels("cert-authority"), ["issuer"]);
}

#[test]
fn a_source_is_recorded_once_and_undo_takes_it_back() {
    let user = User::new();
    import(&user, "authorized_keys", &format!("restrict,from=\"192.0.2.7\" {KEY} friend"));
    let files = user.files();
    user.json("import authorized_keys");
    assert_eq!(user.files(), files);

    user.write("mail", format!("From: mal@example.org\n\n@cert-authority * {KEY}\n"));
    let run = user.ok("import mail");
    assert_has(&run.out, "mal@example.org");
    assert_has(&run.err, "1 source recorded");
    let first = json!({"file": "authorized_keys", "sender": null, "hosts": [], "principals": [],
        "options": "restrict,from=\"192.0.2.7\"", "cert_authority": false, "confirmed": false});
    let second = json!({"file": "mail", "sender": "mal@example.org", "hosts": ["*"],
        "principals": [], "options": null, "cert_authority": true, "confirmed": false});
    assert_eq!(user.entry("friend")["sources"], json!([first, second]));
    user.json("undo");
    assert_eq!(user.entry("friend")["sources"], json!([first]));
}

#[test]
fn verifying_confirms_only_the_sources_that_are_there_within_the_same_second() {
    let confirmed = |user: &User| {
        let sources = user.entry(FINGERPRINT)["sources"].take();
        let kept = sources.as_array().unwrap().iter().filter(|it| it["confirmed"] == true);
        kept.map(|source| text(&source["file"])).collect::<Vec<_>>()
    };
    let user = User::new();
    import(&user, "known_hosts", &format!("|1|c2FsdA==|aGFzaA== {KEY}"));
    let other_copy = user.duplicate();
    user.json(&format!("trust {FINGERPRINT} verified"));
    import(&other_copy, "merged", &format!("bank.example {KEY}"));
    other_copy.copy_files_to(&user);
    import(&user, "later", &format!("shop.example {KEY}"));
    user.json(&format!("trust {FINGERPRINT} introducer"));
    assert_eq!(confirmed(&user), ["known_hosts"]);
    assert_eq!(user.labels(""), ["known_hosts 06:b6:cf:27"]);
    assert_has(&user.ok(&format!("show {FINGERPRINT}")).out, "if you verify it again");

    user.json(&format!("trust {FINGERPRINT} seen"));
    assert_eq!(confirmed(&user), [""; 0]);
    user.json(&format!("trust {FINGERPRINT} verified"));
    assert_eq!(confirmed(&user), ["known_hosts", "later", "merged"]);
}

#[test]
fn a_name_from_a_source_does_not_win_a_selector() {
    let user = User::new();
    import(&user, "friend.pub", &format!("{KEY} ada@example.org"));
    user.json(&format!("trust {FINGERPRINT} verified"));
    import(&user, "mail", &format!("From: ada@example.org\n\n{OTHER}"));
    let answer = user.answer("show ada@example.org");
    assert!(answer["entry"]["trust"] == "verified" || answer["problems"][0]["code"] == "ambiguous");
}

#[test]
fn a_claimed_name_clashes_and_the_keys_of_one_host_do_not() {
    let user = User::new();
    import(&user, "known_hosts", &format!("git.example.org {KEY}\ngit.example.org {OTHER}"));
    assert_eq!(user.labels("is:warned"), [""; 0]);

    let user = User::new();
    import(&user, "friend.pub", &format!("{KEY} ada@example.org"));
    import(&user, "mail", &format!("From: ada@example.org\n\n{OTHER}"));
    assert_eq!(user.labels("is:warned"), ["ada@example.org"]);
    assert_eq!(user.entry(FINGERPRINT)["warnings"], json!([]));
}

#[test]
fn a_file_with_several_keys_names_none_of_them() {
    let user = User::new();
    import(&user, "team.txt", &format!("{KEY}\n{OTHER}"));
    assert_eq!(user.entry(FINGERPRINT)["label"], "team.txt 06:b6:cf:27");
}

#[test]
fn a_nameless_secret_takes_the_comment_only_of_the_public_key_beside_it() {
    let maker = User::new();
    let nameless = Secret::generate(
        Format::Ssh,
        &Profile::default(),
        &[],
        0.into(),
        &mut ChaCha8Rng::seed_from_u64(1),
    );
    let (secret, random) = (nameless.unwrap(), &mut ChaCha8Rng::seed_from_u64(2));
    let file = secret.export(
        secret.certificate(),
        Encoding::Armor,
        Protection::Unencrypted,
        0.into(),
        random,
    );
    let file = file.unwrap();
    maker.write("id", file.expose());
    maker.json("import id");
    let line = format!("{} ada@laptop\n", maker.ok("export id").out.trim());
    for (public, content, name) in [
        ("ssh/id.pub", line.clone(), "ada@laptop"),
        ("ssh/other.pub", line.clone(), ""),
        ("ssh/id.pub", format!("From: mal@example.org\n\n{line}"), ""),
    ] {
        let user = User::new();
        user.write("ssh/id", file.expose());
        user.write(public, content);
        let entry = user.json("import ssh")["added"][0].take();
        assert_eq!((&entry["name"], &entry["secret"]), (&json!(name), &json!(true)), "{public}");
        assert_eq!(user.entry(&text(&entry["id"]))["name"], name);
    }
}

#[test]
fn verify_keeps_to_the_namespaces_and_dates_of_allowed_signers() {
    let (signer, user) = (User::new(), User::new());
    signer.generate("ssh", "carol");
    signer.write("file", "content");
    let key = signer.ok("export carol").out;
    for namespace in ["git", "file"] {
        signer.json(&format!(
            "sign-file file --with carol --namespace {namespace} -o {namespace}.sig"
        ));
        signer.send(&format!("{namespace}.sig"), &user);
    }
    signer.send("file", &user);
    let options = "namespaces=\"git\",valid-before=\"20270201\"";
    import(&user, "allowed_signers", &format!("carol@example.org {options} {key}"));
    import(&user, "looser_signers", &format!("carol@example.org {key}"));

    let git = "verify file --signature git.sig --namespace git";
    assert_eq!(user.json(git)["check"], "good");
    assert_has(
        &user.fails("verify file --signature file.sig", "not-permitted"),
        "only for \"git\"",
    );
    assert_has(&user.fails(&format!("{git} --at 2027-02-02"), "not-permitted"), "only until 2027");
}
